"""A unit's chances of working and failing, at component means."""

import math
from typing import NamedTuple

from sparcs._model.definition import Design, Unit
from sparcs._model.distributions import Beta, Gamma

_MOST_FACTORS = 1000


class Chance(NamedTuple):
    """Both sides, each to full precision: the small one is never got by subtraction."""

    works: float
    fails: float


def mean_chance(unit: Unit) -> Chance:
    """Return the posterior mean for a unit with counts, else the value at the mean of its x."""
    design = unit.design
    distribution = design.variable.distribution
    if design.evidence is not None and isinstance(distribution, Gamma):
        return _from_log(-distribution.shape * math.log1p(unit.exposure / distribution.rate))
    if design.is_timed:
        return _from_log(-mean_rate(design) * unit.exposure)
    if design.evidence is not None and isinstance(distribution, Beta) and unit.exposure != 1:
        return _from_log(_log_chance_of_passing(distribution, int(unit.exposure)))
    if isinstance(distribution, Beta):
        value, rest = distribution.mean, Beta(distribution.b, distribution.a).mean
    else:
        value = min(distribution.mean, 1.0)
        rest = 1 - value
    once = Chance(value, rest) if design.measure == "reliability" else Chance(rest, value)
    return _repeated(once, unit.exposure)


def mean_rate(design: Design) -> float:
    """Return a timed design's failure rate per mission, at the mean of its variable."""
    mean = design.variable.distribution.mean
    return design.scale / mean if design.measure == "mtbf" else design.scale * mean


def _from_log(log_reliability: float) -> Chance:
    return Chance(math.exp(log_reliability), 0.0 - math.expm1(log_reliability))


def _repeated(once: Chance, demands: float) -> Chance:
    if demands == 0:
        return Chance(1.0, 0.0)
    if demands == 1 or once.works == 0:
        return once
    log_once = math.log1p(-once.fails) if once.fails < 0.5 else math.log(once.works)
    return _from_log(demands * log_once)


def _log_chance_of_passing(failure: Beta, demands: int) -> float:
    """Return log E[(1 - q) ** demands], the sum over i < demands of -log(1 + a / (b + i))."""
    a, b = failure.a, failure.b
    head = min(demands, _MOST_FACTORS)
    total = math.fsum(math.log1p(a / (b + i)) for i in range(head))
    if demands == head:
        return -total

    # Euler-Maclaurin for the rest: a difference of log-gammas would lose a small risk's digits.
    low, high, count = b + head, b + demands, demands - head
    at_low, at_high = math.log1p(a / low), math.log1p(a / high)
    integral = (
        count * at_high
        + a * math.log1p(count / (low + a))
        + low * math.log1p(-a * count / (high * (low + a)))
    )
    slopes = a / (low * (low + a)) - a / (high * (high + a))
    return -(total + integral + (at_low - at_high) / 2 + slopes / 12)
