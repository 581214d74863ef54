"""A form that is shown again: what was typed, and what is wrong with it, by line."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sparcs import Fault, InputError
from sparcs._inner import decode, headings_of, meanings
from sparcs_api.dashboard.forms import Form
from sparcs_api.problems import refusal_for

_MOST_COMPLAINTS = 100
_EXCERPT_CHARACTERS = 160
_MOST_HEADINGS = 60
_MEANINGS = {
    "outcome": "Success or failure",
    "trials_or_time": "Demands or hours, by the unit",
    "count": "Number of units in the row",
    "unit": "Unit of time",
    "ignore": "Nothing: leave it out",
}
_KEY_OF_A_TIME = re.compile(r"(?<![\w'])(test|repair|mission)_time\b")
_WORKBOOK = b"PK\x03\x04"


@dataclass(frozen=True, slots=True)
class Complaint:
    """`field` is the control to go to, and `excerpt` the text of the line at fault."""

    place: str
    text: str
    field: str | None
    line: int | None
    excerpt: str


@dataclass(frozen=True, slots=True)
class Draft:
    """`which` names the form, on a page that has several."""

    which: str = ""
    form: Form = field(default_factory=Form)
    status: int = 200
    faults: Sequence[Fault] = ()

    @classmethod
    def refused(cls, which: str, form: Form, error: Exception) -> "Draft":
        refusal = refusal_for(error)
        return cls(which, form, refusal.status, refusal.faults or [Fault(refusal.detail)])

    def of(self, which: str) -> "Draft":
        return self if which == self.which else Draft(which)

    def is_wrong(self, name: str) -> bool:
        return any(self._field_of(fault) == name for fault in self.faults)

    def headings(self) -> list[str]:
        """Return those of the form's table, each of which gets a choice of meanings."""
        tables = [*self.form.files.get("table", ())]
        tables += [self.form.pasted("table")] if self.form.text("table") else []
        return headings_of(tables[0][1])[:_MOST_HEADINGS] if tables else []

    @staticmethod
    def meanings() -> list[tuple[str, str]]:
        plain = [
            (each, _MEANINGS.get(each, each.replace("_", " ").capitalize())) for each in meanings()
        ]
        at = [value for value, _ in plain].index("test_time") + 1
        plain[at:at] = [(unit, f"Test time in {unit}") for unit in ("hours", "days")]
        return [("", "As its heading says"), *plain]

    def complaints(self) -> list[Complaint]:
        faults = self.faults[:_MOST_COMPLAINTS]
        lines = {file: self._lines_of(file) for file in {fault.file for fault in faults}}
        return [self._complaint(fault, lines[fault.file]) for fault in faults]

    def _complaint(self, fault: Fault, lines: Sequence[str]) -> Complaint:
        place = ", ".join(filter(None, (fault.file, f"line {fault.line}" if fault.line else None)))
        text = str(replace(_without_api_keys(fault), file=None, line=None, column=None))
        line = lines[fault.line - 1] if fault.line and fault.line <= len(lines) else ""
        start = max(0, (fault.column or 0) - _EXCERPT_CHARACTERS // 2)
        excerpt = line[start : start + _EXCERPT_CHARACTERS].strip()
        return Complaint(place, text, self._field_of(fault), fault.line, excerpt)

    def _field_of(self, fault: Fault) -> str | None:
        name = fault.file.removeprefix("pasted ") if fault.file else next(iter(fault.path), None)
        return str(name) if name in self.form.fields else None

    def _lines_of(self, file: str | None) -> list[str]:
        contents = dict(self.form.pasted(name) for name in self.form.fields)
        contents.update(each for files in self.form.files.values() for each in files)
        content = contents.get(file or "", b"")
        with suppress(InputError):
            if not content.startswith(_WORKBOOK):
                return decode(content, file).split("\n")
        return []


def _without_api_keys(fault: Fault) -> Fault:
    """A fault with no file or line is in a field of the form, which the API knows by a key."""
    if fault.file or fault.line:
        return fault
    if not fault.path:
        return replace(fault, cause=_KEY_OF_A_TIME.sub(r"\1 time", fault.cause))
    if fault.path[0] == "orphans":
        return replace(fault, path=(), name=None)
    if len(fault.path) == 1 and "_" in (key := str(fault.path[0])):
        return replace(fault, path=(), name=None, cause=f"{key.replace('_', ' ')}: {fault.cause}")
    return fault
