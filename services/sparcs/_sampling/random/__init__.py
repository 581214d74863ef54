"""Random streams, and draws from them."""
