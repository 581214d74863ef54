"""How a system's evidence log adds to the counts of one of its revisions."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from sparcs import Model
from sparcs._errors import InputError
from sparcs._inner import (
    Clock,
    Counts,
    Origin,
    Owners,
    PassFailTests,
    Records,
    Row,
    Shaped,
    Source,
    TimedTests,
    build_model,
    kind_of,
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
        self.owners = Owners(document)
        self._clock = Clock(self._terms.mission_time, self._terms.time_unit)
        self._set_aside = {(it.component, it.tests) for it in self._terms.orphans if it.to is None}
        self._moves = [
            (revision, {(it.component, it.tests): it.to for it in terms.orphans if it.to})
            for revision, terms in enumerate(lineage, start=1)
            if terms.orphans
        ]
        self._clocks = _clocks_of(lineage)
        self._last_mission = next((it.mission for it in reversed(self._clocks) if it.mission), None)

    def model(self, tallies: Iterable[Tally]) -> Model:
        """Return the model with the evidence that counts, or raise InputError."""
        return self.model_of([self._row(it) for it in tallies if self.fate(it) == "counted"])

    def model_of(self, rows: list[Row]) -> Model:
        document = {"name": self.name, **self.document}
        # That evidence adds to the counts is the rule here, and no cause for a warning.
        return build_model(Source(document), Records(rows, are_noted=False), Shaped(document, []))

    def by_design(self, tallies: Iterable[Tally]) -> dict[str, Counter[Counts]]:
        """Return the records that count, one by one, in the terms of this revision."""
        found: dict[str, Counter[Counts]] = defaultdict(Counter)
        for tally in tallies:
            if self.fate(tally) == "counted":
                found[self.owners.design_of(self.name_of(tally))][self._tests(tally)] += (
                    tally.copies
                )
        return found

    def fate(self, tally: Tally) -> Fate:
        name = self.name_of(tally)
        if tally.day < (self.owners.since(name) or tally.day):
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

    def time_unit_of(self, tally: Tally) -> str | None:
        return self._clocks[tally.revision - 1].unit

    def objection(self, tally: Tally) -> str | None:
        """Say why this revision cannot take the record, if it cannot."""
        row = self._row(tally)
        kind = kind_of(row.form)
        try:
            kind.total({}, [row], self._clock)
        except InputError as error:
            return self.owners.objection(row.component, kind) or error.faults[0].cause
        return self.owners.objection(row.component, kind)

    def _row(self, tally: Tally) -> Row:
        form, amount, unit = self._amount(tally)
        total, failures = amount * tally.copies, tally.failures * tally.copies
        return Row(self.name_of(tally), form, total, unit, failures, tally.day, _LOG, 1)

    def _tests(self, tally: Tally) -> Counts:
        form, amount, _ = self._amount(tally)
        if form == "trials":
            return PassFailTests(int(amount), tally.failures)
        if form == "missions" or self._terms.mission_time is None:
            return TimedTests(float(amount), tally.failures)
        time = self._clock.time_of(self._row(tally._replace(copies=1)))
        return TimedTests(float(time) / self._terms.mission_time, tally.failures)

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
