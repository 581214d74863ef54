"""Turns jobs into tasks, and tasks' outputs into progress. It knows no kind of job."""
