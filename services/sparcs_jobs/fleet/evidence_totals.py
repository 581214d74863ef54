"""How a system's evidence log adds to the counts of one of its revisions."""

import datetime
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Context, Decimal
from math import isclose
from typing import NamedTuple

from sparcs import Model
from sparcs._errors import InputError
from sparcs._inner import (
    TIME_UNITS,
    Counts,
    Outline,
    PassFailTests,
    Row,
    TimedTests,
    in_unit,
    kind_of,
)
from sparcs._wire.fleet import Fate, Placement
from sparcs_jobs.fleet.logged import Logged

_EXACT = Context(prec=MAX_PREC)


@dataclass(frozen=True, slots=True)
class Terms:
    """What a revision means by a mission and by a bare time, and where it put orphans."""

    mission_time: float | None
    time_unit: str | None
    orphans: Sequence[Placement] = ()


class _Meaning(NamedTuple):
    """What one revision's records mean by a bare time, and by a mission: its length and unit."""

    unit: str | None
    mission: tuple[float, str | None] | None


class _Strand(NamedTuple):
    """What the latest revision makes of the records with one name, form, unit and revision.

    Their amounts, times `factor`, are of `form` and in `unit`.
    """

    name: str
    form: str
    unit: str | None
    factor: Decimal
    since: datetime.date
    objection: str | None
    is_set_aside: bool


class Counting:
    """Counts records for an outline, whose `Terms` are the last of `lineage`."""

    def __init__(self, name: str, outline: Outline, lineage: Sequence[Terms]) -> None:
        self.name, self.outline, self.lineage = name, outline, lineage
        self.owners, self.revision = outline.owners, len(lineage)
        self._set_aside = {(it.component, it.tests) for it in lineage[-1].orphans if it.to is None}
        self._moves = [
            (revision, {(it.component, it.tests): it.to for it in terms.orphans if it.to})
            for revision, terms in enumerate(lineage, start=1)
            if terms.orphans
        ]
        self._meanings = _meanings_of(lineage)
        missions = (it.mission for it in reversed(self._meanings) if it.mission)
        self._last_mission = next(missions, None)
        self._strands: dict[tuple[object, ...], _Strand] = {}
        self._sizes: dict[tuple[object, ...], float] = {}

    def placing(self, orphans: Sequence[Placement]) -> "Counting":
        lineage = [*self.lineage[:-1], replace(self.lineage[-1], orphans=orphans)]
        return Counting(self.name, self.outline, lineage)

    def model(self, rows: Iterable[Row]) -> Model:
        """Return the model with these rows, or raise InputError."""
        return self.outline.model(list(rows), self.name)

    def rows(self, records: Iterable[Logged]) -> Iterator[Row]:
        """Yield the records that count, in the terms of this revision."""
        for record in records:
            if self.fate(record) != "counted":
                continue
            if record.details:
                yield from [self.row(record)] * record.copies
            else:
                yield self.sum_of(record)

    def row(self, record: Logged) -> Row:
        strand, row = self._strand(record), record.row()
        amount = _EXACT.multiply(Decimal(row.amount), strand.factor)
        return row._replace(
            component=strand.name, form=strand.form, amount=amount, unit=strand.unit
        )

    def sum_of(self, record: Logged) -> Row:
        """Return all the record's copies as one row."""
        row = self.row(record)
        amount = _EXACT.multiply(Decimal(row.amount), record.copies)
        return row._replace(amount=amount, failures=row.failures * record.copies)

    def fate(self, record: Logged) -> Fate:
        strand = self._strand(record)
        if record.day < strand.since:
            return "before_evidence_since"
        return "set_aside" if strand.is_set_aside else "counted"

    def name_of(self, record: Logged) -> str:
        return self._strand(record).name

    def design_of(self, record: Logged) -> str:
        return self.owners.design_of(self.name_of(record))

    def objection(self, record: Logged) -> str | None:
        """Say why this revision cannot take the record, if it cannot."""
        return self._strand(record).objection

    def moved(self, name: str, tests: str, since: int = 0) -> str:
        """Follow the moves of every revision after the one given."""
        for revision, moves in self._moves:
            if revision > since:
                name = moves.get((name, tests), name)
        return name

    def former_names(self, name: str) -> set[str]:
        """Return the name, and every other from which records may have come to it."""
        names = {name}
        for _, moves in reversed(self._moves):
            names |= {old for (old, _), new in moves.items() if new in names}
        return names

    def time_unit_of(self, record: Logged) -> str | None:
        return self._meanings[record.revision - 1].unit

    def size_of(self, record: Logged) -> float:
        """Return one copy's trials, or its time in this revision's unit, whatever its own was."""
        if record.form == "trials" or self.objection(record):
            return record.amount
        key = record.form, record.amount, record.unit, record.revision
        if key not in self._sizes:
            row, clock = self.row(record), self.outline.clock_of(self.name_of(record))
            if row.form == "missions":
                size = float(Decimal(row.amount) * Decimal(repr(clock.mission or 1)))
            else:
                size = float(clock.time_of(row))
            self._sizes[key] = size
        return self._sizes[key]

    def counts_of(self, record: Logged) -> Counts | None:
        """Return one copy as the counts that a surprise is judged by, if it is such counts."""
        if record.tests == "timed":
            missions = self.size_of(record) / (self.outline.clock.mission or 1)
            return TimedTests(missions, record.failures)
        is_tried = record.tests == "pass_fail"
        return PassFailTests(int(record.amount), record.failures) if is_tried else None

    def _strand(self, record: Logged) -> _Strand:
        key = record.component, record.form, record.unit, record.revision
        if key not in self._strands:
            name = self.moved(record.component, record.tests, record.revision)
            form, unit, factor = self._restated(record)
            row = record.row()._replace(component=name, form=form, unit=unit)
            objection = self._objection_to(row) or self._other_mission(name, record.revision)
            is_set_aside = bool(objection) and (name, record.tests) in self._set_aside
            since = self.owners.since(name) or datetime.date.min
            self._strands[key] = _Strand(name, form, unit, factor, since, objection, is_set_aside)
        return self._strands[key]

    def _restated(self, record: Logged) -> tuple[str, str | None, Decimal]:
        """A record keeps the time that it stood for, when the mission or the unit changes."""
        form, unit, factor = record.form, record.unit, 1.0
        then = self._meanings[record.revision - 1]
        if form == "missions" and then.mission not in (None, self._last_mission):
            assert then.mission is not None
            form, (factor, unit) = "test_time", then.mission
        elif form not in ("trials", "missions"):
            unit = unit or then.unit
        return form, None if unit == self.lineage[-1].time_unit else unit, Decimal(repr(factor))

    def _other_mission(self, name: str, revision: int) -> str | None:
        """Tests of a whole block are of a mission as long as it was then."""
        then, now = self._meanings[revision - 1].mission, self._last_mission
        if not (self.owners.is_block(name) and then and now):
            return None
        (length, unit), are_times = then, {then[1], now[1]} <= set(TIME_UNITS)
        if are_times and isclose(in_unit(f"{length!r} {unit}", "time", now[1]), now[0]):
            return None
        was = f"{length:,.10g} {unit or ''}".rstrip()
        return None if then == now else f"its tests were of a mission of {was}"

    def _objection_to(self, row: Row) -> str | None:
        if objection := self.owners.objection(row.component, kind_of(row.form)):
            return objection
        try:
            if row.form not in ("trials", "missions"):
                self.outline.clock_of(row.component).time_of(row)
        except InputError as error:
            return error.faults[0].cause
        return None


@dataclass(slots=True)
class Sum:
    """Records with `details` cannot be added up, so only the `sample`, one of them, is kept."""

    records: int = 0
    failures: int = 0
    amount: Decimal = Decimal(0)
    sample: str = ""


class Totals:
    """The log's running totals under one revision, by name, fate, form, unit and table."""

    def __init__(self, counting: Counting, stored: str = "[]") -> None:
        self.counting = counting
        self.sums: dict[tuple[str, Fate, str, str | None, str | None], Sum] = {
            tuple(key): Sum(records, failures, Decimal(amount), sample)
            for key, records, failures, amount, sample in json.loads(stored)
        }

    def stored(self) -> str:
        sums = self.sums.items()
        return json.dumps([(k, s.records, s.failures, str(s.amount), s.sample) for k, s in sums])

    def add(self, records: Iterable[Logged], sign: int = 1) -> "Totals":
        for record in records:
            row, fate = self.counting.sum_of(record), self.counting.fate(record)
            key = row.component, fate, row.form, row.unit, record.table_name
            total = self.sums.setdefault(key, Sum())
            total.records += sign * record.copies
            total.failures += sign * row.failures
            if not record.details:
                total.amount = _EXACT.fma(sign, Decimal(row.amount), total.amount)
            elif not total.sample:
                details = [pair for pair in row.details if pair[0] != "serial"]
                total.sample = json.dumps([record.amount, record.failures, details])
            if not total.records:
                del self.sums[key]
        return self

    @property
    def has_samples(self) -> bool:
        return any(total.sample for total in self.sums.values())

    def rows(self, *, with_samples: bool) -> Iterator[Row]:
        """Yield the sums that count. A sample shows which kind of evidence its design has."""
        for (name, fate, form, unit, _), total in self.sums.items():
            if fate == "counted" and not total.sample:
                yield _blank(name, form, unit)._replace(
                    amount=total.amount, failures=total.failures
                )
            elif fate == "counted" and with_samples:
                amount, failures, details = json.loads(total.sample)
                fields = {"failures": failures, "details": tuple(map(tuple, details))}
                yield _blank(name, form, unit)._replace(amount=Decimal(repr(amount)), **fields)


def _blank(name: str, form: str, unit: str | None) -> Row:
    return Logged(name, form, 0.0, unit, 0, "", None, datetime.date.max, 0).row()


def _meanings_of(lineage: Sequence[Terms]) -> list[_Meaning]:
    """A revision that gives no unit, or no mission, has that of the next one that does."""
    meanings, unit, mission = [], None, None
    for terms in reversed(lineage):
        unit = terms.time_unit or unit
        mission = (terms.mission_time, unit) if terms.mission_time else mission
        meanings.append(_Meaning(unit, mission))
    return meanings[::-1]
