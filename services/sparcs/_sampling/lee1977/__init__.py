"""Lee's 1977 generators, as an independent cross-check."""
