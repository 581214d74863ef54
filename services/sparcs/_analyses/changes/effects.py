"""Estimates each component's part of a move, from what two assessments already hold."""

import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from sparcs._analyses.assessment.result import Assessment
from sparcs._model.chances import mean_chance
from sparcs._model.definition import Definition, Unit
from sparcs._model.distributions import Beta, Gamma


class Assessed(NamedTuple):
    definition: Definition
    result: Assessment


def estimated_effects(before: Assessed, after: Assessed) -> dict[str, float]:
    """Return how far each design's new counts moved the lower bound on reliability.

    To first order, unreliability is a sum of I * q over the units, with I a unit's Birnbaum
    importance, and its bound lies z standard deviations above its mean. So a design adds
    I * (change in mean of q) + z * (change in its part of the variance) / (sd before + sd after).
    A result gives I for its largest contributors only, so other designs are left out.
    """
    importance = _importances(before.result, after.result)
    grouped = {name for group in after.definition.common_causes for name in group.members}
    units: dict[str, list[Unit]] = defaultdict(list)
    for unit in after.definition.units.values():
        units[unit.design.name].append(unit)
    weight = _weight_of_variance(before.result, after.result)
    effects = {}
    for design, now in units.items():
        names = [unit.name for unit in now]
        if all(name in importance and name not in grouped for name in names):
            was = [
                before.definition.units[name] for name in names if name in before.definition.units
            ]
            if len(was) == len(now) and all(unit.design.evidence for unit in (*was, *now)):
                effects[design] = _burden(was, importance, weight) - _burden(
                    now, importance, weight
                )
    return effects


def _importances(*results: Assessment) -> dict[str, float]:
    found: dict[str, list[float]] = defaultdict(list)
    for result in results:
        risk = result.unreliability.at_component_means
        for part in result.overview.contributors:
            if part.kind == "component":
                found[part.name].append(part.share * risk / part.unreliability)
    return {name: fmean(values) for name, values in found.items()}


def _weight_of_variance(*results: Assessment) -> float:
    """Return z / (sd before + sd after)."""
    margins = sum(result.bound.unreliability - result.unreliability.mean for result in results)
    sds = sum(result.reliability.sd or 0.0 for result in results)
    return margins / sds / sds if sds else 0.0


def _burden(units: list[Unit], importance: dict[str, float], weight: float) -> float:
    mean = sum(importance[unit.name] * mean_chance(unit).fails for unit in units)
    # The units of a design share one draw, so their spreads add.
    sd = sum(importance[unit.name] * _sd_of_failing(unit) for unit in units)
    return mean + weight * sd * sd


def _sd_of_failing(unit: Unit) -> float:
    """By the delta method, which is exact for one demand."""
    match unit.design.variable.distribution:
        case Beta(a, b) if unit.exposure:
            slope = unit.exposure * math.pow(b / (a + b), unit.exposure - 1)
            return slope * math.sqrt(a * b / (a + b + 1)) / (a + b)
        case Gamma(shape, rate):
            return unit.exposure * mean_chance(unit).works * math.sqrt(shape) / rate
        case _:
            return 0.0
