"""Changes a model as it is written, sound or not, and keeps the rest of its text as it was."""
