"""Comparisons that mean what they say."""

import pytest


def near(expected, rel):
    """Equal to within `rel` alone. `pytest.approx` also allows 1e-12, which hides a small value."""
    return pytest.approx(expected, rel=rel, abs=0)
