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
from sparcs._model.fields import complement
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.priors import posterior
from sparcs._model.reading import Reading
from sparcs._model.scalars import looks_like_number
from sparcs._model.variables import Variables, can_be_negative, warn_of_clipping

TEST_KEYS = ("trials", "successes", "missions", "test_time")
GIVEN_KEYS = ("reliability", "unreliability", "failure_rate", "mtbf")
_FORMS = (*TEST_KEYS, *GIVEN_KEYS, "same_as")
_FEW_MISSIONS = 10

Entry = Mapping[str, Any]


def resolve_prior(r: Reading, given: Any, path: KeyPath) -> Prior:
    if isinstance(given, str):
        return cast(NamedPrior, given)
    if r.one_of(given, ("beta", "gamma"), path) == "beta":
        return Beta(float(given["beta"]["a"]), float(given["beta"]["b"]))
    path = (*path, "gamma", "rate")
    time = r.measured(given["gamma"]["rate"], "time", path)
    return Gamma(float(given["gamma"]["shape"]), time / r.mission(path))


def resolve_units(r: Reading, variables: Variables, prior: Prior | None) -> dict[str, Unit]:
    """Return every sound component. `prior` is None if the model's own is faulty."""
    entries = r.section("components")
    designs: dict[str, Design | None] = {}
    for name, entry in entries.items():
        if "same_as" not in entry:
            designs[name] = None
            with r.entry():
                designs[name] = _design(r, variables, name, entry, prior)
    units = {}
    for name, entry in entries.items():
        with r.entry():
            if "same_as" in entry:
                _check_copy(r, name, entry)
            design = designs[name] if name in designs else _followed(r, name, designs)
            if design:
                units[name] = Unit(name, design, _exposure(r, name, entry, design))
    return units


def warn_of_designs(r: Reading, designs: Collection[Design]) -> None:
    for design in designs:
        evidence, prior = design.evidence, design.prior
        if evidence is None:
            warn_of_clipping(r, design.variable, is_probability=not design.is_timed)
        elif evidence == PassFailTests(0, 0) and isinstance(prior, str):
            r.warn(
                "with no trials, the prior alone makes these fail half the time: {names}",
                design.name,
            )
        elif isinstance(prior, Beta) and prior.mean > 0.5:
            r.warn(
                "a beta prior is on the failure probability, and this one expects failure more "
                "often than not; are a and b swapped? It applies to {names}",
                design.name,
            )
        elif isinstance(evidence, TimedTests) and prior == "fiducial":
            r.warn(
                "the fiducial prior is optimistic for timed tests, and takes a part with no "
                "failures as perfect: {names}",
                design.name,
            )
        elif prior == "uniform" and getattr(evidence, "missions", _FEW_MISSIONS) < _FEW_MISSIONS:
            r.warn(
                "the uniform prior adds one whole mission to each timed test, which weighs heavily "
                f"on parts tested for under {_FEW_MISSIONS} missions: {{names}}",
                design.name,
            )


def _design(
    r: Reading, variables: Variables, name: str, entry: Entry, prior: Prior | None
) -> Design:
    path = ("components", name)
    form = r.one_of(entry, _FORMS, path)
    if form in GIVEN_KEYS:
        for key in ("failures", "prior"):
            if key in entry:
                r.fault((*path, key), f"goes with test counts, but {name} is given by its {form}")
        return _given_design(r, variables, name, cast(Measure, form), entry[form])
    evidence = _evidence(r, entry, form, path)
    if "prior" in entry:
        prior = resolve_prior(r, entry["prior"], (*path, "prior"))
    if prior is None:
        r.skip()
    try:
        belief = posterior(prior, evidence)
    except ValueError as error:
        r.refuse(path, str(error))
    is_timed = isinstance(evidence, TimedTests)
    cost_unit = (r.mission_time or 1.0) if is_timed else 1.0
    return Design(
        name,
        "failure_rate" if is_timed else "unreliability",
        Variable(name, belief),
        evidence=evidence,
        prior=prior,
        has_own_prior="prior" in entry,
        test_cost=entry["test_cost"] * cost_unit if "test_cost" in entry else 1.0,
    )


def _evidence(r: Reading, entry: Entry, form: str, path: KeyPath) -> Evidence:
    if "failures" not in entry:
        r.refuse(path, f"has {form} but no failures; write failures: 0 if there were none")
    amount, failures = entry[form], entry["failures"]
    if form == "successes":
        return PassFailTests(amount + failures, failures)
    if form == "trials":
        if failures > amount:
            r.refuse((*path, "failures"), f"more failures ({failures}) than trials ({amount})")
        return PassFailTests(amount, failures)
    if form == "test_time":
        mission_time = r.mission((*path, form))
        amount = r.measured(amount, "time", (*path, form)) / mission_time
    if failures and not amount:
        r.refuse((*path, form), f"is 0, so it cannot have seen {failures} failures")
    if amount and not 1 / MAX_MAGNITUDE <= amount <= MAX_MAGNITUDE:
        r.refuse((*path, form), f"is {amount:g} missions, which is out of range")
    return TimedTests(float(amount), failures)


def _given_design(r: Reading, variables: Variables, name: str, form: Measure, value: Any) -> Design:
    path = ("components", name, form)
    if form in ("failure_rate", "mtbf"):
        mission_time = r.mission(path)
        variable = variables.given(value, "time" if form == "mtbf" else "rate", name, path)
        given = variable.distribution
        if form == "mtbf" and (given.mean < 1 / MAX_MAGNITUDE or can_be_negative(given)):
            r.refuse(path, "must always be above 0")
        return Design(name, form, variable, mission_time)
    variable = variables.probability(value, name, path)
    given = variable.distribution
    if form == "reliability" and isinstance(given, Constant) and given.value > 0.5:
        # The risk is taken from the digits as written: 1 - 0.999999999999 is not 1e-12 in floats.
        written = value if isinstance(value, str) and looks_like_number(value) else given.value
        if complement(written) < 0:
            r.refuse(path, f"must be between 0 and 1, got {written}")
        return Design(name, "unreliability", Variable(name, Constant(complement(written))))
    return Design(name, form, variable)


def _check_copy(r: Reading, name: str, entry: Entry) -> None:
    for key in (*TEST_KEYS, *GIVEN_KEYS, "failures", "prior", "test_cost"):
        if key in entry:
            cause = f"belongs on {entry['same_as']}, whose design {name} shares through same_as"
            r.fault(("components", name, key), cause)


def _followed(r: Reading, name: str, designs: dict[str, Design | None]) -> Design | None:
    """Follow same_as to a design, and note it for each unit on the way."""
    entries = r.section("components")
    chain: dict[str, None] = {}
    while name not in designs and name not in chain and name in entries:
        chain[name] = None
        last, name = name, entries[name]["same_as"]
    path = ("components", last, "same_as")
    if name in chain:
        loop = [*list(chain)[list(chain).index(name) :], name]
        r.fault(path, f"same_as goes round in a cycle: {' -> '.join(loop)}")
    elif name in r.names("modules"):
        r.fault(path, f"{name} is a module; same_as needs a component")
    elif name not in r.names("components"):
        r.unknown(path, "component", name, "components")
    designs.update(dict.fromkeys(chain, designs.get(name)))
    return designs.get(name)


def _exposure(r: Reading, name: str, entry: Entry, design: Design) -> float:
    if design.is_timed and "demands" in entry:
        cause = "is for pass/fail components; a timed one takes operating_time"
        r.refuse(("components", name, "demands"), cause)
    if "operating_time" not in entry:
        return float(entry.get("demands", 1))
    path = ("components", name, "operating_time")
    if not design.is_timed:
        r.refuse(path, "is for timed components; a pass/fail one takes demands")
    exposure = r.measured(entry["operating_time"], "time", path) / r.mission(path)
    if exposure > 1 + 1e-9:
        r.warn("operating_time is longer than the mission for {names}", name)
    return exposure
