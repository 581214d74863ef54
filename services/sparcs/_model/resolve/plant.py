"""Resolves initiators and sequences, and a requirement on a frequency."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any

from sparcs._errors import Coded, Fault, InputError, KeyPath
from sparcs._model.definition import Definition
from sparcs._model.distributions import Prior
from sparcs._model.evidence.clock import Clock
from sparcs._model.faults import suggestion
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.plant import AccidentSequence, Initiator, Plant, Route, avoided
from sparcs._model.resolve.blocks import BlockEntries
from sparcs._model.resolve.components import ComponentEntry
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.variables import Variables, dimension_of, warn_of_clipping
from sparcs._model.schema.initiators import AS_COMPONENT, AS_INITIATOR, respelled
from sparcs._model.units import parse_quantity, standard_unit
from sparcs._text.numbers import natural_order


def resolve_plant(
    context: Context, variables: Variables, prior: Prior | None, blocks: BlockEntries
) -> Plant | None:
    """Return None for a model without sequences, or with a fault that is already recorded."""
    has_sequences = bool(context.names("sequences")) or ("sequences",) in context.dropped
    if not has_sequences and "frequency" in context.document.get("requirement", ()):
        context.fault(("requirement", "frequency"), "needs initiators and sequences")
    if not (has_sequences or context.names("initiators")):
        return None
    unit = standard_unit(context.document.get("frequency_unit", "")) or context.time_unit
    # An initiator's mission is one unit of frequency, so its rate per mission is its frequency.
    clock = copy(context)
    clock.mission_time = 1.0
    with context.entry():
        if unit != context.time_unit:
            clock.mission_time = context.measured(f"1 {unit}", "time", ("frequency_unit",))
    initiators, sequences = {}, []
    for name in sorted(context.section("initiators"), key=natural_order):
        keys = respelled(context.section("initiators")[name], AS_COMPONENT)
        with context.entry():
            initiators[name] = _initiator(_InitiatorEntry(clock, variables, prior, name, keys))
    for key, entry in context.section("sequences").items():
        sequences.append(_sequence(context, blocks, key, entry))
    sequences.sort(key=lambda each: (natural_order(each.initiator), natural_order(each.name)))
    _check_names(context, sequences)
    if not sequences:
        return None
    plant = Plant(initiators, tuple(sequences), unit)
    with context.entry():
        return _watching(clock, plant, context.document.get("requirement", {}))
    return plant


def with_plant(context: Context, definition: Definition, plant: Plant) -> Definition:
    """A plant leads the results if the model has no system, or a requirement on a frequency."""
    keys = context.document
    leads = "system" not in keys or plant.limit is not None
    # Each of these gives the parts' chances a meaning that a sequence would not follow.
    others = {
        "phases": "phases" in keys,
        "tests of a module or the system": definition.block_tests,
        "measure: availability": keys.get("measure") == "availability",
        "method: confidence": leads and keys.get("method") == "confidence",
    }
    if clash := next((what for what, is_there in others.items() if is_there), None):
        cause = f"cannot be in one model with {clash}"
        raise InputError(Fault(cause, ("sequences",), code="invalid_model"))
    if not leads:
        return replace(definition, plant=plant)
    if "system" in keys:
        message = "the requirement is on a frequency, so results give that and not the system"
        context.warn(message, code="unused")
    watched = [each for group in plant.leading_to(plant.watched).values() for each in group]
    return replace(definition, plant=plant, system=avoided(watched), has_system=False)


def settle_unit(context: Context) -> None:
    """A plant that gives neither a unit nor a mission counts in its frequencies' unit, or years."""
    if context.names("initiators") and "mission_time" not in context.document:
        own = standard_unit(context.document.get("frequency_unit", "years"))
        context.time_unit = context.time_unit or own


class _InitiatorEntry(ComponentEntry):
    def at(self, *path: str | int) -> KeyPath:
        return ("initiators", self.name, *(AS_INITIATOR.get(str(key), key) for key in path))

    def variable_name(self, role: str = "") -> str:
        return self.variables.unused_name(f"{self.name} (initiator)")

    def prior(self) -> Prior:
        prior = ComponentEntry.prior(self)
        if not isinstance(prior, str) and "prior" not in self.keys:
            self.refuse("needs a prior of its own, since the model's is for components")
        # The uniform prior adds one mission, and an initiator has none to add.
        return "classical" if prior == "uniform" else prior


def _initiator(entry: _InitiatorEntry) -> Initiator:
    context, name = entry.context, entry.name
    if name in context.names("components") or name in context.names("modules"):
        entry.refuse("is also the name of a component or module; one name is one thing")
    for key, other in (("failures", "test_time"), ("test_time", "failures")):
        if key in entry.keys and other not in entry.keys:
            entry.refuse(f"goes with {AS_INITIATOR[other]}, which is missing", key)
    if "failure_rate" in entry.keys and not entry.keys.keys().isdisjoint(("failures", "prior")):
        entry.refuse(Coded("several_choices", "may have a frequency or counts, but not both"))
    _require_unit(entry)
    if name in context.pool:
        is_stated = "time_unit" in context.document
        entry.keys = context.pool.total(entry, Clock(1.0, context.time_unit, is_stated))
    if "missions" in entry.keys:
        entry.refuse("has no missions; its records need a test_time, which is its exposure")
    if "prior" in entry.keys:
        entry.keys = {"failures": 0, "test_time": 0, **entry.keys}
    if not ConstantRate.claims(entry.keys):
        return Initiator(name)
    law, evidence = ConstantRate.read(entry)
    warn_of_clipping(context, law.variables[0], is_probability=False)
    return Initiator(name, law, evidence, entry.prior() if evidence else None)


def _require_unit(entry: _InitiatorEntry) -> None:
    """Where the model has two units of time, a bare frequency could be meant in either."""
    context, prior = entry.context, entry.keys.get("prior")
    if context.mission_time == 1:
        return
    rates = {"failure_rate": entry.keys.get("failure_rate")}
    rates["prior"] = prior if isinstance(prior, Mapping) and "lognormal" in prior else None
    for key, given in rates.items():
        value = context.section("parameters").get(given, given) if isinstance(given, str) else given
        is_unknown_name = isinstance(value, str) and not parse_quantity(value)
        if value and not is_unknown_name and dimension_of(value) == "number":
            cause = "needs a unit, as in 0.03 /year, since frequency_unit is not the time_unit"
            entry.refuse(cause, key)


def _sequence(
    context: Context, blocks: BlockEntries, key: str, entry: Mapping[str, Any]
) -> AccidentSequence:
    path, initiator = ("sequences", key), entry["initiator"]
    if initiator not in context.names("initiators") and ("initiators",) not in context.dropped:
        hint = suggestion(initiator, context.names("initiators"))
        cause = Coded("unknown_name", f"unknown initiator {initiator!r}{hint}")
        context.fault((*path, "initiator"), cause)

    def route(given: Mapping[str, Any], at: KeyPath) -> Route:
        failed, worked = (
            tuple(blocks.block(it, (*at, side, i)) for i, it in enumerate(given.get(side, ())))
            for side in ("failed", "worked")
        )
        return Route(failed, worked)

    routes = [route(entry, path)]
    if "any_of" in entry:
        if routes != [Route()]:
            context.fault((*path, "any_of"), "takes the place of failed and worked")
        routes = [route(it, (*path, "any_of", i)) for i, it in enumerate(entry["any_of"])]
    elif not set(routes[0].failed).isdisjoint(routes[0].worked):
        message = "a block is both failed and worked, so these sequences never follow: {names}"
        context.warn(message, key, code="impossible_sequence")
    name = entry.get("name", key)
    return AccidentSequence(initiator, name, tuple(routes), entry.get("end_state"))


def _check_names(context: Context, sequences: list[AccidentSequence]) -> None:
    seen = set()
    for each in sequences:
        if (each.initiator, each.name) in seen:
            context.fault(("sequences",), f"{each.initiator} has two sequences named {each.name}")
        seen.add((each.initiator, each.name))
    for name in set(context.names("initiators")) - {initiator for initiator, _ in seen}:
        context.warn("no sequence follows these initiators: {names}", name, code="unused")


def _watching(clock: Context, plant: Plant, requirement: Mapping[str, Any]) -> Plant:
    if "frequency" not in requirement:
        (only, *others) = {each.end_state for each in plant.sequences} or [None]
        if requirement and "system" not in clock.document:
            clock.refuse(("requirement",), "must be on a frequency, since the model has no system")
        return replace(plant, watched=None if others else only)
    path, watched = ("requirement", "frequency"), requirement.get("end_state")
    if watched is not None and watched not in plant.end_states:
        hint = suggestion(watched, plant.end_states)
        clock.refuse(("requirement", "end_state"), f"no sequence ends in {watched!r}{hint}")
    for name in plant.leading_to(watched).keys() & plant.initiators.keys():
        if plant.initiators[name].law is None:
            clock.refuse(path, f"cannot be judged, since the initiator {name} has no frequency")
    limit = clock.measured(requirement["frequency"], "rate", path)
    # A bare limit is in the unit of the results that it is held against.
    limit *= clock.mission(path) if dimension_of(requirement["frequency"]) == "rate" else 1
    return replace(plant, watched=watched, limit=limit)
