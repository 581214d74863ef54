"""Two-terminal networks, as gates and as decision diagrams."""
