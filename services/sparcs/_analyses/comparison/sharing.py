"""Which variables of two designs are one and the same quantity."""

from collections import defaultdict
from collections.abc import Hashable

from sparcs._model.definition import Definition
from sparcs._model.distributions import Constant


def shared_and_differing(a: Definition, b: Definition) -> tuple[list[str], list[str]]:
    """Sort the uncertain variables that both name by whether both believe the same of them."""
    in_a, in_b = _beliefs(a), _beliefs(b)
    both = sorted(in_a.keys() & in_b.keys())
    shared = [name for name in both if in_a[name] == in_b[name]]
    return shared, [name for name in both if in_a[name] != in_b[name]]


def _beliefs(definition: Definition) -> dict[str, set[Hashable]]:
    """One distribution means different things as a reliability, or as a rate in other units."""
    found: dict[str, set[Hashable]] = defaultdict(set)
    for design in definition.designs.values():
        belief, units = design.variable.distribution, None
        if design.is_timed:
            units = definition.time_unit, design.evidence and definition.mission_time
        if not isinstance(belief, Constant):
            found[design.variable.name].add((belief, design.measure, units))
    for group in definition.common_causes:
        # Alpha factors are one Dirichlet distribution, which changes if any of them does.
        whole = group.factors if group.method == "alpha" else None
        for factor in group.factors:
            if not isinstance(factor.distribution, Constant):
                found[factor.name].add((factor.distribution, whole))
    return found
