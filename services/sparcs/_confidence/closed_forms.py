"""Bounds that need no simulation: one design's, and Lindstrom and Madden's for a series."""

import math

import numpy as np

from sparcs._confidence.arrays import NONE, Layout, Tests
from sparcs._model.chances import Chance
from sparcs._model.ops import AT_MEANS
from sparcs._structure.diagram.flat import FAILS


def hazard_bound(is_timed: bool, extent: float, failures: float, confidence: float) -> float:
    """Return the chi-square or Clopper-Pearson bound on -ln R. The counts need not be whole."""
    from scipy.special import betaincinv, gammaincinv

    if is_timed:
        return float(gammaincinv(failures + 1, confidence)) / extent
    if failures >= extent:
        return math.inf
    fails = betaincinv(failures + 1, extent - failures, confidence)
    return Chance(betaincinv(extent - failures, failures + 1, 1 - confidence), fails).hazard


def lindstrom_madden(layout: Layout, tests: Tests, confidence: float) -> Chance | None:
    """Return the bound of a series of several designs, or None for any other system.

    The system counts as tested as often as its least tested design, with the failures that give
    its observed reliability (Lloyd and Lipow, Reliability, 1962). A design that serves k units,
    demands or missions has had 1/k as many tests of all of them. Known parts multiply the result.
    """
    is_known, designs = layout.source == NONE, len(tests.extent)
    is_series = (layout.nodes[:, 2] == FAILS).all()
    if not is_series or designs < 2 or len(layout.blend) or (layout.share[~is_known] < 1).any():
        return None
    uses = np.bincount(layout.source[~is_known], layout.exposure[~is_known], designs)
    rates, extent = tests.failures / tests.extent, float((tests.extent / uses).min())
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = float(np.sum(uses * np.where(tests.is_timed, rates, -np.log1p(-rates))))
        known = -float(np.log1p(-layout.share[is_known]).sum())
    is_timed = bool(tests.is_timed.all())
    failures = extent * (observed if is_timed else -math.expm1(-observed))
    return AT_MEANS.surviving(known + hazard_bound(is_timed, extent, failures, confidence))
