"""Resolves components into designs and units."""

from collections.abc import Collection, Mapping
from typing import Any, cast

from sparcs._errors import KeyPath
from sparcs._model.definition import (
    Design,
    Evidence,
    Measure,
    NamedPrior,
    PassFailTests,
    Prior,
    TimedTests,
    Unit,
)
from sparcs._model.distributions import Beta, Constant, Gamma, Variable
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.priors import posterior
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.variables import Variables, can_be_negative, warn_of_clipping
from sparcs._model.schema.fields import complement
from sparcs._model.schema.scalars import looks_like_number

TEST_KEYS = ("trials", "successes", "missions", "test_time")
GIVEN_KEYS = ("reliability", "unreliability", "failure_rate", "mtbf")
_FORMS = (*TEST_KEYS, *GIVEN_KEYS, "same_as")
_FEW_MISSIONS = 10

Entry = Mapping[str, Any]


def resolve_prior(context: Context, given: Any, path: KeyPath) -> Prior:
    if isinstance(given, str):
        return cast(NamedPrior, given)
    if context.one_of(given, ("beta", "gamma"), path) == "beta":
        return Beta(float(given["beta"]["a"]), float(given["beta"]["b"]))
    path = (*path, "gamma", "rate")
    time = context.measured(given["gamma"]["rate"], "time", path)
    return Gamma(float(given["gamma"]["shape"]), time / context.mission(path))


def resolve_units(context: Context, variables: Variables, prior: Prior | None) -> dict[str, Unit]:
    """Return every sound component. `prior` is None if the model's own is faulty."""
    entries = context.section("components")
    designs: dict[str, Design | None] = {}
    for name, entry in entries.items():
        if "same_as" not in entry:
            designs[name] = None
            with context.entry():
                designs[name] = _design(context, variables, name, entry, prior)
    units = {}
    for name, entry in entries.items():
        with context.entry():
            if "same_as" in entry:
                _check_copy(context, name, entry)
            design = designs[name] if name in designs else _followed(context, name, designs)
            if design:
                units[name] = Unit(name, design, _exposure(context, name, entry, design))
    return units


def warn_of_designs(context: Context, designs: Collection[Design]) -> None:
    for design in designs:
        evidence, prior = design.evidence, design.prior
        if evidence is None:
            warn_of_clipping(context, design.variable, is_probability=not design.is_timed)
        elif evidence == PassFailTests(0, 0) and isinstance(prior, str):
            context.warn(
                "with no trials, the prior alone makes these fail half the time: {names}",
                design.name,
            )
        elif isinstance(prior, Beta) and prior.mean > 0.5:
            context.warn(
                "a beta prior is on the failure probability, and this one expects failure more "
                "often than not; are a and b swapped? It applies to {names}",
                design.name,
            )
        elif isinstance(evidence, TimedTests) and prior == "fiducial":
            context.warn(
                "the fiducial prior is optimistic for timed tests, and takes a part with no "
                "failures as perfect: {names}",
                design.name,
            )
        elif prior == "uniform" and getattr(evidence, "missions", _FEW_MISSIONS) < _FEW_MISSIONS:
            context.warn(
                "the uniform prior adds one whole mission to each timed test, which weighs heavily "
                f"on parts tested for under {_FEW_MISSIONS} missions: {{names}}",
                design.name,
            )


def _design(
    context: Context, variables: Variables, name: str, entry: Entry, prior: Prior | None
) -> Design:
    path = ("components", name)
    form = context.one_of(entry, _FORMS, path)
    if form in GIVEN_KEYS:
        for key in ("failures", "prior"):
            if key in entry:
                context.fault(
                    (*path, key), f"goes with test counts, but {name} is given by its {form}"
                )
        return _given_design(context, variables, name, cast(Measure, form), entry[form])
    evidence = _evidence(context, entry, form, path)
    if "prior" in entry:
        prior = resolve_prior(context, entry["prior"], (*path, "prior"))
    if prior is None:
        context.skip()
    try:
        belief = posterior(prior, evidence)
    except ValueError as error:
        context.refuse(path, str(error))
    is_timed = isinstance(evidence, TimedTests)
    cost_unit = (context.mission_time or 1.0) if is_timed else 1.0
    return Design(
        name,
        "failure_rate" if is_timed else "unreliability",
        Variable(name, belief),
        evidence=evidence,
        prior=prior,
        has_own_prior="prior" in entry,
        test_cost=entry["test_cost"] * cost_unit if "test_cost" in entry else 1.0,
    )


def _evidence(context: Context, entry: Entry, form: str, path: KeyPath) -> Evidence:
    if "failures" not in entry:
        context.refuse(path, f"has {form} but no failures; write failures: 0 if there were none")
    amount, failures = entry[form], entry["failures"]
    if form == "successes":
        return PassFailTests(amount + failures, failures)
    if form == "trials":
        if failures > amount:
            context.refuse(
                (*path, "failures"), f"more failures ({failures}) than trials ({amount})"
            )
        return PassFailTests(amount, failures)
    if form == "test_time":
        mission_time = context.mission((*path, form))
        amount = context.measured(amount, "time", (*path, form)) / mission_time
    if failures and not amount:
        context.refuse((*path, form), f"is 0, so it cannot have seen {failures} failures")
    if amount and not 1 / MAX_MAGNITUDE <= amount <= MAX_MAGNITUDE:
        context.refuse((*path, form), f"is {amount:g} missions, which is out of range")
    return TimedTests(float(amount), failures)


def _given_design(
    context: Context, variables: Variables, name: str, form: Measure, value: Any
) -> Design:
    path = ("components", name, form)
    if form in ("failure_rate", "mtbf"):
        mission_time = context.mission(path)
        variable = variables.given(value, "time" if form == "mtbf" else "rate", name, path)
        given = variable.distribution
        if form == "mtbf" and (given.mean < 1 / MAX_MAGNITUDE or can_be_negative(given)):
            context.refuse(path, "must always be above 0")
        return Design(name, form, variable, mission_time)
    variable = variables.probability(value, name, path)
    given = variable.distribution
    if form == "reliability" and isinstance(given, Constant) and given.value > 0.5:
        # The risk is taken from the digits as written: 1 - 0.999999999999 is not 1e-12 in floats.
        written = value if isinstance(value, str) and looks_like_number(value) else given.value
        if complement(written) < 0:
            context.refuse(path, f"must be between 0 and 1, got {written}")
        return Design(name, "unreliability", Variable(name, Constant(complement(written))))
    return Design(name, form, variable)


def _check_copy(context: Context, name: str, entry: Entry) -> None:
    for key in (*TEST_KEYS, *GIVEN_KEYS, "failures", "prior", "test_cost"):
        if key in entry:
            cause = f"belongs on {entry['same_as']}, whose design {name} shares through same_as"
            context.fault(("components", name, key), cause)


def _followed(context: Context, name: str, designs: dict[str, Design | None]) -> Design | None:
    """Follow same_as to a design, and note it for each unit on the way."""
    entries = context.section("components")
    chain: dict[str, None] = {}
    while name not in designs and name not in chain and name in entries:
        chain[name] = None
        last, name = name, entries[name]["same_as"]
    path = ("components", last, "same_as")
    if name in chain:
        loop = [*list(chain)[list(chain).index(name) :], name]
        context.fault(path, f"same_as goes round in a cycle: {' -> '.join(loop)}")
    elif name in context.names("modules"):
        context.fault(path, f"{name} is a module; same_as needs a component")
    elif name not in context.names("components"):
        context.unknown(path, "component", name, "components")
    designs.update(dict.fromkeys(chain, designs.get(name)))
    return designs.get(name)


def _exposure(context: Context, name: str, entry: Entry, design: Design) -> float:
    if design.is_timed and "demands" in entry:
        cause = "is for pass/fail components; a timed one takes operating_time"
        context.refuse(("components", name, "demands"), cause)
    if "operating_time" not in entry:
        return float(entry.get("demands", 1))
    path = ("components", name, "operating_time")
    if not design.is_timed:
        context.refuse(path, "is for timed components; a pass/fail one takes demands")
    exposure = context.measured(entry["operating_time"], "time", path) / context.mission(path)
    if exposure > 1 + 1e-9:
        context.warn("operating_time is longer than the mission for {names}", name)
    return exposure
