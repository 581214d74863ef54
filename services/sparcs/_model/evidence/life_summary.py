"""A few hundred weighted lives that have the likelihood of a million."""

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.evidence.life_likelihood import Sample

# With no more distinct lives than this, all are kept.
_FEW = 300
# A cell's width in k ln t, and in the logarithm of an inspection interval's length.
_CELL, _CELL_OF_LENGTHS = 0.1, 0.5


def condensed(lower: Floats, upper: Floats, count: Floats, slope: float) -> Sample:
    """Replace the lives in each narrow cell by a few with the same count, mean and covariance.

    A life's term is smooth in k ln t, so the error is of the third order in the cell's width.
    `slope` is about the k of the line.
    """
    if len(count) <= _FEW:
        return Sample(lower, upper, count)
    with np.errstate(divide="ignore"):
        start, end = np.log(lower), np.log(upper)
    cell, parts = _CELL / slope, []
    for chosen, ages, ends in (
        (start == end, start, lambda x: (x, x)),
        (end == np.inf, start, lambda x: (x, x + np.inf)),
        (start == -np.inf, end, lambda x: (x - np.inf, x)),
    ):
        (x,), weights = _stand_ins(ages[chosen][None] / cell, count[chosen])
        parts.append((*np.exp(ends(x * cell)), weights))  # type: ignore[no-untyped-call]
    chosen = (start < end) & np.isfinite(start) & np.isfinite(end)
    start, end, cell = start[chosen], end[chosen], 3 * cell
    points = np.array([start / cell, np.log(end - start) / _CELL_OF_LENGTHS])
    (x, y), weights = _stand_ins(points, count[chosen])
    parts.append((np.exp(x * cell), np.exp(x * cell + np.exp(y * _CELL_OF_LENGTHS)), weights))
    return Sample(*map(np.concatenate, zip(*parts, strict=True)))


def _stand_ins(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return two points along each principal axis of each unit cell. A row is one coordinate."""
    if len(weights) <= _FEW // 4:
        return points, weights
    corners, size = np.floor(points), len(points)
    _, cell = np.unique(corners[0] + 1j * corners[-1], return_inverse=True)
    totals = np.bincount(cell, weights)
    means = np.array([np.bincount(cell, weights * row) for row in points]) / totals
    gaps = points - means[:, cell]
    moments = np.array([[np.bincount(cell, weights * a * b) for a in gaps] for b in gaps]) / totals
    variances, axes = np.linalg.eigh(moments.T)
    steps = axes * np.sqrt(size * variances.clip(0))[:, None, :]
    found = means.T[:, :, None] + np.concatenate([steps, -steps], axis=2)
    return found.transpose(1, 0, 2).reshape(size, -1), np.repeat(totals / (2 * size), 2 * size)
