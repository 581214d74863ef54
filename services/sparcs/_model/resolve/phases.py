"""Resolves a mission's phases, and what each unit undergoes in them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from sparcs._errors import Coded, InputError, KeyPath
from sparcs._model.block_tests import names_under
from sparcs._model.blocks import Block
from sparcs._model.definition import Definition, Unit
from sparcs._model.faults import some_of
from sparcs._model.phases import Phase
from sparcs._model.resolve.blocks import BlockEntries
from sparcs._model.resolve.context import Context


def phase_blocks(context: Context, entries: BlockEntries) -> list[Block]:
    phases: Sequence[Mapping[str, Any]] = context.document.get("phases", ())
    if phases and "system" in context.document:
        context.fault(("system",), "does not go with phases, each of which has its own system")
    return [entries.block(each["system"], ("phases", i, "system")) for i, each in enumerate(phases)]


def with_phases(context: Context, definition: Definition, blocks: Sequence[Block]) -> Definition:
    """Return the definition with its timeline, or raise InputError."""
    _check_what_goes_with_phases(context, definition)
    entries, mission = context.document["phases"], context.mission_time or 1.0
    ends = [min(end / mission, 1.0) for end in accumulate(context.phase_durations)]
    ends[-1] = 1.0
    named = [names_under([block], definition.modules) for block in blocks]
    phases: list[Phase] = []
    for place, (entry, end) in enumerate(zip(entries, ends, strict=True)):
        start = ends[place - 1] if place else 0.0
        if any(entry["name"] == phase.name for phase in phases):
            context.fault(("phases", place, "name"), "is also the name of an earlier phase")
        if end <= start:
            context.fault(("phases", place, "duration"), "is too short beside the whole mission")
        _check_names(context, definition, place)
        exposures = {
            name: _exposure(context, unit, place, named) for name, unit in definition.units.items()
        }
        phases.append(Phase(entry["name"], blocks[place], start, end, exposures))
    _check_together(context, definition, phases)
    if context.faults:
        raise InputError(context.named_faults())
    switches = {block.switch for block in definition.standbys}
    units = {
        name: unit if name in switches else replace(unit, exposure=_total(name, phases, named))
        for name, unit in definition.units.items()
    }
    return replace(definition, phases=tuple(phases), units=units)


def _exposure(context: Context, unit: Unit, place: int, named: Sequence[set[str]]) -> float:
    entries = context.document["phases"]
    if unit.law.ages:
        stress: float = entries[place].get("stress", {}).get(unit.name, 1.0)
        return stress * context.phase_durations[place] / (context.mission_time or 1.0)
    if any(unit.name in entry.get("demands", ()) for entry in entries):
        return float(entries[place].get("demands", {}).get(unit.name, 0))
    first = next((i for i, names in enumerate(named) if unit.name in names), 0)
    return unit.exposure if place == first else 0.0


def _total(name: str, phases: Sequence[Phase], named: Sequence[set[str]]) -> float:
    """Return the unit's exposure up to the end of the last phase that needs it."""
    last = max((i for i, names in enumerate(named) if name in names), default=len(phases))
    return math.fsum(phase.exposures[name] for phase in phases[: last + 1])


def _check_names(context: Context, definition: Definition, place: int) -> None:
    switches = {block.switch for block in definition.standbys}
    for key, is_timed in (("stress", True), ("demands", False)):
        for name in context.document["phases"][place].get(key, ()):
            path = ("phases", place, key, name)
            if name in context.names("modules"):
                context.fault(path, f"is a module; give the {key} of each of its components")
            elif name not in context.names("components"):
                context.unknown(path, "component", name, "components")
            elif name in switches:
                context.fault(path, "is a switch, which is demanded at each changeover")
            elif name in definition.units and definition.units[name].law.ages != is_timed:
                kind, other = ("pass/fail", "demands") if is_timed else ("timed", "stress")
                context.fault(path, f"is a {kind} component, which takes {other}")
            elif not is_timed and "demands" in context.section("components")[name]:
                context.fault(path, "has demands of its own too; give them in one place")


def _check_together(context: Context, definition: Definition, phases: Sequence[Phase]) -> None:
    """A common cause, and a standby block, follow one clock for all their units."""
    groups = {f"the common cause {it.name}": it.members for it in definition.common_causes}
    for block in definition.standbys:
        members = tuple(name for stage in block.stages for name in stage)
        groups[f"the standby block of {members[0]}"] = members
    for title, members in groups.items():
        for place, phase in enumerate(phases):
            if len({phase.exposures[name] for name in members}) > 1:
                cause = f"{some_of(members)} need the same stress or demands, being in {title}"
                context.fault(("phases", place), cause)


def _check_what_goes_with_phases(context: Context, definition: Definition) -> None:
    def refuse(path: KeyPath, what: str) -> None:
        context.fault(path, Coded("not_with_phases", f"a mission in phases cannot take {what}"))

    if definition.measure != "reliability":
        refuse(("measure",), f"the measure {definition.measure}: a failed unit stays failed")
    if definition.has_negation:
        refuse(("phases",), "a `not` block, which could fail and recover within a phase")
    for tests in definition.block_tests:
        refuse(("modules", tests.name), "tests of a module, which stand for no one phase")
    for key in ("initiators", "sequences", "tops"):
        if key in context.document:
            refuse((key,), key)
    if definition.life_requirement:
        refuse(("requirement",), "a requirement on a life, as the timeline ends with the mission")
    for name, unit in definition.units.items():
        entry = context.section("components")[name]
        if "operating_time" in entry:
            refuse(("components", name, "operating_time"), "an operating_time; give stress")
        if unit.is_mission_only:
            refuse(("components", name), "a chance that holds only at the mission time")
