"""Checks that a model's parts and its requirement suit what it measures."""

from sparcs._errors import Coded, InputError
from sparcs._model.definition import Definition, Unit
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.proof_tested import ProofTested, ProofTests
from sparcs._model.laws.repairable import Repairable, Restored
from sparcs._model.limits import MAX_TEST_INSTANTS
from sparcs._model.resolve.context import Context

_KEYS = (*Repairable.marks, *ProofTested.unit_keys)
_WAY_OUT = (
    "add `measure: availability` for the share of the mission for which the system works, or "
    "`measure: instant` for the chance that it works at the end"
)


def check_measure(context: Context, definition: Definition) -> None:
    """Raise InputError for all that would give a number of one measure under another's name."""
    _check(context, definition)
    if context.faults:
        raise InputError(context.named_faults())
    _warn_of_neglect(context, definition)


def _check(context: Context, definition: Definition) -> None:
    restored = [unit for unit in definition.units.values() if isinstance(unit.law, Restored)]
    for unit in restored:
        _check_unit(context, definition, unit)
    asked = context.document.get("requirement") or {}
    if definition.measure == "reliability":
        for key in asked.keys() & {"availability", "unavailability"}:
            _refuse(context, f"the model measures reliability; {_WAY_OUT}", "requirement", key)
        return
    for key in asked.keys() & {"mtbf", "b_life"}:
        cause = f"is about failure with no repair, but the model's measure is {definition.measure}"
        _refuse(context, cause, "requirement", key)
    for tests in definition.tested_blocks:
        cause = f"tests of {tests.name} as a whole speak of its reliability, not of another measure"
        _refuse(context, cause, "measure")
    if definition.measure == "instant":
        context.warn(
            "the measure is instant: the value is that at the mission's end, which can be far "
            "from the average; `--measure availability` gives the average",
            code="instant_measure",
        )
    if definition.measure == "availability":
        _check_average(context, definition)
        for key in asked.keys() & {"reliability", "unreliability"}:
            named = key.replace("reliab", "availab")
            message = f"the requirement's {key} is taken as an {named}, which the model measures"
            context.warn(message, code="requirement_measure")


def _check_unit(context: Context, definition: Definition, unit: Unit) -> None:
    entries, law = context.section("components"), unit.design.law
    own, design = entries.get(unit.name, {}), entries.get(unit.design.name, {})
    if definition.measure == "reliability":
        name, entry = (unit.name, own) if unit.regime else (unit.design.name, design)
        cause = f"means that {name} is repaired, but reliability allows no repair; {_WAY_OUT}"
        _refuse(context, cause, "components", name, *[key for key in _KEYS if key in entry][:1])
    elif unit.exposure != 1:
        cause = f"does not go with {unit.law.title}, which runs throughout"
        context.fault(("components", unit.name, "operating_time"), cause)
    repairs, tests = law.repairs if isinstance(law, Repairable) else None, unit.design.counts
    if repairs and tests and repairs.count > tests.failures:
        context.warn(
            "there are more repairs than failures for {names}. A down time counts only as a "
            "repair, so add each outage to the failures, or give its up time in the table",
            unit.design.name,
            code="repairs_exceed_failures",
        )


def _check_average(context: Context, definition: Definition) -> None:
    definition.require_all_times("availability", ("measure",))
    if definition.standbys:
        cause = (
            "availability cannot take a standby block; put the spare in parallel, with a "
            "test_interval if it can fail unseen, and in series with its chance of starting"
        )
        context.fault(("measure",), Coded("unsupported_law", cause))
    regimes = {unit.regime for unit in definition.units.values()}
    schedules = {(it.first, it.interval) for it in regimes if isinstance(it, ProofTests)}
    tests = sum(max(1 - first, 0) / interval for first, interval in schedules if interval)
    if tests > MAX_TEST_INSTANTS:
        cause = (
            f"the mission holds about {tests:,.0f} proof tests, and availability takes "
            f"{MAX_TEST_INSTANTS:,} at most; give so frequent a test as diagnostic_coverage, or "
            "shorten the mission"
        )
        context.fault(("measure",), Coded("too_many_tests", cause))


def _warn_of_neglect(context: Context, definition: Definition) -> None:
    entries = context.section("components")
    for name, unit in definition.units.items() if definition.measure != "reliability" else ():
        if definition.measure == "availability" and isinstance(unit.law, ConstantRate):
            message = "with no mttr, repairs or test_interval, these are never repaired: {names}"
            context.warn(message, name, code="never_repaired")
        if unit.regime is None and "test_interval" in entries.get(unit.design.name, ()):
            message = "same_as does not pass on test_interval, so these have no proof test: {names}"
            context.warn(message, name, code="untested_copy")


def _refuse(context: Context, cause: str, *path: str) -> None:
    context.fault(path, Coded("wrong_measure", cause))
