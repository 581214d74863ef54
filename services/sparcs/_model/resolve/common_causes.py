"""Resolves common-cause groups."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, cast

from sparcs._errors import KeyPath
from sparcs._model.common_cause import failure_sizes
from sparcs._model.definition import CommonCauseGroup, Unit
from sparcs._model.distributions import Gamma, Variable
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.proof_tested import ProofTests
from sparcs._model.laws.repairable import Repairable
from sparcs._model.limits import MAX_COMMON_CAUSE_EVENTS
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.variables import Variables, warn_of_clipping

_Method = Literal["beta", "mgl", "alpha", "phi"]
# Published factors are rounded, so they add up to 1 only roughly.
_SUM_TOLERANCE = 1e-3


def resolve_groups(
    context: Context, variables: Variables, units: Mapping[str, Unit]
) -> list[CommonCauseGroup]:
    groups = []
    group_of: dict[str, str] = {}
    for name, entry in sorted(context.section("common_cause").items()):
        path = ("common_cause", name)
        with context.entry():
            _check_members(context, name, entry["members"], units, group_of)
        with context.entry():
            method = cast(_Method, context.one_of(entry, ("beta", "mgl", "alpha", "phi"), path))
            factors = _factors(context, variables, name, entry[method], (*path, method))
            staggered = entry.get("testing") == "staggered"
            group = CommonCauseGroup(name, tuple(entry["members"]), method, factors, staggered)
            _check_factors(context, group, is_dirichlet=_is_dirichlet(entry[method]))
            groups.append(group)
    return groups


def _check_members(
    context: Context,
    group: str,
    members: list[str],
    units: Mapping[str, Unit],
    group_of: dict[str, str],
) -> None:
    path = ("common_cause", group, "members")
    if len(members) < 2:
        context.refuse(path, f"a group needs 2 or more members, got {len(members)}")
    for index, name in enumerate(members):
        if name in context.names("modules"):
            context.fault((*path, index), f"{name} is a module; members must be components")
        elif name not in context.names("components"):
            context.unknown((*path, index), "component", name, "components")
        elif name in group_of:
            context.fault((*path, index), f"{name} is already in the group {group_of[name]}")
        group_of[name] = group
    sound = [units[name] for name in members if name in units]
    for unit in sound[1:]:
        first = sound[0].name
        if _belief(unit) != _belief(sound[0]):
            cause = f"members must be of one design; write {unit.name}: {{same_as: {first}}}"
            context.refuse(path, cause)
        if not math.isclose(unit.exposure, sound[0].exposure, rel_tol=1e-12):
            context.refuse(path, f"{first} and {unit.name} differ in operating time or demands")
        if unit.age != sound[0].age:
            context.refuse(path, f"{first} and {unit.name} differ in age")
        # Members may be tested differently: a cause then takes its share of the least down.
        kept = {None if isinstance(it.regime, ProofTests) else it.regime for it in (unit, sound[0])}
        if len(kept) > 1:
            context.refuse(path, f"{first} and {unit.name} differ in how they are kept")


def _belief(unit: Unit) -> object:
    """What must be equal for two units to fail with one probability on every trial."""
    return _nameless(unit.design.law)


def _nameless(law: Any) -> Any:
    if isinstance(law, Repairable):
        return replace(law, failing=_nameless(law.failing), repair=_nameless(law.repair))
    if isinstance(law, Demand | ConstantRate) and law.is_fixed:
        # Equal fixed values need not be one design.
        return replace(law, variable=replace(law.variable, name=""), is_posterior=False)
    return law


def _is_dirichlet(given: Any) -> bool:
    return isinstance(given, Mapping) and "dirichlet" in given


def _factors(
    context: Context, variables: Variables, group: str, given: Any, path: KeyPath
) -> tuple[Variable, ...]:
    def name(index: int) -> str:
        return variables.unused_name(f"{group} factor {index + 1}")

    if _is_dirichlet(given):
        shapes = enumerate(given["dirichlet"])
        return tuple(Variable(name(i), Gamma(float(shape), 1.0)) for i, shape in shapes)
    values = enumerate(given if isinstance(given, list) else [given])
    factors = tuple(
        variables.probability(value, name(i), (*path, i) if isinstance(given, list) else path)
        for i, value in values
    )
    for factor in factors:
        warn_of_clipping(context, factor, is_probability=True)
    return factors


def _check_factors(context: Context, group: CommonCauseGroup, *, is_dirichlet: bool) -> None:
    path, size = ("common_cause", group.name, group.method), len(group.members)
    if size < 2:
        context.skip()
    least, most = (1, size - 1) if group.method in ("beta", "mgl") else (2, size)
    if not least <= len(group.factors) <= most:
        wanted = f"{least} to {most}" if least < most else most
        context.refuse(path, f"{size} members take {wanted} factors, got {len(group.factors)}")
    if group.method != "beta" and len(group.factors) < most:
        message = "the factors that are left out count as 0, so not all members fail at once in "
        context.warn(message + "{names}", group.name, code="factors_left_out")
    events = 0
    for failing in failure_sizes(group):
        events += math.comb(size, failing)
        if events > MAX_COMMON_CAUSE_EVENTS:
            cause = f"gives over {MAX_COMMON_CAUSE_EVENTS:,} events; use fewer factors, or beta"
            context.refuse(path, cause)
    total = math.fsum(factor.distribution.mean for factor in group.factors)
    if group.method in ("alpha", "phi") and not is_dirichlet and abs(total - 1) > _SUM_TOLERANCE:
        if group.method == "phi" or total == 0:
            context.refuse(path, f"the factors must add up to 1, got {total:g}")
        context.warn(
            "alpha factors that do not add up to 1 are scaled to do so in {names}",
            group.name,
            code="factors_scaled",
        )
