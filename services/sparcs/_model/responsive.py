"""A failure-responsive system (Hannigan 1966): its checks and its resolved form."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.faults import faults_from, validated
from sparcs._model.scalars import shown
from sparcs._model.schema.responsive_document import (
    MAX_LIST_ENTRIES,
    MAX_UNITS,
    MovedSpare,
    RepairedSlotList,
    ResponsiveDocument,
    SpareLists,
    SpareUse,
)
from sparcs._model.units import Dimension, in_unit, standard_unit


@dataclass(frozen=True, slots=True)
class ResponsiveSystem:
    """The slot in row i and stage j, and the unit that starts there, is (i - 1) * stages + j.

    `failure_rates` has one rate for each row. Rates and times are in `time_unit`.
    """

    name: str
    time_unit: str | None
    rows: int
    stages: int
    failure_rates: tuple[float, ...]
    spares: SpareLists
    min_working: int
    donor_keeps: int
    donor_keeps_fallback: int
    spare_use: SpareUse
    repaired_slot_list: RepairedSlotList
    moved_spare: MovedSpare
    missing: tuple[int, ...]
    runs: int | None
    seed: int
    times: tuple[float, ...]

    @property
    def slots(self) -> int:
        return self.rows * self.stages

    def summary(self) -> list[tuple[str, str]]:
        """Return (label, text) rows for people."""
        rates = self.failure_rates[: 1 if len(set(self.failure_rates)) == 1 else None]
        per = f" per {self.time_unit.removesuffix('s')}" if self.time_unit else ""
        missing = f", {len(self.missing):,} missing" if self.missing else ""
        keeps = dict.fromkeys((self.donor_keeps, min(self.donor_keeps, self.donor_keeps_fallback)))
        return [
            ("Units", f"{self.rows} rows in {self.stages:,} stages{missing}"),
            ("Failure rates", ", ".join(f"{rate:g}" for rate in rates) + per),
            ("Spare lists", next(iter(self.spares), "none")),
            ("Asks for a spare", f"with fewer than {self.min_working} working"),
            ("A donor keeps", ", or else ".join(map(str, keeps))),
            ("Spare use", self.spare_use),
            ("Repaired slot's list", self.repaired_slot_list),
            ("Moved spare", self.moved_spare),
        ]


def check_responsive(document: Mapping[str, Any]) -> tuple[dict[str, Any], ResponsiveSystem]:
    """Return the document with real numbers, and its system; or raise InputError."""
    try:
        shaped = validated(responsive_adapter().validate_python, dict(document), ResponsiveDocument)
    except ValidationError as error:
        raise InputError(faults_from(error, ResponsiveDocument)) from None
    faults: list[Fault] = []
    system = _resolved(shaped, faults)
    faults += _size_faults(system)
    if system.slots <= MAX_UNITS:
        faults += _missing_faults(system)
        if shaped.get("spares") is not None:
            faults += _spare_faults(system)
    if faults:
        raise InputError(faults)
    return dict(shaped), system


def check_fail_order(system: ResponsiveSystem, order: Sequence[int] | None) -> None:
    """Raise InputError unless these units can fail one after another."""
    missing = set(system.missing)
    faults = [*_unit_faults(system, order or (), ("fail",), once=True)]
    faults += [
        Fault(f"unit {unit} is missing from the start", ("fail", index))
        for index, unit in enumerate(order or ())
        if unit in missing
    ]
    if faults:
        raise InputError(faults)


@cache
def responsive_adapter() -> TypeAdapter[ResponsiveDocument]:
    return TypeAdapter(ResponsiveDocument)


def _resolved(document: ResponsiveDocument, faults: list[Fault]) -> ResponsiveSystem:
    unit = standard_unit(document["time_unit"]) if "time_unit" in document else None

    def measured(given: float | str, dimension: Dimension, *path: str | int) -> float:
        try:
            return in_unit(given, dimension, unit)
        except ValueError as error:
            faults.append(Fault(str(error), path))
            return math.nan

    given, times = document["failure_rates"], document.get("times") or ()
    if isinstance(given, list):
        rates = [measured(rate, "rate", "failure_rates", row) for row, rate in enumerate(given)]
    else:
        rates = [measured(given, "rate", "failure_rates")] * document["rows"]
    keeps = document.get("donor_keeps", 2)
    return ResponsiveSystem(
        name=document.get("name", "system"),
        time_unit=unit,
        rows=document["rows"],
        stages=document["stages"],
        failure_rates=tuple(rates),
        spares=document.get("spares") or {},
        min_working=document.get("min_working", 2),
        donor_keeps=keeps,
        donor_keeps_fallback=document.get("donor_keeps_fallback", keeps),
        spare_use=document.get("spare_use", "move"),
        repaired_slot_list=document.get("repaired_slot_list", "keep"),
        moved_spare=document.get("moved_spare", "retire"),
        missing=tuple(document.get("missing") or ()),
        runs=document.get("runs"),
        seed=document.get("seed", 0),
        times=tuple(measured(time, "time", "times", index) for index, time in enumerate(times)),
    )


def _size_faults(system: ResponsiveSystem) -> Iterator[Fault]:
    rows = system.rows
    if system.slots > MAX_UNITS:
        cause = f"rows times stages may be {MAX_UNITS:,} at most, got {system.slots:,}"
        yield Fault(cause, ("stages",))
    if len(system.failure_rates) != rows:
        cause = f"must be one number, or one for each of the {rows} rows"
        yield Fault(f"{cause}, got a list of {len(system.failure_rates)}", ("failure_rates",))
    if system.min_working > rows:
        cause = f"must be from 2 to the {rows} rows, got {system.min_working}"
        yield Fault(cause, ("min_working",))


def _missing_faults(system: ResponsiveSystem) -> Iterator[Fault]:
    yield from _unit_faults(system, system.missing, ("missing",), once=True)
    present = (unit for unit in set(system.missing) if 1 <= unit <= system.slots)
    needed = 1 if system.min_working == 2 else 2
    for stage, count in sorted(Counter((unit - 1) % system.stages for unit in present).items()):
        if system.rows - count < needed:
            cause = (
                f"leaves stage {stage + 1} with {system.rows - count} of its {system.rows} units"
            )
            yield Fault(f"{cause}, so the system has failed from the start", ("missing",))


def _spare_faults(system: ResponsiveSystem) -> Iterator[Fault]:
    spares, entries = system.spares, 0
    if len(spares) != 1:
        yield Fault("needs exactly one of pattern, row_patterns, random, explicit", ("spares",))
    if "pattern" in spares:
        entries = len(spares["pattern"]) * system.slots
        yield from _unit_faults(system, spares["pattern"], ("spares", "pattern"))
    if "row_patterns" in spares:
        patterns, path = spares["row_patterns"], ("spares", "row_patterns")
        entries = sum(map(len, patterns)) * system.stages
        if len(patterns) != system.rows:
            yield Fault(
                f"needs a list for each of the {system.rows} rows, got {len(patterns)}", path
            )
        for row, pattern in enumerate(patterns):
            yield from _unit_faults(system, pattern, (*path, row))
    if "random" in spares:
        entries = spares["random"]["length"] * system.slots
        if spares["random"].get("exclude_own_stage") and system.stages == 1:
            yield Fault("needs more than one stage", ("spares", "random", "exclude_own_stage"))
    if "explicit" in spares:
        entries = sum(map(len, spares["explicit"].values()))
        yield from _explicit_faults(system, spares["explicit"])
    if entries > MAX_LIST_ENTRIES:
        cause = f"the slots' lists may hold {MAX_LIST_ENTRIES:,} entries in all, got {entries:,}"
        yield Fault(cause, ("spares",))


def _explicit_faults(system: ResponsiveSystem, lists: Mapping[str, list[int]]) -> Iterator[Fault]:
    seen = set()
    for key, units in lists.items():
        path, slot = ("spares", "explicit", key), int(key) if key.isdecimal() else 0
        if not 1 <= slot <= system.slots:
            yield Fault(f"must be a slot from 1 to {system.slots}, got {shown(key)}", path)
        elif slot in seen:
            yield Fault(f"slot {slot} is given twice", path)
        seen.add(slot)
        yield from _unit_faults(system, units, path)


def _unit_faults(
    system: ResponsiveSystem, units: Sequence[int], path: KeyPath, *, once: bool = False
) -> Iterator[Fault]:
    seen = set()
    for index, unit in enumerate(units):
        if not 1 <= unit <= system.slots:
            cause = f"must be a unit from 1 to {system.slots}, got {shown(unit)}"
            yield Fault(cause, (*path, index))
        elif once and unit in seen:
            yield Fault(f"unit {unit} is given twice", (*path, index))
        seen.add(unit)
