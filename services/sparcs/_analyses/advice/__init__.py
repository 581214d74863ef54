"""Advice: what drives the uncertainty, what to test next, and how much is the prior."""
