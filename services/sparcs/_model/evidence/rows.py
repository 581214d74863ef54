"""Test records in the light form that a table of a million rows can afford."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from sparcs._errors import Fault

PASS_FAIL_FORMS = ("trials", "successes")
# A table that is wrong throughout is refused after this many faults.
MOST_FAULTS = 100
# From the full-width forms that East Asian keyboards type, to ASCII.
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_TOTAL = re.compile(r"\b(sub)?totals?\b|\bsum(me|ma)?\b|\bgesamt|^all$", re.IGNORECASE)


class Heading(NamedTuple):
    column: int
    text: str


@dataclass(slots=True, eq=False)
class Origin:
    """Where rows came from: a table, or with a `key`, a list in a document or a call.

    `headings` gives the column of each field. `notes` say what the reader passed over.
    """

    file: str | None = None
    key: str | None = None
    headings: Mapping[str, Heading] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def fault(self, row: int, where: str | Heading | None, cause: str) -> Fault:
        """`row` counts from 1. `where` is a field or a column."""
        heading = self.headings.get(where) if isinstance(where, str) else where
        if self.key is not None:
            step = heading.text if heading else where
            return Fault(cause, (self.key, row - 1, *([step] if isinstance(step, str) else [])))
        if heading is None:
            return Fault(f"row {row}: {cause}", file=self.file, line=row)
        column = repr(heading.text) if heading.text else heading.column
        cause = f"row {row}, column {column}: {cause}"
        return Fault(cause, file=self.file, line=row, column=heading.column)


class Row(NamedTuple):
    """`amount` is of `form`, one of the model's keys for test counts.

    A `date` that is text says why its cell could not be read, which matters only if it is needed.
    """

    component: str
    form: str
    amount: Decimal | int
    unit: str | None
    failures: int
    date: datetime.date | str | None
    origin: Origin
    number: int

    def fault(self, where: str, cause: str) -> Fault:
        return self.origin.fault(self.number, where, cause)


def totals_hint(name: str) -> str:
    """Return the end of a message about a faulty row, if its name is that of a sum."""
    return "; if this is a totals row, remove it" if _TOTAL.search(name) else ""
