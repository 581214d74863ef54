"""Turns the lines below a header into test records. Each is read or refused; none is dropped."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache

from sparcs._errors import Coded, Fault, InputError
from sparcs._formats.tables.dates import read_dates
from sparcs._formats.tables.grid import MOST_CELLS, Cell, Grid, Line, Padded, Timed, Unreadable
from sparcs._formats.tables.headings import Column, Header
from sparcs._formats.tables.numbers import Numbers, looks_numeric
from sparcs._model.evidence.rows import (
    MOST_FAULTS,
    NARROW,
    PASS_FAIL_FORMS,
    Heading,
    Row,
    totals_hint,
)
from sparcs._model.faults import some_of
from sparcs._model.scalars import to_name
from sparcs._model.units import is_time_unit, standard_unit

# What people and programs put in a cell that does not apply.
_NOT_APPLICABLE = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "NA", "na", "NULL", "nan", "NaN"}
)

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")


class FaultyRowsError(InputError):
    """`rows` are the sound ones, and `names` the components of all, if those could be read."""

    rows: Sequence[Row] = ()
    names: set[str] | None = None


class _CellError(Exception):
    def __init__(self, heading: Heading, cause: object) -> None:
        self.heading, self.cause = heading, str(cause)


def rows_below(
    header: Header, titles: Sequence[Cell], lines: Iterable[Line], grid: Grid
) -> list[Row]:
    """`titles` are the header's own cells."""
    width = max(column.offset for column in header.columns) + 1
    lines = list(lines)
    if width * len(lines) > MOST_CELLS:
        raise InputError(Fault(f"spans more than {MOST_CELLS:,} cells", file=grid.origin.file))
    padding = ("",) * width
    full = [
        line if len(line[1]) >= width else (line[0], (*line[1], *padding)[:width])
        for line in lines
        if line[1] != titles
    ]
    reader = _Reader(header, titles, full, grid)
    component = header.component.offset
    rows, faults, remarks = [], list[Fault](), []
    for number, cells in full:
        try:
            if cells[component] == "" and reader.is_remark(cells):
                remarks.append(str(number))
            else:
                rows.append(reader.row(number, cells))
        except _CellError as error:
            cause = error.cause + reader.hint(cells)
            faults.append(grid.origin.fault(number, error.heading, cause))
            if len(faults) == MOST_FAULTS:
                faults.append(grid.origin.fault(number, None, "the rows below are not checked"))
                break
    if faults:
        refusal = FaultyRowsError(faults)
        refusal.rows, refusal.names = rows, reader.names(cells for _, cells in full)
        raise refusal
    if remarks:
        text = f"rows of the table with only a remark: {some_of(remarks)}"
        grid.origin.notes.append(Coded("unread_rows", text))
    if spills := reader.spills(full):
        text = (
            "a number such as 1,234 without quotes is read as 1, and the rest as the next "
            f"column; check these rows of the table: {some_of(spills)}"
        )
        grid.origin.notes.append(Coded("ambiguous_number", text))
    if guessed := reader.numbers.guessed:
        text = f"the point in the table's {guessed} is read as a decimal point"
        grid.origin.notes.append(Coded("ambiguous_number", text))
    return rows


class _Reader:
    def __init__(
        self, header: Header, titles: Sequence[Cell], lines: list[Line], grid: Grid
    ) -> None:
        self._header, self._origin, self._delimiter = header, grid.origin, grid.delimiter
        self._titles = titles
        self._last_title = max(index for index, title in enumerate(titles) if title != "")
        self._used = {column.offset for column in header.columns}
        self._amounts = [(column.offset, column) for column in header.amounts]
        self._component, self._failures = header.component.offset, header.failures.offset
        numeric = (self._failures, *(index for index, _ in self._amounts))
        cells = [row[index] for index in numeric for _, row in lines]
        self.numbers = Numbers(cells, grid.lone_point)
        self._unit = header.unit.offset if header.unit else None
        self._date = date = header.date.offset if header.date else None
        self._dates = read_dates(() if date is None else {row[date] for _, row in lines} - {""})
        self._names: dict[Cell, str] = {}
        self._counts: dict[Cell, int] = {}

    def is_remark(self, cells: Sequence[Cell]) -> bool:
        is_blank = all(cells[index] == "" for index in self._used)
        return is_blank and not any(map(looks_numeric, cells))

    def names(self, lines: Iterable[Sequence[Cell]]) -> set[str] | None:
        try:
            return set(map(self._name, {cells[self._component] for cells in lines} - {""}))
        except _CellError:
            return None

    def spills(self, lines: Sequence[Line]) -> list[str]:
        """Number the rows whose digits may have run on into an unread column of words."""
        numeric = (self._failures, *(index for index, _ in self._amounts))
        found = set[int]()
        for index in numeric if self._delimiter == "," else ():
            if index + 1 in self._used or index >= self._last_title:
                continue
            pairs = [(number, cells[index : index + 2]) for number, cells in lines]
            if len(pairs) == 1 or not all(len(p) > 1 and looks_numeric(p[1]) for _, p in pairs):
                found |= {n for n, pair in pairs if _THOUSANDS.fullmatch(",".join(map(str, pair)))}
        return list(map(str, sorted(found)))

    def hint(self, cells: Sequence[Cell]) -> str:
        """Say what a faulty row may be, if not a record."""
        if cells[self._component] != "" and sum(cell != "" for cell in cells) == 1:
            return ". If the row is a remark, remove it"
        return totals_hint(str(cells[self._component]))

    def row(self, number: int, cells: Sequence[Cell]) -> Row:
        header = self._header
        if self._delimiter and len(cells) > self._last_title + 1:
            self._check_surplus(cells)
        component = self._names.get(cells[self._component]) or self._name(cells[self._component])
        failures = self._count(cells[self._failures], header.failures)
        index, column = self._amounts[0]
        if len(self._amounts) > 1 or cells[index] in _NOT_APPLICABLE:
            column = self._filled(cells, failures)
            index = column.offset
        amount: int | Decimal
        if column.field in PASS_FAIL_FORMS:
            amount, unit = self._count(cells[index], column), None
            if failures > amount and column.field == "trials":
                cause = f"more failures ({failures}) than trials ({amount})"
                raise _CellError(header.failures.heading, cause)
        else:
            amount, unit = self._time(cells, cells[index], column)
        date = None if self._date is None else self._dates.get(cells[self._date])
        return Row(component, column.field, amount, unit, failures, date, self._origin, number)

    def _check_surplus(self, cells: Sequence[Cell]) -> None:
        """An unquoted 1,234 or 50,5 pushes the cells after it one column to the right."""
        last, width = self._last_title, len(self._titles)
        for index in range(last + 1, len(cells)):
            is_pushed = self._delimiter == "," and looks_numeric(cells[index])
            if cells[index] != "" and (index >= width or is_pushed):
                break
        else:
            index = last
            has_room = len(cells) <= width or last in self._used
            if has_room or self._delimiter != "," or not str(cells[last]).isdigit():
                return
        cause = (
            f"{cells[index]!r} may be in the wrong column, as the row has more cells than the "
            f"header; put a value that holds {self._delimiter!r} in quotes, or add a heading"
        )
        raise _CellError(Heading(index + 1, ""), cause)

    def _name(self, cell: Cell) -> str:
        heading = self._header.component.heading
        if cell == "":
            cause = (
                "names no component; name one in every row, or if this is a totals row, remove it"
            )
            raise _CellError(heading, cause)
        if isinstance(cell, Decimal):
            return cell.shown if isinstance(cell, Padded) else f"{cell.normalize():f}"
        if not isinstance(cell, str):
            is_date = not isinstance(cell, Unreadable)
            raise _CellError(heading, "is a date; format the name as text" if is_date else cell)
        try:
            return self._names.setdefault(cell, to_name(cell))
        except ValueError as error:
            raise _CellError(heading, error) from None

    def _count(self, cell: Cell, column: Column) -> int:
        if isinstance(cell, Timed):
            raise _CellError(column.heading, f"must be a count, but is formatted as {cell.unit}")
        if cell not in self._counts:
            try:
                self._counts[cell] = self.numbers.count(cell)
            except ValueError as error:
                raise _bad_number(cell, column, error) from None
        return self._counts[cell]

    def _filled(self, cells: Sequence[Cell], failures: int) -> Column:
        """Return the column with the row's amount. Trials and successes may both be there."""
        filled = [column for index, column in self._amounts if cells[index] not in _NOT_APPLICABLE]
        if len(filled) > 1 and len({column.field in PASS_FAIL_FORMS for column in filled}) > 1:
            filled = [c for c in filled if not self._says_none(cells, c, failures)] or filled
        if len(filled) == 1:
            return filled[0]
        if not filled:
            wanted = " or ".join(dict.fromkeys(column.field for column in self._header.amounts))
            raise _CellError(self._header.amounts[0].heading, f"is empty; the row needs {wanted}")
        if sorted(column.field for column in filled) != ["successes", "trials"]:
            cause = f"the row also has {filled[0].heading.text!r}; give one of them"
            raise _CellError(filled[1].heading, cause)
        successes, trials = sorted(filled)
        passed, tried = (self._count(cells[each.offset], each) for each in (successes, trials))
        if passed + failures != tried:
            cause = f"{passed} successes and {failures} failures are not {tried} trials"
            raise _CellError(trials.heading, cause)
        return trials

    def _says_none(self, cells: Sequence[Cell], column: Column, failures: int) -> bool:
        """Some tables put 0 for the kind of test that was not run. No successes can be a record."""
        is_zero = re.fullmatch(r"0([.,]0*)?", str(cells[column.offset]))
        return bool(is_zero) and not (failures and column.field == "successes")

    def _time(
        self, cells: Sequence[Cell], cell: Cell, column: Column
    ) -> tuple[Decimal, str | None]:
        try:
            amount, own_unit = self.numbers.amount(cell)
        except ValueError as error:
            raise _bad_number(cell, column, error) from None
        own_unit = cell.unit if isinstance(cell, Timed) else own_unit
        beside = "" if self._unit is None else cells[self._unit]
        if beside in _NOT_APPLICABLE and own_unit is None:
            return amount, column.unit
        named = None if beside in _NOT_APPLICABLE else _unit_in(beside)
        heading = self._header.unit.heading if named and self._header.unit else column.heading
        units = list(dict.fromkeys(unit for unit in (column.unit, own_unit, named) if unit))
        if column.field == "missions":
            if any(unit.lower() not in ("mission", "missions") for unit in units):
                raise _CellError(heading, f"missions take no unit, got {units[-1]!r}")
            return amount, None
        if not (is_time_unit(units[-1]) or units[-1].isalpha()):
            raise _CellError(heading, f"must be a unit of time, such as hours, got {units[-1]!r}")
        if len(units) > 1:
            raise _CellError(heading, f"the time is given in both {units[0]} and {units[1]}")
        return amount, units[0]


@lru_cache(maxsize=64)
def _unit_in(cell: Cell) -> str:
    text = str(cell).translate(NARROW)
    return standard_unit(text.removesuffix(".") or text)


def _bad_number(cell: Cell, column: Column, error: ValueError) -> _CellError:
    if cell == "":
        return _CellError(column.heading, "is empty; write 0 if there were no failures")
    return _CellError(column.heading, cell if isinstance(cell, Unreadable) else error)
