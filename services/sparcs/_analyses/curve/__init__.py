"""Reliability over time, with its credible band."""
