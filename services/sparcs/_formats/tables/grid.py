"""A table's cells, before they have a meaning."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sparcs._formats.tables.numbers import LonePoint
from sparcs._model.evidence.rows import Origin

MOST_CELLS = 100_000_000


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A spreadsheet cell that is not blank and has no value, such as `#DIV/0!`."""

    cause: str

    def __str__(self) -> str:
        return self.cause


class Padded(Decimal):
    """A spreadsheet number that is shown with leading zeros, as the name 010 is."""

    __slots__ = ("shown",)
    shown: str


class Timed(Decimal):
    """A spreadsheet number whose format gives it a unit, as in 500 h or 36:30:00."""

    __slots__ = ("unit",)
    unit: str


# Text is stripped, and a blank cell is "".
Cell = str | Decimal | datetime.date | Unreadable
# A row's number, from 1, and its cells.
Line = tuple[int, Sequence[Cell]]


@dataclass(frozen=True, slots=True)
class Grid:
    """`lines` leaves out blank rows. Only text has a `delimiter`."""

    origin: Origin
    lines: Iterable[Line]
    lone_point: LonePoint = "unknown"
    delimiter: str | None = None
