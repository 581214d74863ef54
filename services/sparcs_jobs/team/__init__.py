"""Named keys, and the sessions that people open with a key."""
