"""Resolves components into designs and units."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from sparcs._errors import KeyPath
from sparcs._model.definition import Design, Unit
from sparcs._model.distributions import Beta, Prior, Variable
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import GIVEN_KEYS
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.extrapolation import BEYOND_DATA, beyond_data
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import LifeLaw
from sparcs._model.laws.protocol import Law, Regime
from sparcs._model.laws.registry import LAWS
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.priors import no_counts_yet, resolve_prior
from sparcs._model.resolve.variables import Variables, can_be_negative, warn_of_clipping
from sparcs._model.units import Dimension

TEST_KEYS = ("trials", "successes", "missions", "test_time")
_FEW_MISSIONS = 10


@dataclass(slots=True)
class ComponentEntry:
    """See `Entry`. `model_prior` is None if it is faulty."""

    context: Context
    variables: Variables
    model_prior: Prior | None
    name: str
    keys: Mapping[str, Any]

    def at(self, *path: str | int) -> KeyPath:
        return ("components", self.name, *path)

    def refuse(self, cause: str, *path: str | int) -> NoReturn:
        self.context.refuse(self.at(*path), cause)

    def one_of(self, keys: Sequence[str]) -> str:
        return self.context.one_of(self.keys, keys, self.at())

    def mission(self, key: str) -> float:
        return self.context.mission(self.at(key))

    def time(self, given: float | str, *path: str | int) -> float:
        return self.context.measured(given, "time", self.at(*path))

    def variable(self, key: str, dimension: Dimension, role: str = "") -> Variable:
        name = self.variable_name(role)
        return self.variables.given(self.keys[key], dimension, name, self.at(key))

    def probability(self, key: str, role: str = "") -> Variable:
        return self.variables.probability(self.keys[key], self.variable_name(role), self.at(key))

    def positive(self, key: str, dimension: Dimension, role: str = "") -> Variable:
        variable = self.variable(key, dimension, role)
        if variable.distribution.mean < 1 / MAX_MAGNITUDE or can_be_negative(variable.distribution):
            self.refuse("must always be above 0", key)
        return variable

    def fixed(self, key: str, dimension: Dimension) -> float:
        return self.variables.fixed(self.keys[key], dimension, self.at(key))

    def variable_name(self, role: str = "") -> str:
        return self.variables.unused_name(f"{self.name} {role}") if role else self.name

    def prior(self) -> Prior:
        if "prior" in self.keys:
            return resolve_prior(self.context, self.keys["prior"], self.at("prior"))
        return self.model_prior or self.context.skip()


def resolve_units(
    context: Context, variables: Variables, prior: Prior | None, *, may_be_blank: bool
) -> dict[str, Unit]:
    """Return every sound component. `prior` is None if the model's own is faulty."""
    entries = [
        ComponentEntry(context, variables, prior, *each)
        for each in context.section("components").items()
    ]
    designs: dict[str, Design | None] = {}
    for entry in entries:
        if "same_as" not in entry.keys:
            designs[entry.name] = None
            with context.entry():
                designs[entry.name] = _design(entry, may_be_blank)
    units = {}
    for entry in entries:
        with context.entry():
            if "same_as" in entry.keys:
                _check_copy(entry)
                _check_original(context, entry.name, entry.keys["same_as"])
            if design := designs.get(context.pool.owners.design_of(entry.name)):
                units[entry.name] = _unit(entry, design)
    return units


def warn_of_units(context: Context, units: Collection[Unit]) -> None:
    for name in beyond_data(units):
        context.warn(f"the mission {BEYOND_DATA}: {{names}}", name, code="beyond_the_data")


def warn_of_designs(
    context: Context, designs: Collection[Design], covered: Collection[str]
) -> None:
    """The `covered` designs are under a tested block."""
    for design in designs:
        evidence, prior = design.counts or design.evidence, design.prior
        if evidence is None:
            for variable in design.law.variables:
                warn_of_clipping(context, variable, is_probability=isinstance(design.law, Demand))
        elif (
            evidence == PassFailTests(0, 0)
            and isinstance(prior, str)
            and design.name not in covered
        ):
            context.warn(
                "with no trials, the prior alone makes these fail half the time: {names}",
                design.name,
                code="no_trials",
            )
        elif isinstance(prior, Beta) and prior.mean > 0.5:
            context.warn(
                "a beta prior is on the failure probability, and this one expects failure more "
                "often than not; are a and b swapped? It applies to {names}",
                design.name,
                code="beta_prior_reversed",
            )
        elif isinstance(evidence, TimedTests) and prior == "fiducial":
            context.warn(
                "the fiducial prior is optimistic for timed tests, and takes a part with no "
                "failures as perfect: {names}",
                design.name,
                code="fiducial_prior",
            )
        elif prior == "uniform" and getattr(evidence, "missions", _FEW_MISSIONS) < _FEW_MISSIONS:
            context.warn(
                "the uniform prior adds one whole mission to each timed test, which weighs heavily "
                f"on parts tested for under {_FEW_MISSIONS} missions: {{names}}",
                design.name,
                code="few_missions",
            )


def _design(entry: ComponentEntry, may_be_blank: bool) -> Design:
    entry.keys = entry.context.with_records(entry)
    has_amount = not entry.keys.keys().isdisjoint((*TEST_KEYS, *GIVEN_KEYS, "failures", "life"))
    if isinstance(entry.keys.get("prior"), Mapping) and not has_amount:
        entry.keys = {**entry.keys, **no_counts_yet(entry.context, entry.name, entry.keys)}
    if may_be_blank and not _design_keys(entry) and "operating_time" not in entry.keys:
        entry.keys = {**entry.keys, "trials": 0, "failures": 0}
        entry.context.blank_parts.append(entry.name)
    kind = _law_for(entry)
    law, evidence = kind.read(entry)
    if evidence is None:
        for key in ("failures", "prior"):
            if key in entry.keys:
                form = next(key for key in kind.marks if key in entry.keys)
                cause = f"goes with test counts, but {entry.name} is given by its {form}"
                entry.context.fault(entry.at(key), cause)
        return Design(entry.name, law)
    cost_unit = (entry.context.mission_time or 1.0) if law.ages else 1.0
    cost = entry.keys["test_cost"] * cost_unit if "test_cost" in entry.keys else 1.0
    return Design(entry.name, law, evidence, entry.prior(), "prior" in entry.keys, cost)


def _law_for(entry: ComponentEntry) -> type[Law]:
    """Return the last law that claims the entry, which must have no key of another's design."""
    kind = next((law for law in reversed(LAWS) if law.claims(entry.keys)), None)
    strays = [key for key in _design_keys(entry) if kind is None or key not in kind.keys]
    if kind is None or strays:
        marks = [mark for law in LAWS for mark in law.marks]
        if kind is None or not set(strays).isdisjoint(marks):
            entry.one_of([*dict.fromkeys((*TEST_KEYS, *GIVEN_KEYS, *marks)), "same_as"])
        entry.refuse(f"does not go with {kind.title if kind else 'the other keys'}", *strays[:1])
    return kind


def _design_keys(entry: ComponentEntry) -> list[str]:
    return [key for key in entry.keys if any(key in law.keys for law in LAWS)]


def _check_copy(entry: ComponentEntry) -> None:
    for key in (*_design_keys(entry), "prior", "test_cost"):
        if key in entry.keys:
            owner = entry.keys["same_as"]
            cause = f"belongs on {owner}, whose design {entry.name} shares through same_as"
            entry.context.fault(entry.at(key), cause)


def _unit(entry: ComponentEntry, design: Design) -> Unit:
    regime = None
    for kind in LAWS:
        if not entry.keys.keys().isdisjoint(kind.unit_keys):
            regime = kind.read_regime(entry, design.law) or regime
    # A copy shares the chance, and so the one time at which it holds.
    of_design = entry.context.section("components")[design.name]
    return Unit(
        entry.name,
        design,
        _exposure(entry, design.law),
        age=_age(entry, design.law, regime),
        regime=regime,
        dormancy=float(entry.keys.get("dormancy", 0)),
        is_mission_only=bool(entry.keys.get("mission_only") or of_design.get("mission_only")),
    )


def _check_original(context: Context, name: str, original: str) -> None:
    path, owners = ("components", name, "same_as"), context.pool.owners
    if owners.design_of(name) == name:
        loop = " -> ".join([*owners.chain(original), original])
        context.fault(path, f"same_as goes round in a cycle: {loop}")
    elif original in context.names("modules"):
        context.fault(path, f"{original} is a module; same_as needs a component")
    elif original not in context.names("components"):
        context.unknown(path, "component", original, "components")


def _age(entry: ComponentEntry, law: Law, regime: Regime | None) -> float:
    if "age" not in entry.keys:
        return 0.0
    law = regime.applied_to(law) if regime else law
    if not isinstance(law, LifeLaw | ConstantRate):
        entry.refuse(f"does not go with {law.title}", "age")
    return entry.time(entry.keys["age"], "age") / entry.mission("age")


def _exposure(entry: ComponentEntry, law: Law) -> float:
    if law.ages and "demands" in entry.keys:
        entry.refuse("is for pass/fail components; a timed one takes operating_time", "demands")
    if (key := "operating_time") not in entry.keys:
        return float(entry.keys.get("demands", 1))
    if not law.ages:
        entry.refuse("is for timed components; a pass/fail one takes demands", key)
    exposure = entry.time(entry.keys[key], key) / entry.mission(key)
    if exposure > 1 + 1e-9:
        entry.context.warn(
            "operating_time is longer than the mission for {names}",
            entry.name,
            code="long_operating_time",
        )
    return exposure
