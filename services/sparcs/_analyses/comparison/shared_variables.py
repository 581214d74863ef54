"""Which variables of two designs are one and the same quantity."""

import math
from collections import defaultdict
from collections.abc import Hashable

from sparcs._model.definition import Definition
from sparcs._model.distributions import (
    Constant,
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
    for law in (unit.law for unit in definition.units.values()):
        for variable in law.variables:
            if not isinstance(belief := variable.distribution, Constant):
                role, scale = law.role_of(variable, definition.mission_time or 1.0, time_unit)
                found[variable.name][role, type(belief).__name__] = belief.numbers(scale)
    for group in definition.common_causes:
        # Alpha factors are one Dirichlet distribution, which changes if any of them does.
        whole = group.factors if group.method == "alpha" else None
        for factor in group.factors:
            if not isinstance(belief := factor.distribution, Constant):
                found[factor.name][whole, type(belief).__name__] = belief.numbers(1.0)
    return found
