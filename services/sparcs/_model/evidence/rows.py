"""Test records in the light form that a table of a million rows can afford."""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

from sparcs._errors import Fault, KeyPath, code_of

PASS_FAIL_FORMS = ("trials", "successes")
# A table that is wrong throughout is refused after this many faults.
MOST_FAULTS = 100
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
    # For a table with repairs beside its tests. Both count only if the model allows repair.
    faults_of_repairs: list[Fault] | None = None
    # Reads the rows with these numbers again, where a table of counts may also be one of lives.
    as_lives: Callable[[Container[int]], "list[Row]"] | None = None

    def fault(self, row: int, where: str | Heading | None, cause: str) -> Fault:
        """`row` counts from 1. `where` is a field or a column."""
        heading = self.headings.get(where) if isinstance(where, str) else where
        code = code_of(cause, "invalid_table")
        if self.key is not None:
            step = heading.text if heading else where
            path: KeyPath = (self.key, row - 1, *([step] if isinstance(step, str) else []))
            return Fault(cause, path, code=code)
        if heading is None or heading == (0, ""):
            return Fault(f"row {row}: {cause}", file=self.file, line=row, code=code)
        column = repr(heading.text) if heading.text else heading.column
        cause = f"row {row}, column {column}: {cause}"
        return Fault(cause, file=self.file, line=row, column=heading.column, code=code)


class Row(NamedTuple):
    """One record, from a table, a call or the log: `failures` in an `amount` of `form`.

    The form chooses the kind of evidence, and `details` has whatever else that kind needs, by key.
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
    details: tuple[tuple[str, str | float], ...] = ()

    def fault(self, where: str, cause: str) -> Fault:
        return self.origin.fault(self.number, where, cause)


@dataclass(slots=True)
class Records:
    """The sound `rows` for a model, and the `faults` of the others.

    It is no fault of the model that an `awaited` component lacks tests; None awaits them all.
    With `are_noted`, the model's notes say how the rows were read and added.
    """

    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    awaited: set[str] | None = field(default_factory=set)
    are_noted: bool = True


def sums_of(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield a row for each form and unit. Its sums are exact, so no order can matter."""
    groups: dict[tuple[str, str | None], list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.form, row.unit].append(row)
    for group in groups.values():
        with localcontext(prec=MAX_PREC):
            amount = sum(row.amount for row in group)
        yield group[0]._replace(amount=amount, failures=sum(row.failures for row in group))


def totals_hint(name: str) -> str:
    """Return the end of a message about a faulty row, if its name is that of a sum."""
    return "; if this is a totals row, remove it" if _TOTAL.search(name) else ""
