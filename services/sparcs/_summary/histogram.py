"""Chooses a histogram's edges from the first samples of a probability."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Literal

import numpy as np

from sparcs._arrays import Floats
from sparcs._summary.runs import Runs

BINS = 20

_SPANNED = np.array([0.002, 0.5, 0.998])
# Even bins are useless when half the sample would fall in the first tenth of them.
_CROWDED_BINS = 2
_SMALLEST = 1e-300
_MOST_DECADES = 40


def choose_edges(sample: Runs) -> Floats:
    """Return 21 rising, round edges within [0, 1] that span nearly all of the sample."""
    low, median, high = sample.at((_SPANNED * sample.before[-1]).astype(np.int64)).tolist()
    if high < _SMALLEST:
        return _even_edges(0.0, 1.0)
    if high - low <= 1e-9 * high:
        return _even_edges(0.9 * low, min(1.1 * high, 1.0))
    is_crowded = (median - low) * BINS < _CROWDED_BINS * (high - low)
    if is_crowded and median > 0 and high > 50 * low:
        start = max(low, high / 10.0**_MOST_DECADES, _SMALLEST / 100)
        return np.array([float(f"{x:.3g}") for x in np.geomspace(start, high, BINS + 1)])
    return _even_edges(low, high)


def scale_of(edges: Floats) -> Literal["linear", "log"]:
    return "log" if edges[-1] - edges[-2] > 2 * (edges[1] - edges[0]) else "linear"


def _even_edges(low: float, high: float) -> Floats:
    rough = Decimal(high - low) / BINS
    unit = Decimal(1).scaleb(rough.adjusted() - (rough.scaleb(-rough.adjusted()) < 3))
    start = Decimal(low).quantize(unit, ROUND_FLOOR)
    step = min(((Decimal(high) - start) / BINS).quantize(unit, ROUND_CEILING), Decimal(1) / BINS)
    start = min(start, 1 - BINS * step)
    return np.array([float(start + step * number) for number in range(BINS + 1)])
