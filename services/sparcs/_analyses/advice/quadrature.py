"""Means over one or two variables, by the trapezoid rule in their normal scores."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.array_ops import ArrayOps
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Unit
from sparcs._model.distributions import (
    Beta,
    Distribution,
    Gamma,
    Histogram,
)
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand

# A variance gets much of its weight from far up a lognormal's tail.
_LOWEST_SCORE, _HIGHEST_SCORE = -7.0, 9.0
_FINE_POINTS = 161
# A histogram's quantiles have corners and jumps, which the rule takes less well.
_MORE_FOR_A_HISTOGRAM = 8


class Grid(NamedTuple):
    scores: Floats
    values: Floats
    weights: Floats


def grid_of(distribution: Distribution, points: int) -> Grid:
    if isinstance(distribution, Histogram):
        points *= _MORE_FOR_A_HISTOGRAM
    scores = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, points)
    weights = np.exp(-(scores**2) / 2)
    return Grid(scores, distribution.quantiles(scores), weights / weights.sum())


def mean_over(grids: Sequence[Grid], heights: Floats) -> float:
    """`heights` has an axis for each grid."""
    for grid in grids:
        heights = grid.weights @ heights
    return float(heights)


def variance_over(grids: Sequence[Grid], heights: Floats) -> float:
    return mean_over(grids, (heights - mean_over(grids, heights)) ** 2)


def moments_of(unit: Unit) -> tuple[Chance, float]:
    """Return the mean chances of a unit with up to two uncertain variables, and their variance."""
    law = unit.law
    drawn = [variable for variable in dict.fromkeys(law.variables) if not variable.is_fixed]
    if not (drawn and unit.exposure):
        return mean_chance(unit), 0.0
    belief = drawn[0].distribution
    if isinstance(belief, Beta) and isinstance(law, Demand) and unit.exposure == 1:
        mean = mean_chance(unit)
        return mean, mean.works * mean.fails / (belief.a + belief.b + 1)
    if isinstance(belief, Gamma) and isinstance(law, ConstantRate) and law.is_posterior:
        ratio = unit.exposure / belief.rate
        square = math.exp(-belief.shape * math.log1p(2 * ratio))
        spread = -math.expm1(-belief.shape * math.log1p(ratio * ratio / (1 + 2 * ratio)))
        return mean_chance(unit), square * spread
    grids = [grid_of(variable.distribution, _FINE_POINTS) for variable in drawn]
    values = np.meshgrid(*(grid.values for grid in grids), indexing="ij")
    ops = ArrayOps({variable.name: own for variable, own in zip(drawn, values, strict=True)})
    with np.errstate(over="ignore"):
        works, fails = ops.surviving(law.hazard(unit.use, ops) + np.zeros(values[0].shape))
    mean = Chance(mean_over(grids, works), mean_over(grids, fails))
    return mean, variance_over(grids, fails if mean.fails < 0.5 else works)
