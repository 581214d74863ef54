"""From a document of the right shape to a definition."""
