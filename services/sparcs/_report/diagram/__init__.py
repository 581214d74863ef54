"""Block diagrams, laid out as plain shapes for a template to draw."""
