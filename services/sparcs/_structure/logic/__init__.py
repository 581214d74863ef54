"""A structure as gates over independent events."""
