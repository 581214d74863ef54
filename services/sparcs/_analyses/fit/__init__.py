"""Maximum-likelihood fits of life data."""
