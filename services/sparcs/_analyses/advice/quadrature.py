"""Means over one variable, by the trapezoid rule in its normal score."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sparcs._arrays import Floats
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Unit
from sparcs._model.distributions import (
    Beta,
    Constant,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
)

# A variance gets much of its weight from far up a lognormal's tail.
_LOWEST_SCORE, _HIGHEST_SCORE = -7.0, 9.0
_FINE_POINTS = 161
# A histogram's quantiles have corners and jumps, which the rule takes less well.
_MORE_FOR_A_HISTOGRAM = 8


class Grid(NamedTuple):
    scores: Floats
    values: Floats
    weights: Floats

    def variance(self, heights: Floats) -> float:
        return float(self.weights @ (heights - self.weights @ heights) ** 2)


def grid_of(distribution: Distribution, points: int) -> Grid:
    if isinstance(distribution, Histogram):
        points *= _MORE_FOR_A_HISTOGRAM
    scores = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, points)
    weights = np.exp(-(scores**2) / 2)
    return Grid(scores, _quantiles(distribution, scores), weights / weights.sum())


def moments_of(unit: Unit) -> tuple[Chance, float]:
    """Return the unit's mean chances, and their variance."""
    design, belief = unit.design, unit.design.variable.distribution
    if isinstance(belief, Constant):
        return mean_chance(unit), 0.0
    if isinstance(belief, Beta) and not design.is_timed and unit.exposure == 1:
        mean = mean_chance(unit)
        return mean, mean.works * mean.fails / (belief.a + belief.b + 1)
    if isinstance(belief, Gamma) and design.evidence is not None:
        ratio = unit.exposure / belief.rate
        square = math.exp(-belief.shape * math.log1p(2 * ratio))
        spread = -math.expm1(-belief.shape * math.log1p(ratio * ratio / (1 + 2 * ratio)))
        return mean_chance(unit), square * spread
    grid = grid_of(belief, _FINE_POINTS)
    hazards = _hazards(unit, grid.values)
    works, fails = np.exp(-hazards), -np.expm1(-hazards)
    mean = Chance(float(grid.weights @ works), float(grid.weights @ fails))
    return mean, grid.variance(fails if mean.fails < 0.5 else works)


def _hazards(unit: Unit, values: Floats) -> Floats:
    design = unit.design
    if unit.exposure == 0:
        return np.zeros(len(values))
    with np.errstate(divide="ignore", over="ignore"):
        match design.measure:
            case "failure_rate":
                return design.scale * unit.exposure * values
            case "mtbf":
                return design.scale * unit.exposure / values
            case "reliability":
                return np.asarray(-unit.exposure * np.log(np.minimum(values, 1)))
            case "unreliability":
                return np.asarray(-unit.exposure * np.log1p(-np.minimum(values, 1)))


def _quantiles(distribution: Distribution, scores: Floats) -> Floats:
    below, above = special.ndtr(scores), special.ndtr(-scores)
    match distribution:
        case Constant(value):
            return np.full(len(scores), value)
        case Beta(a, b):
            lower, upper = special.betaincinv(a, b, below), special.betainccinv(a, b, above)
            return np.asarray(np.where(scores < 0, lower, upper))
        case Gamma(shape, rate):
            lower, upper = special.gammaincinv(shape, below), special.gammainccinv(shape, above)
            return np.asarray(np.where(scores < 0, lower, upper) / rate)
        case Lognormal(mu, sigma):
            return np.exp(mu + sigma * scores)
        case Normal(mean, sd):
            return np.maximum(mean + sd * scores, 0)
        case Uniform(low, high):
            return np.asarray(low + (high - low) * below)
        case Histogram(edges, weights):
            totals = np.cumsum([0, *weights])
            return np.asarray(np.interp(below, totals / totals[-1], edges))
