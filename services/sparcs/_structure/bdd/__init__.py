"""Builds an ordered decision diagram for one circuit of gates."""
