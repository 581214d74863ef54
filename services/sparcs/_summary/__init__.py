"""Mergeable summaries of samples."""
