"""Which variables of two designs are one and the same quantity."""

import math
from collections import defaultdict
from collections.abc import Hashable

from sparcs._model.definition import Definition, Design
from sparcs._model.distributions import (
    Constant,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
)
from sparcs._model.units import in_unit

# Converting a time moves the last digits of a belief.
_TOLERANCE = 1e-9

# What a variable stands for, and the numbers of its distribution in that role.
Roles = dict[Hashable, tuple[float, ...]]


def shared_and_differing(a: Definition, b: Definition) -> tuple[list[str], list[str]]:
    """Sort the uncertain variables that both name by whether both believe the same of them."""
    ratio = unit_ratio(a, b)
    in_a, in_b = _beliefs(a, 1.0), _beliefs(b, ratio)
    is_same = {name: _agree(in_a[name], in_b[name]) for name in sorted(in_a.keys() & in_b.keys())}
    return [n for n in is_same if is_same[n]], [n for n in is_same if not is_same[n]]


def unit_ratio(a: Definition, b: Definition) -> float:
    """Return B's time unit in A's, or NaN if there is no telling. No unit means the other's."""
    if a.time_unit == b.time_unit or None in (a.time_unit, b.time_unit):
        return 1.0
    try:
        return in_unit(f"1 {b.time_unit}", "time", a.time_unit)
    except ValueError:
        return math.nan


def _agree(a: Roles, b: Roles) -> bool:
    """One role in common is enough: a parameter may have more users in one design."""
    return any(
        all(math.isclose(x, y, rel_tol=_TOLERANCE) for x, y in zip(a[role], b[role], strict=True))
        for role in a.keys() & b.keys()
        if len(a[role]) == len(b[role])
    )


def _beliefs(definition: Definition, time_unit: float) -> dict[str, Roles]:
    found: dict[str, Roles] = defaultdict(dict)
    for design in definition.designs.values():
        belief = design.variable.distribution
        if not isinstance(belief, Constant):
            scale = _scale_of(design, definition.mission_time or 1.0, time_unit)
            found[design.variable.name][design.measure, type(belief).__name__] = _numbers(
                belief, scale
            )
    for group in definition.common_causes:
        # Alpha factors are one Dirichlet distribution, which changes if any of them does.
        whole = group.factors if group.method == "alpha" else None
        for factor in group.factors:
            if not isinstance(belief := factor.distribution, Constant):
                found[factor.name][whole, type(belief).__name__] = _numbers(belief, 1.0)
    return found


def _scale_of(design: Design, mission_time: float, time_unit: float) -> float:
    """Return what frees the design's variable from its model's mission and unit of time."""
    if design.measure == "failure_rate":
        return design.scale / mission_time / time_unit
    return time_unit if design.measure == "mtbf" else 1.0


def _numbers(belief: Distribution, scale: float) -> tuple[float, ...]:
    """Return numbers that fix the distribution of `scale` times a draw."""
    match belief:
        case Gamma(shape, rate):
            return shape, rate / scale
        case Lognormal(mu, sigma):
            return math.exp(mu) * scale, sigma
        case Histogram(edges, weights):
            return (*(edge * scale for edge in edges), *weights)
        case Normal(first, second) | Uniform(first, second):
            return first * scale, second * scale
        case Constant(value):
            return (value * scale,)
        case _:
            return belief.a, belief.b, scale
