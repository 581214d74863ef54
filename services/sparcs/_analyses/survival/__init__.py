"""Survival of a life in the shorthand, or of a system written in it."""
