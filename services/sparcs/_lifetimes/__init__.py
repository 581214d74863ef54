"""Lifetime distributions of units with spares."""
