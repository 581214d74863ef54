"""How a system's evidence log adds to the counts of one of its revisions."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from sparcs import Model
from sparcs._inner import (
    PASS_FAIL_FORMS,
    TEST_KEYS,
    Evidence,
    Origin,
    PassFailTests,
    Row,
    Source,
    TimedTests,
    add_rows,
    build_model,
    in_unit,
)
from sparcs._wire.fleet import Fate, Placement, TestKind

_LOG = Origin(key="evidence")


class Tally(NamedTuple):
    """`copies` equal records, posted under `revision`. One of the three amounts is set."""

    component: str
    revision: int
    day: datetime.date
    trials: int | None
    missions: float | None
    test_time: float | None
    unit: str | None
    failures: int
    copies: int = 1

    @property
    def tests(self) -> TestKind:
        return "timed" if self.trials is None else "pass_fail"


@dataclass(frozen=True, slots=True)
class Terms:
    """What a revision means by a mission and by a bare time, and where it put orphans."""

    mission_time: float | None
    time_unit: str | None
    orphans: Sequence[Placement]


class _Clock(NamedTuple):
    """What one revision's records mean by a bare time, and by a mission: its length and unit."""

    unit: str | None
    mission: tuple[float, str | None] | None


class Counting:
    """Counts records for the model `document`, whose `Terms` are the last of `lineage`."""

    def __init__(self, name: str, document: dict[str, Any], lineage: Sequence[Terms]) -> None:
        self.name, self.document, self.lineage = name, document, lineage
        self._terms = lineage[-1]
        self._components: Mapping[str, Mapping[str, Any]] = document.get("components", {})
        self._set_aside = {(it.component, it.tests) for it in self._terms.orphans if it.to is None}
        self._moves = [
            (revision, {(it.component, it.tests): it.to for it in terms.orphans if it.to})
            for revision, terms in enumerate(lineage, start=1)
            if terms.orphans
        ]
        self._designs: dict[str, str] = {}
        self._clocks = _clocks_of(lineage)
        self._last_mission = next((it.mission for it in reversed(self._clocks) if it.mission), None)

    def model(self, tallies: Iterable[Tally]) -> Model:
        """Return the model with the evidence that counts, or raise InputError."""
        rows = [self._row(tally) for tally in tallies if self.fate(tally) == "counted"]
        document = add_rows(Source(self.document), rows).document if rows else self.document
        # That evidence adds to the counts is the rule here, and no cause for a warning.
        plain = {key: value for key, value in document.items() if key != "notes"}
        notes = {"notes": self.document["notes"]} if "notes" in self.document else {}
        return build_model(Source({"name": self.name, **plain, **notes}))

    def by_design(self, tallies: Iterable[Tally]) -> dict[str, Counter[Evidence]]:
        """Return the records that count, one by one, in the terms of this revision."""
        found: dict[str, Counter[Evidence]] = defaultdict(Counter)
        for tally in tallies:
            if self.fate(tally) == "counted":
                found[self.design_name(self.name_of(tally))][self._tests(tally)] += tally.copies
        return found

    def fate(self, tally: Tally) -> Fate:
        name = self.name_of(tally)
        if tally.day.isoformat() < self.since(name):
            return "before_evidence_since"
        if (name, tally.tests) in self._set_aside and self.objection(tally):
            return "set_aside"
        return "counted"

    def name_of(self, tally: Tally) -> str:
        """Follow the moves of every revision since the record was posted."""
        name = tally.component
        for revision, moves in self._moves:
            if revision > tally.revision:
                name = moves.get((name, tally.tests), name)
        return name

    def design_name(self, name: str) -> str:
        """Follow `same_as` to the component that holds the counts."""
        chain = []
        while name not in self._designs and "same_as" in self._components.get(name, {}):
            chain.append(name)
            name = self._components[name]["same_as"]
        design = self._designs.get(name, name)
        self._designs.update(dict.fromkeys(chain, design))
        return design

    def time_unit_of(self, tally: Tally) -> str | None:
        return self._clocks[tally.revision - 1].unit

    def objection(self, tally: Tally) -> str | None:
        """Say why this revision cannot take the record, if it cannot."""
        name = self.name_of(tally)
        if name not in self._components:
            return f"the model has no component {name!r}"
        form = next((key for key in TEST_KEYS if key in self._design_of(name)), None)
        if form is None:
            return f"{name!r} is given by a value, so it takes no evidence"
        if (form in PASS_FAIL_FORMS) != (tally.tests == "pass_fail"):
            return f"{name!r} has {'pass/fail' if form in PASS_FAIL_FORMS else 'timed'} tests"
        form, _, unit = self._amount(tally)
        if form == "test_time" and self._terms.mission_time is None:
            return "a test time needs the model's mission_time"
        try:
            in_unit(f"1 {unit}" if unit else 1, "time", self._terms.time_unit)
        except ValueError as error:
            return f"the test time {error}"
        return None

    def _row(self, tally: Tally) -> Row:
        form, amount, unit = self._amount(tally)
        total, failures = amount * tally.copies, tally.failures * tally.copies
        return Row(self.name_of(tally), form, total, unit, failures, tally.day, _LOG, 1)

    def _tests(self, tally: Tally) -> Evidence:
        form, amount, unit = self._amount(tally)
        if form == "trials":
            return PassFailTests(int(amount), tally.failures)
        if form == "missions" or self._terms.mission_time is None:
            return TimedTests(float(amount), tally.failures)
        time = in_unit(f"{amount} {unit}" if unit else float(amount), "time", self._terms.time_unit)
        return TimedTests(time / self._terms.mission_time, tally.failures)

    def _amount(self, tally: Tally) -> tuple[str, Decimal, str | None]:
        """A record keeps the time that it stood for, when the mission or the unit changes."""
        if tally.trials is not None:
            return "trials", Decimal(tally.trials), None
        then = self._clocks[tally.revision - 1]
        if tally.test_time is not None:
            return "test_time", _exact(tally.test_time), tally.unit or self._other(then.unit)
        if then.mission is None or then.mission == self._last_mission:
            return "missions", _exact(tally.missions), None
        length, unit = then.mission
        return "test_time", _exact(tally.missions) * _exact(length), self._other(unit)

    def _other(self, unit: str | None) -> str | None:
        return None if unit == self._terms.time_unit else unit

    def since(self, name: str) -> str:
        """Return the first day whose records count for a unit, or "" if all do."""
        owners = self._components.get(name, {}), self._design_of(name)
        return max(str(entry.get("evidence_since", "")) for entry in owners)

    def _design_of(self, name: str) -> Mapping[str, Any]:
        return self._components.get(self.design_name(name), {})


def _clocks_of(lineage: Sequence[Terms]) -> list[_Clock]:
    """A revision that gives no unit, or no mission, has that of the next one that does."""
    clocks, unit, mission = [], None, None
    for terms in reversed(lineage):
        unit = terms.time_unit or unit
        mission = (terms.mission_time, unit) if terms.mission_time else mission
        clocks.append(_Clock(unit, mission))
    return clocks[::-1]


def _exact(number: float | None) -> Decimal:
    return Decimal(repr(number))
