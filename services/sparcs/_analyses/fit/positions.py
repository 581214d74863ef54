"""Where failures stand on a probability plot: shares that have failed, estimated with no law."""

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.evidence.life_likelihood import Sample

_MOST_POINTS = 200
_MOST_AGES = 2000
_TURNBULL_ROUNDS = 2000


def plotting_positions(sample: Sample) -> tuple[Floats, Floats]:
    """Return ages and shares. Of very many, those kept are spread evenly over the plot's height."""
    is_inspected = ((sample.lower < sample.upper) & np.isfinite(sample.upper)).any()
    ages, shares = _turnbull(sample) if is_inspected else _median_ranks(sample)
    if len(ages) <= _MOST_POINTS:
        return ages, shares
    heights = np.log(shares / (1 - shares))
    kept = np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS)))
    kept = kept[kept < len(ages)]
    return ages[kept], shares[kept]


def _median_ranks(sample: Sample) -> tuple[Floats, Floats]:
    """Johnson's adjusted ranks, in Benard's formula. Equal failures stand at their last rank."""
    ages, place = np.unique(sample.lower, return_inverse=True)
    failed = np.bincount(place, sample.count * np.isfinite(sample.upper))
    at_risk = np.cumsum(np.bincount(place, sample.count)[::-1])[::-1]
    ranks = (at_risk[0] + 1) * -np.expm1(np.cumsum(np.log1p(-failed / (at_risk + 1))))
    return ages[failed > 0], (ranks[failed > 0] - 0.3) / (at_risk[0] + 0.4)


def _turnbull(sample: Sample) -> tuple[Floats, Floats]:
    """Turnbull's estimate (J. R. Stat. Soc. B 38, 1976), at the ages where it is known to rise."""
    ages = np.unique(sample.upper[np.isfinite(sample.upper)])
    if len(ages) > _MOST_AGES:
        ages = ages[np.linspace(0, len(ages) - 1, _MOST_AGES).round().astype(int)]
    # Cell i ends at ages[i], and one more is beyond them all. A life lies in a run of cells.
    cells = len(ages) + 1
    stop = np.searchsorted(ages, sample.upper) + 1
    start = np.minimum(np.searchsorted(ages, sample.lower, side="right"), stop - 1)
    runs, place = np.unique(start * (cells + 1) + stop, return_inverse=True)
    (start, stop), counts = np.divmod(runs, cells + 1), np.bincount(place, sample.count)
    total, mass = counts.sum(), np.full(cells, 1 / cells)
    for _ in range(_TURNBULL_ROUNDS):
        below = np.concatenate([[0], np.cumsum(mass)])
        weights = counts / np.maximum(below[stop] - below[start], 1e-300) / total
        edges = np.bincount(start, weights, cells + 1) - np.bincount(stop, weights, cells + 1)
        mass, earlier = mass * np.cumsum(edges)[:-1].clip(0), mass
        if abs(mass - earlier).sum() < 1e-6 / total:
            break
    rises = mass[:-1] * total > 0.05
    ranks = np.minimum(np.cumsum(mass)[:-1], 1)[rises] * total
    return ages[rises], np.maximum(ranks - 0.3, ranks / 2) / (total + 0.4)
