"""The flat diagram of a whole structure, and the passes over it."""
