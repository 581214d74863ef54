"""Draws from the joint posterior that tests of whole blocks give to their parts."""
