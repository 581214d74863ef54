"""What `exact` and `run` share for a model with sequences."""
