"""The state of resolving one document: its clock, and the faults and warnings so far."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn

from sparcs._errors import Coded, Fault, KeyPath, reworded
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.faults import some_of, suggestion
from sparcs._model.resolve.pooling import Pool
from sparcs._model.schema.validate import SECTIONS, Shaped
from sparcs._model.units import Dimension, in_unit, unit_of_document

# Each suggestion searches all names, which would stall a large model that is wrong throughout.
_MOST_SUGGESTIONS = 50


class _SkippedError(Exception):
    """Ends the work on one entry, whose fault has been recorded."""


class Context:
    def __init__(self, shaped: Shaped, pool: Pool) -> None:
        self.document, self.pool = shaped.document, pool
        self.faults = list(shaped.faults)
        self.dropped = set(shaped.dropped)
        # The designs that say nothing of themselves, and are taken as having had no trials.
        self.blank_parts: list[str] = []
        self._warned: dict[str, dict[str, None]] = {}
        self._names = {section: dict.fromkeys(self.section(section)) for section in SECTIONS}
        for section, name in sorted(path for path in shaped.dropped if len(path) == 2):
            self._names[str(section)][str(name)] = None
        unlisted = (it for it in shaped.mentions if it not in self._names["components"])
        if supplied := sorted(it for it in unlisted if self._may_be_supplied(it)):
            entries = {**self.section("components"), **{name: {} for name in supplied}}
            self.document = self.document | {"components": entries}
            self._names["components"].update(dict.fromkeys(supplied))
        self.time_unit = unit_of_document(self.document)
        self.mission_time: float | None = None
        if "mission_time" in self.document:
            with self.entry():
                given = self.document["mission_time"]
                self.mission_time = self.measured(given, "time", ("mission_time",))
        self.phase_durations: list[float] = []
        if "phases" in self.document:
            self._add_up_phases()
        elif ("phases",) in self.dropped:
            self.dropped.add(("mission_time",))

    def _add_up_phases(self) -> None:
        """The mission is its phases. If their times are faulty, all that needs it is skipped."""
        stated, self.mission_time = self.mission_time, None
        with self.entry():
            self.phase_durations = [
                self.measured(phase["duration"], "time", ("phases", place, "duration"))
                for place, phase in enumerate(self.document["phases"])
            ]
            self.mission_time = math.fsum(self.phase_durations)
            if stated and not math.isclose(stated, self.mission_time):
                cause = f"is not the sum of the phases, {self.mission_time:g}; leave it out"
                self.fault(("mission_time",), cause)
        self.document = self.document | {"mission_time": self.mission_time}

    def _may_be_supplied(self, name: str) -> bool:
        return name not in self._names["modules"] and self.pool.may_supply(name)

    def with_records(self, entry: Entry) -> Mapping[str, Any]:
        """Return the keys of an entry, with the records of its name added to its own tests."""
        if entry.name not in self.pool:
            return entry.keys
        mission = self.mission(()) if "mission_time" in self.document else None
        return self.pool.total(entry, Clock(mission, self.time_unit, "time_unit" in self.document))

    def section(self, key: str) -> Mapping[str, Any]:
        found: Mapping[str, Any] = self.document.get(key, {})
        return found

    def names(self, section: str) -> Collection[str]:
        """Return all names in a section, those of faulty entries too."""
        return self._names[section].keys()

    @contextmanager
    def entry(self) -> Iterator[None]:
        """Carry on after the block if `refuse` or `skip` ends it."""
        try:
            yield
        except _SkippedError:
            return

    def fault(self, path: KeyPath, cause: str) -> None:
        self.faults.append(Fault(cause, path, code="invalid_model"))

    def refuse(self, path: KeyPath, cause: str) -> NoReturn:
        self.fault(path, cause)
        self.skip()

    def skip(self) -> NoReturn:
        """Leave an entry that rests on something already found faulty."""
        raise _SkippedError

    def unknown(
        self, path: KeyPath, what: str, name: str, *sections: str, advice: str = ""
    ) -> None:
        """`advice` ends the message if no known name is near."""
        if any((section,) in self.dropped for section in sections):
            return
        hint = ""
        if len(self.faults) < _MOST_SUGGESTIONS:
            hint = suggestion(name, [known for key in sections for known in self.names(key)])
        cause = f"unknown {what} {name!r}{hint or advice}"
        code = "unknown_name" if "components" in sections else "unknown_parameter"
        self.faults.append(Fault(cause, path, name=name, code=code))

    def one_of(self, entry: Mapping[str, Any], keys: Sequence[str], path: KeyPath) -> str:
        """Return which one of `keys` the entry has."""
        found = [key for key in keys if key in entry]
        if not found:
            self.refuse(path, Coded("missing_choice", f"needs one of {', '.join(keys)}"))
        if len(found) > 1:
            text = f"has {' and '.join(found)}, but may have only one of them"
            self.refuse(path, Coded("several_choices", text))
        return found[0]

    def measured(self, given: float | str, dimension: Dimension, path: KeyPath) -> float:
        try:
            return in_unit(given, dimension, self.time_unit)
        except ValueError as error:
            if self.dropped & {("time_unit",), ("mission_time",)}:
                self.skip()
            self.refuse(path, str(error))

    def mission(self, path: KeyPath) -> float:
        """Return the mission time, which the value at `path` cannot do without."""
        if self.mission_time is None:
            if "mission_time" in self.document or ("mission_time",) in self.dropped:
                self.skip()
            text = "needs the model's mission_time, which is not given"
            self.refuse(path, Coded("needs_mission_time", text))
        return self.mission_time

    def warn(self, message: str, name: str = "", *, code: str = "other") -> None:
        """Gather names under one message, where they replace `{names}`."""
        self._warned.setdefault(Coded(code, message), {})[name] = None

    def warnings(self) -> list[str]:
        return sorted(
            reworded(message, message.replace("{names}", some_of(sorted(names))))
            for message, names in self._warned.items()
        )

    def named_faults(self) -> list[Fault]:
        return [_named(fault) for fault in self.faults if not self.pool.excuses(fault)]


def _named(fault: Fault) -> Fault:
    if fault.name is None and len(fault.path) > 1 and fault.path[0] in SECTIONS:
        return replace(fault, name=str(fault.path[1]))
    return fault
