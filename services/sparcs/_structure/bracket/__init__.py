"""Guaranteed bounds for a structure whose exact diagram is too large."""
