"""The cheapest further tests that would meet the requirement."""
