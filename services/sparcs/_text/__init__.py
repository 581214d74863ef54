"""Numbers and words as people read them. Any layer may use these."""
