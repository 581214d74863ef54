"""Sorts test records to the designs that they count for, and adds them to those designs' own."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from sparcs._errors import Coded, Fault, InputError
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.registry import Kind, kind_of
from sparcs._model.evidence.rows import MOST_FAULTS, Records, Row
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.faults import some_of
from sparcs._model.resolve.lives_as_time import LivesAsTime
from sparcs._model.resolve.owners import Owners, are_rivals
from sparcs._model.schema.validate import Shaped

# The codes of the faults of a design that has too few tests.
_LACK_OF_TESTS = ("missing_choice", "improper_posterior")


class Pool:
    """The records for one model. Their `faults` have their places already.

    `waiting` has the designs that cannot do without records which are faulty or still to come.
    """

    def __init__(self, shaped: Shaped, records: Records) -> None:
        self.owners, self._records = Owners(shaped.document, shaped.mentions), records
        self.faults = list(records.faults)
        self._totals: dict[str, dict[str, Any]] = {}
        self.waiting: list[str] = []
        self._rows: dict[str, dict[Kind, list[Row]]] = defaultdict(dict)
        self._too_old: Counter[str] = Counter()
        self._lives_as_time = LivesAsTime()
        self._awaited = {self._design_of(name) for name in records.awaited or ()}
        groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
        try:
            self._records = replace(records, rows=self.owners.as_meant(records.rows))
        except InputError as error:
            self._records = replace(records, rows=[], awaited=None)
            self.faults += error.faults
        for row in self._records.rows:
            groups[row.component, row.form].append(row)
        for (name, form), rows in groups.items():
            if shaped.faults:
                self._awaited.add(self._design_of(name))
            else:
                spelled = self.owners.spelling_of(name)
                self._sort(spelled, self.owners.taken_as(spelled, kind_of(form)), rows)

    def __contains__(self, design: object) -> bool:
        return design in self._rows

    def may_supply(self, design: str) -> bool:
        return design in self._rows or self._awaits(design)

    def total(self, entry: Entry, clock: Clock) -> Mapping[str, Any]:
        """Return the entry's keys with its design's records added."""
        keys = entry.keys
        for kind, rows in self._rows.get(entry.name, {}).items():
            if not keys.keys().isdisjoint(kind.keys):
                # Faulty counts must be found before a sum can hide the fault.
                kind.read(entry)
            try:
                if kind is TimedTests:
                    rows = self._lives_as_time.timed(entry.name, rows, clock)
                counts = kind.total(keys, rows, clock)
            except InputError as error:
                self._refuse(entry.name, error.faults)
            except ValueError as error:
                entry.refuse(f"the total of its {kind.words} {error}")
            else:
                rest = {key: value for key, value in keys.items() if key not in kind.keys}
                keys = self._totals[entry.name] = counts | rest
        return keys

    def excuses(self, fault: Fault) -> bool:
        """Say whether awaited records may cure this fault of the model, and note whose they are."""
        is_of_design = len(fault.path) == 2 and fault.path[0] == "components"
        if is_of_design and fault.code in _LACK_OF_TESTS and self._awaits(str(fault.path[1])):
            self.waiting.append(str(fault.path[1]))
            return True
        return False

    def placed(self, fault: Fault) -> Fault:
        """Put a fault of a component that only a table supplies at its first row."""
        name = str(fault.path[1]) if fault.path[1:] and fault.path[0] == "components" else ""
        if name not in self._rows or self.owners.entry_of(name):
            return fault
        row = next(iter(self._rows[name].values()))[0]
        return replace(fault, file=row.origin.file, line=row.number) if row.origin.file else fault

    def completed(self, document: dict[str, Any]) -> dict[str, Any]:
        """Return the resolved model's document: with its totals, and notes on them."""
        document = self.owners.with_entries(document, self._totals)
        if notes := [note for note in self._notes() if note not in document.get("notes", ())]:
            document = document | {"notes": [*document.get("notes", ()), *notes]}
        return document

    def _notes(self) -> Iterator[str]:
        yield from self._lives_as_time.warnings()
        if not self._records.are_noted:
            return
        for origin in dict.fromkeys(row.origin for row in self._records.rows):
            yield from origin.notes
        if added_to := sorted(filter(self._has_own_counts, self._rows)):
            yield Coded(
                "added_to_own_counts",
                f"the table's evidence is added to the model's own counts for {some_of(added_to)}",
            )
        if self._too_old:
            counts = [f"{count:,} of {name}" for name, count in sorted(self._too_old.items())]
            text = f"records dated before evidence_since are left out: {some_of(counts)}"
            yield Coded("before_evidence_since", text)

    def _sort(self, name: str, kind: Kind, rows: list[Row]) -> None:
        # A redesign may have changed the kind of test, so rows from before it need not fit.
        if not (rows := self._current(name, rows)):
            return
        design, first = self.owners.design_of(name), rows[0]
        rival = next((it for it in self._rows.get(design, ()) if are_rivals(it, kind)), None)
        if cause := self.owners.objection(name, kind, suggest=len(self.faults) < MOST_FAULTS):
            fault = first.fault("component", cause)
            self._refuse(design, [replace(fault, name=None if first.origin.file else name)])
        elif rival:
            cause = f"{design!r} has {rival.words} in an earlier row, not {kind.words}"
            self._refuse(design, [first.fault(first.form, cause)])
        else:
            self._rows[design].setdefault(kind, []).extend(rows)

    def _current(self, name: str, rows: list[Row]) -> list[Row]:
        if (since := self.owners.since(name)) is None:
            return rows
        kept = []
        for row in rows:
            if not isinstance(row.date, datetime.date):
                need = f"{row.component!r} counts only evidence since {since}"
                fault = row.fault("date", f"{row.date or 'has no date'}, and {need}")
                self._refuse(self.owners.design_of(name), [fault])
                break
            if row.date >= since:
                kept.append(row)
            else:
                self._too_old[row.component] += 1
        return kept

    def _refuse(self, design: str, faults: Iterable[Fault]) -> None:
        self._awaited.add(design)
        if len(self.faults) < MOST_FAULTS:
            self.faults += faults

    def _has_own_counts(self, design: str) -> bool:
        entry = self.owners.entry_of(design)
        return any(key in entry for kind in self._rows[design] for key in kind.keys)

    def _awaits(self, design: str) -> bool:
        return self._records.awaited is None or design in self._awaited

    def _design_of(self, written: str) -> str:
        return self.owners.design_of(self.owners.spelling_of(written))
