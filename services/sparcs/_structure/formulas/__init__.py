"""Formulas for people to read. They grow exponentially, so no analysis rests on them."""
