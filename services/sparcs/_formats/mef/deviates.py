"""MEF's random deviates, as the distributions of a model."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

Distribution = dict[str, Any]

Z_95 = 1.6448536269514722


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def _uniform(low: float, high: float) -> Distribution:
    _require(low < high, "its lower bound must be below its upper bound")
    return {"uniform": {"low": low, "high": high}}


def _normal(mean: float, sd: float) -> Distribution:
    _require(sd > 0, "its standard deviation must be above 0")
    return {"normal": {"mean": mean, "sd": sd}}


def _lognormal(first: float, second: float, level: float | None = None) -> Distribution:
    """(mu, sigma) of the logarithm, or (mean, error factor, the factor's one-sided level)."""
    if level is None:
        _require(second > 0, "its sigma must be above 0")
        return {"lognormal": {"median": math.exp(first), "error_factor": math.exp(Z_95 * second)}}
    _require(first > 0, "its mean must be above 0")
    _require(second > 1, "its error factor must be above 1")
    _require(0.5 < level < 1, "its level is one-sided, and must be between 0.5 and 1")
    if level != 0.95:
        from statistics import NormalDist

        second **= Z_95 / NormalDist().inv_cdf(level)
    return {"lognormal": {"mean": first, "error_factor": second}}


def _gamma(shape: float, scale: float) -> Distribution:
    _require(shape > 0 and scale > 0, "its shape and scale must be above 0")
    return {"gamma": {"shape": shape, "rate": 1 / scale}}


def _beta(a: float, b: float) -> Distribution:
    _require(a > 0 and b > 0, "both its shapes must be above 0")
    return {"beta": {"a": a, "b": b}}


def _histogram(lowest: float, *bins: float) -> Distribution:
    """`bins` alternates upper edges and weights, as SCRAM reads them."""
    return {"histogram": {"edges": [lowest, *bins[::2]], "weights": list(bins[1::2])}}


def standard_histogram(lowest: float, *bins: float) -> Distribution:
    """By the standard, each bin's second number is a value, and its width that value's weight."""
    widths = [high - low for low, high in pairwise([lowest, *bins[::2]])]
    _require(min(widths) > 0, "each of its bounds must be above the one before")
    return {"histogram": {"values": list(bins[1::2]), "weights": widths}}


# For each tag: its reader, and the fewest and most arguments.
DEVIATES: dict[str, tuple[Callable[..., Distribution], int, int | None]] = {
    "uniform-deviate": (_uniform, 2, 2),
    "normal-deviate": (_normal, 2, 2),
    "lognormal-deviate": (_lognormal, 2, 3),
    "gamma-deviate": (_gamma, 2, 2),
    "beta-deviate": (_beta, 2, 2),
    "histogram": (_histogram, 2, None),
}

_SCALES = ("low", "high", "mean", "median", "sd")


def scaled(distribution: Distribution, factor: float) -> Distribution | None:
    """Return the distribution of a positive multiple of the draw, if it is of the same family."""
    if factor == 1:
        return distribution
    [(family, numbers)] = distribution.items()
    if family == "beta":
        return None
    numbers = {key: value * factor if key in _SCALES else value for key, value in numbers.items()}
    if family == "gamma":
        numbers["rate"] /= factor
    if family == "histogram":
        key = "edges" if "edges" in numbers else "values"
        numbers[key] = [each * factor for each in numbers[key]]
    return {family: numbers}
