"""The shape of a model document, and the check of it."""
