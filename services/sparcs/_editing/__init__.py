"""Changes a model as it is written, sound or not, and keeps the rest of its text as it was."""

from sparcs._editing import entries, forms, places

__all__ = ["entries", "forms", "places"]
