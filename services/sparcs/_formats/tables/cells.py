"""Reads one cell as a name, a count, a time or a date."""

import datetime
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from sparcs._formats.tables.dates import read_dates
from sparcs._formats.tables.grid import Cell, Grid, Line, Padded, Timed, Unreadable
from sparcs._formats.tables.headings import Rank
from sparcs._formats.tables.numbers import Numbers
from sparcs._model.evidence.rows import Heading
from sparcs._model.lookalikes import NARROW
from sparcs._model.scalars import to_name
from sparcs._model.units import is_time_unit, standard_unit

# What people and programs put in a cell that does not apply.
NOT_APPLICABLE = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "NA", "na", "NULL", "nan", "NaN"}
)


class Column(NamedTuple):
    """A column and its `Meaning`. A row's cell is `cells[column.offset]`.

    A `constant` stands in every row for a column that the table lacks.
    """

    field: str
    unit: str | None
    words: str
    rank: Rank
    heading: Heading
    offset: int
    constant: Cell | None = None


class CellError(Exception):
    """Refuses a row, at this column."""

    def __init__(self, heading: Heading, cause: object) -> None:
        self.heading, self.cause = heading, str(cause)


class CellReader:
    """Reads the cells of one table, whose `numeric` columns show what a comma or a point means."""

    def __init__(
        self, grid: Grid, lines: Sequence[Line], numeric: Iterable[Column], date: Column | None
    ) -> None:
        self.origin, self.lines = grid.origin, lines
        offsets = [column.offset for column in numeric if column.constant is None]
        self.numbers = Numbers([row[at] for at in offsets for _, row in lines], grid.lone_point)
        self._date = at = date.offset if date else None
        self._dates = read_dates(() if at is None else {row[at] for _, row in lines} - {""})
        self._names: dict[Cell, str] = {}
        self._counts: dict[Cell, int] = {}

    def name(self, cell: Cell, column: Column) -> str:
        if known := type(cell) is str and self._names.get(cell):
            return known
        if cell == "":
            cause = "name one in every row, or if this is a totals row, remove it"
            raise CellError(column.heading, f"names no component; {cause}")
        if isinstance(cell, Decimal):
            return cell.shown if isinstance(cell, Padded) else f"{cell.normalize():f}"
        if not isinstance(cell, str):
            is_date = not isinstance(cell, Unreadable)
            cause = "is a date; format the name as text" if is_date else str(cell)
            raise CellError(column.heading, cause)
        try:
            return self._names.setdefault(cell, to_name(cell))
        except ValueError as error:
            raise CellError(column.heading, error) from None

    def date(self, cells: Sequence[Cell]) -> datetime.date | str | None:
        """Return the row's date, or why it cannot be read."""
        return None if self._date is None else self._dates.get(cells[self._date])

    def count(self, cell: Cell, column: Column) -> int:
        if isinstance(cell, Timed):
            raise CellError(column.heading, f"must be a count, but is formatted as {cell.unit}")
        if cell not in self._counts:
            try:
                self._counts[cell] = self.numbers.count(cell)
            except ValueError as error:
                raise _bad_number(cell, column, error) from None
        return self._counts[cell]

    def time(
        self, cells: Sequence[Cell], column: Column, units: Column | None
    ) -> tuple[Decimal, str | None]:
        """Return the amount, and the unit that its cell, its heading or `units` gives."""
        cell = cells[column.offset]
        try:
            amount, own_unit = self.numbers.amount(cell)
        except ValueError as error:
            raise _bad_number(cell, column, error) from None
        own_unit = cell.unit if isinstance(cell, Timed) else own_unit
        beside = cells[units.offset] if units else ""
        if beside in NOT_APPLICABLE and own_unit is None:
            return amount, column.unit
        named = None if beside in NOT_APPLICABLE else unit_named(beside)
        heading = units.heading if named and units else column.heading
        given = list(dict.fromkeys(unit for unit in (column.unit, own_unit, named) if unit))
        if column.field == "missions":
            if any(unit.lower() not in ("mission", "missions") for unit in given):
                raise CellError(heading, f"missions take no unit, got {given[-1]!r}")
            return amount, None
        if not (is_time_unit(given[-1]) or given[-1].isalpha()):
            raise CellError(heading, f"must be a unit of time, such as hours, got {given[-1]!r}")
        if len(given) > 1:
            raise CellError(heading, f"the time is given in both {given[0]} and {given[1]}")
        return amount, given[0]


@lru_cache(maxsize=64)
def unit_named(cell: Cell) -> str:
    return standard_unit(bare(cell) or str(cell))


@lru_cache(maxsize=64)
def bare(cell: Cell) -> str:
    """Return a short word as it was meant: in ASCII, with no full stop."""
    return str(cell).translate(NARROW).removesuffix(".")


def _bad_number(cell: Cell, column: Column, error: ValueError) -> CellError:
    if cell == "":
        advice = "; write 0 if there were no failures" if column.field == "failures" else ""
        return CellError(column.heading, f"is empty{advice}")
    return CellError(column.heading, cell if isinstance(cell, Unreadable) else error)
