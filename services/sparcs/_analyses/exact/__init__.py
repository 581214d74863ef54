"""Exact values at component means, importance, and minimal sets."""
