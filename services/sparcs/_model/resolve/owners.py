"""Whose evidence a record is. Only this follows `same_as` and `evidence_since`."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any

from sparcs._errors import Coded
from sparcs._model.block_tests import SYSTEM
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.registry import KINDS, Kind
from sparcs._model.evidence.repairs import Repairs, with_repairs_if
from sparcs._model.evidence.rows import Origin, Row, totals_hint
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.faults import suggestion
from sparcs._model.lookalikes import Spellings
from sparcs._model.schema.initiators import AS_COMPONENT, AS_INITIATOR, respelled

_NOT_REPAIRED = ("trials", "successes", "reliability", "unreliability", "life")


class Owners:
    """Reads a document of the right shape. Records may supply other names that it `mentions`."""

    def __init__(self, document: Mapping[str, Any], mentions: Collection[str] = ()) -> None:
        self._entries: Mapping[str, Mapping[str, Any]] = document.get("components", {})
        self._initiators: Mapping[str, Mapping[str, Any]] = document.get("initiators", {})
        if self._initiators:
            as_parts = {name: respelled(it, AS_COMPONENT) for name, it in self._initiators.items()}
            self._entries = {**as_parts, **self._entries}
        self._modules: Mapping[str, Any] = document.get("modules", {})
        self._designs: dict[str, str] = {}
        self._allows_repair = document.get("measure", "reliability") != "reliability"
        self.names = {*self._entries, *mentions, *self._modules}
        self._system = None if SYSTEM in self.names else document.get(SYSTEM)
        if self._system is not None:
            self.names.add(SYSTEM)
        self.spelling_of = Spellings(self.names).of

    def chain(self, name: str) -> Iterator[str]:
        """Yield the name, and each that `same_as` leads to. A cycle is gone round once."""
        passed = set()
        while name not in passed:
            yield name
            passed.add(name)
            name = self.entry_of(name).get("same_as", name)

    def design_of(self, name: str) -> str:
        """Return the component that holds the unit's evidence."""
        passed = []
        for design in self.chain(name):
            if design in self._designs:
                design = self._designs[design]
                break
            passed.append(design)
        self._designs.update(dict.fromkeys(passed, design))
        return design

    def entry_of(self, name: str) -> Mapping[str, Any]:
        if not self.is_block(name):
            return self._entries.get(name, {})
        block: str | Mapping[str, Any] = self._modules.get(name, self._system)
        return {"series": [block]} if isinstance(block, str) else block

    def is_initiator(self, name: str) -> bool:
        return name in self._initiators

    def is_block(self, name: str) -> bool:
        """Whether it is a module, or is `system` where nothing else has that name."""
        if name in self._modules:
            return name not in self._entries
        return name == SYSTEM and self._system is not None

    def with_entries(
        self, document: dict[str, Any], entries: Mapping[str, Mapping[str, Any]]
    ) -> dict[str, Any]:
        """Return the document with each of these entries in its place."""
        changed: dict[str, Any] = {}
        for name, entry in sorted(entries.items()):
            if self.is_block(name) and name not in self._modules:
                changed[SYSTEM] = entry
                continue
            section = "modules" if self.is_block(name) else "components"
            if self.is_initiator(name):
                section, entry = "initiators", respelled(entry, AS_INITIATOR)
            if section not in changed:
                changed[section] = dict(document.get(section, {}))
            changed[section][name] = entry
        return document | changed

    def since(self, name: str) -> datetime.date | None:
        """Return the first day whose records count for a unit, or None if all do."""
        entries = self.entry_of(name), self.entry_of(self.design_of(name))
        day = max(entry.get("evidence_since", "") for entry in entries)
        return datetime.date.fromisoformat(day) if day else None

    def has_life(self, name: str) -> bool:
        return "life" in self.entry_of(self.design_of(name))

    def as_meant(self, rows: list[Row]) -> list[Row]:
        """Return the rows, with those of a design with `life:` read as lives where they can be.

        Down times beside tests count only where the measure allows repair. Raises InputError.
        """
        rows = with_repairs_if(self._allows_repair, rows)
        kept, again = [], dict[Origin, set[int]]()
        has_life = cache(lambda name: self.has_life(self.spelling_of(name)))
        for row in rows:
            if row.origin.as_lives and row.form == "test_time" and has_life(row.component):
                again.setdefault(row.origin, set()).add(row.number)
            else:
                kept.append(row)
        for origin, numbers in again.items():
            kept += origin.as_lives(numbers) if origin.as_lives else ()
        return kept

    def taken_as(self, name: str, kind: Kind) -> Kind:
        """Lives are time on test, but for a design with `life:`."""
        return TimedTests if kind is Lives and not self.has_life(name) else kind

    def objection(self, name: str, kind: Kind, *, suggest: bool = False) -> str | None:
        """Say why the model cannot take this kind of record for the name, if it cannot."""
        if self.is_block(name):
            what = f"{name!r} is a module, which" if name in self._modules else "the system"
            cause = f"{what} takes pass/fail tests of whole missions, not {kind.words}"
            return None if kind is PassFailTests else cause
        if name not in self.names:
            components = sorted(self.names) if suggest else []
            hint = (suggest and totals_hint(name)) or suggestion(name, components)
            return Coded("unknown_name", f"the model has no component {name!r}{hint}")
        if self.is_initiator(name) and kind is not TimedTests:
            return (
                f"{name!r} is an initiator, which takes failures in a test_time, not {kind.words}"
            )
        if "frequency" in self._initiators.get(name, ()):
            return f"{name!r} is given by its frequency, so it takes no evidence"
        design = self.design_of(name)
        entry, kind = self.entry_of(design), self.taken_as(name, kind)
        if kind is Repairs and not self._allows_repair:
            cause = "the model measures reliability, which allows no repair"
            return Coded("wrong_measure", f"{cause}; give it `measure: availability`")
        if kind is Repairs and any(key in entry for key in _NOT_REPAIRED):
            return f"{design!r} has no constant failure rate, so it takes no repairs"
        if "life" in entry and are_rivals(kind, Lives):
            return (
                f"{design!r} has a {entry['life']} life, which needs each unit's time and state "
                f"(F or S), not {kind.words}"
            )
        if given := next((key for key in kind.given_by if key in entry), None):
            who = repr(name) if design == name else f"{name!r}, the same as {design!r},"
            what = "repairs" if kind is Repairs else "evidence"
            return f"{who} is given by its {given}, so it takes no {what}"
        for other in KINDS:
            if are_rivals(kind, other) and any(form in entry for form in other.forms):
                return f"{design!r} has {other.words} in the model, not {kind.words}"
        return None


def are_rivals(one: Kind, other: Kind) -> bool:
    """Two kinds that the same keys would replace tell of one thing, so a design has only one."""
    return one is not other and one.given_by == other.given_by
