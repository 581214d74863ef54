"""Estimates each design's part of a move in the bound, with no further sampling."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from sparcs._analyses.assessment.result import Assessment
from sparcs._model.definition import Definition, Design


def estimated_effects(
    old: Definition, new: Definition, slopes: Sequence[Mapping[str, float]], weight: float
) -> dict[str, float]:
    """Return how far each design's new counts raised the lower bound, by the mean of its `slopes`.

    To first order, unreliability is a sum of s * x over the designs, with s the slope in a design's
    variable x, and its bound lies z standard deviations above its mean. So a design adds
    s * (change in mean of x) + `weight` * (change in its part of the variance).
    """
    designs, effects = new.designs, {}
    for name, was in old.designs.items():
        known = [each[name] for each in slopes if name in each]
        if known and name in designs and _has_other_counts(was, designs[name]):
            slope, then, now = fmean(known), was.belief, designs[name].belief
            variance = (slope * then.sd) ** 2 - (slope * now.sd) ** 2
            effects[name] = slope * (then.mean - now.mean) + weight * variance
    return effects


def weight_of_variance(before: Assessment, after: Assessment) -> float:
    """Return z / (sd before + sd after), which turns a change in variance into one of the bound."""
    results = before, after
    margins = sum(result.bound.unreliability - result.unreliability.mean for result in results)
    sds = sum(result.reliability.sd or 0.0 for result in results)
    return margins / sds / sds if sds else 0.0


def adding_up_to(move: float, effects: Mapping[str, float]) -> dict[str, float]:
    """Multiply the effects on the move's side by one factor, and divide the others by it.

    So none changes its sign, and a trifle stays a trifle.
    """
    side = math.copysign(1, move)
    along = math.fsum(abs(it) for it in effects.values() if it * side > 0)
    against = math.fsum(abs(it) for it in effects.values() if it * side < 0)
    if not (move and along):
        return dict(effects)
    # The root of along * factor - against / factor = |move|.
    half = abs(move) / along / 2
    factor = half + math.sqrt(half * half + against / along)
    return {name: it * factor if it * side > 0 else it / factor for name, it in effects.items()}


def _has_other_counts(was: Design, now: Design) -> bool:
    is_alike = was.counts is not None and type(was.evidence) is type(now.evidence)
    return is_alike and was.evidence != now.evidence
