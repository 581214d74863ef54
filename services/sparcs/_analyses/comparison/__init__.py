"""Two designs side by side, and the chance that one is better."""
