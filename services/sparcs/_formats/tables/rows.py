"""Turns the lines below a header into records. Each is read, refused or counted in a warning."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from sparcs._errors import Coded, Fault, InputError
from sparcs._formats.tables.cells import CellError, CellReader
from sparcs._formats.tables.grid import MOST_CELLS, Cell, Grid, Line
from sparcs._formats.tables.header import Header, check_header
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.tables.unread import unread_warnings
from sparcs._model.evidence.rows import MOST_FAULTS, Heading, Origin, Row, totals_hint
from sparcs._model.faults import some_of
from sparcs._text.words import counted

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
_TOTALS_LABEL = re.compile(r"((grand |sub-?)?totals?|sum(me|ma)?|gesamt):?", re.IGNORECASE)


class FaultyRowsError(InputError):
    """`rows` are the sound ones, and `names` the components of all, if those could be read."""

    rows: Sequence[Row] = ()
    names: set[str] | None = None


def rows_below(
    header: Header, lines: Iterable[Line], grid: Grid, options: TableOptions
) -> list[Row]:
    listed = list(lines)

    def as_lives(numbers: Container[int]) -> list[Row]:
        assert header.as_lives
        origin = Origin(grid.origin.file, grid.origin.key)
        check_header(header.as_lives, options, origin, max(listed[0][0] - 1, 1))
        own = [line for line in listed if line[0] in numbers]
        return _Table(header.as_lives, own, replace(grid, origin=origin), options).rows()

    if header.as_lives:
        grid.origin.as_lives = as_lives
    return _Table(header, listed, grid, options).rows()


def _is_totals(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTALS_LABEL.fullmatch(cell))


class _Table:
    def __init__(
        self, header: Header, lines: list[Line], grid: Grid, options: TableOptions
    ) -> None:
        assert header.component, "the header is complete"
        self._header, self._grid, self._options = header, grid, options
        self._component = header.component
        self._used = {column.offset for column in header.columns if column.constant is None}
        self._last_title = max(at for at, title in enumerate(header.titles) if title != "")
        self._skipped: Counter[str] = Counter()
        self._remarks: list[str] = []
        width = max(self._used, default=0) + 1
        if width * len(lines) > MOST_CELLS:
            raise InputError(Fault(f"spans more than {MOST_CELLS:,} cells", file=grid.origin.file))
        padding = ("",) * width
        lines = [
            line if len(line[1]) >= width else (line[0], (*line[1], *padding)[:width])
            for line in lines
            if line[1] != header.titles
        ]
        by_offset = sorted(header.columns, key=lambda column: column.offset)
        self._constants = [c.constant for c in by_offset if c.constant is not None]
        if self._constants:
            lines = [(number, (*cells, *self._constants)) for number, cells in lines]
        self._reader = CellReader(grid, lines, header.numeric, header.date)
        self._layouts = [kind(own, self._reader) for kind, own in header.layouts.items()]

    def rows(self) -> list[Row]:
        origin, component = self._grid.origin, self._component
        has_no_names, may_skip = component.constant is not None, self._options.known is not None
        may_spill = self._last_title + 1 + len(self._constants) if self._grid.delimiter else None
        rows, faults, read, names = list[Row](), list[Fault](), [], []
        for line in self._reader.lines:
            number, cells = line
            try:
                if (has_no_names or cells[component.offset] == "") and self._is_remark(cells):
                    self._remarks.append(str(number))
                    continue
                if has_no_names:
                    self._refuse_totals(cells)
                elif may_skip and cells[component.offset] == "" and any(map(_is_totals, cells)):
                    self._skipped["the totals"] += 1
                    continue
                name = self._reader.name(cells[component.offset], component)
                if may_skip and not has_no_names and self._options.skips(name):
                    self._skipped[name] += 1
                    continue
                if may_spill and len(cells) > may_spill:
                    self._check_surplus(cells[: len(cells) - len(self._constants)])
                for layout in self._layouts:
                    rows += layout.rows(name, number, cells)
            except CellError as error:
                faults.append(origin.fault(number, error.heading, error.cause + self._hint(cells)))
                if len(faults) == MOST_FAULTS:
                    faults.append(origin.fault(number, None, "the rows below are not checked"))
                    break
            else:
                read.append(line)
                names.append(name)
        if faults:
            refusal = FaultyRowsError(faults)
            refusal.rows, refusal.names = rows, self._names()
            raise refusal
        if self._skipped and not rows:
            cause = f"the model has none of its components: {some_of(self._skipped)}"
            raise InputError(Fault(cause, file=origin.file, code="unknown_name"))
        origin.notes += unread_warnings(self._header, read, names, self._options)
        origin.notes += (warning for layout in self._layouts for warning in layout.warnings())
        origin.notes += self._warnings(read, rows)
        return rows

    def _warnings(self, read: Sequence[Line], rows: Sequence[Row]) -> Iterator[str]:
        if skipped := self._skipped:
            text = f"{counted(skipped.total(), 'row')} of {counted(len(skipped), 'component')}"
            text = f"skipped {text} that the model lacks: {some_of(skipped)}"
            if near := self._options.near_misses(skipped):
                text += f". Check those that are like its own names: {some_of(near)}"
            yield Coded("skipped_rows", text)
        if self._remarks:
            text = f"rows of the table with only a remark: {some_of(self._remarks)}"
            yield Coded("unread_rows", text)
        if spills := self._spills(read):
            yield Coded(
                "ambiguous_number",
                "a number such as 1,234 without quotes is read as 1, and the rest as the next "
                f"column; check these rows of the table: {some_of(spills)}",
            )
        if guessed := self._reader.numbers.guessed:
            text = f"the point in the table's {guessed} is read as a decimal point"
            yield Coded("ambiguous_number", text)
        if self._component.constant is not None and len(rows) > 2 and rows[-1].form != "time":
            *above, last = rows
            sums = sum(row.amount for row in above), sum(row.failures for row in above)
            if sums == (last.amount, last.failures):
                text = f"row {last.number} of the table is the sum of those above, and counts too"
                yield Coded("may_count_twice", text + totals_hint("total"))

    def _is_remark(self, cells: Sequence[Cell]) -> bool:
        own = cells[: len(cells) - len(self._constants)]
        return all(own[at] == "" for at in self._used) and not any(map(looks_numeric, own))

    def _refuse_totals(self, cells: Sequence[Cell]) -> None:
        """With no column of names, nothing else would keep a totals row from counting."""
        for at, cell in enumerate(cells[: -len(self._constants)]):
            if _is_totals(cell):
                raise CellError(Heading(at + 1, ""), "looks like a totals row; remove it")

    def _names(self) -> set[str] | None:
        with suppress(CellError):
            cells = {cells[self._component.offset] for _, cells in self._reader.lines} - {""}
            return {self._reader.name(cell, self._component) for cell in cells}
        return None

    def _spills(self, lines: Sequence[Line]) -> list[str]:
        """Number the rows whose digits may have run on into an unread column of words."""
        found = set[int]()
        for column in self._header.numeric if self._grid.delimiter == "," else ():
            at = column.offset
            if at + 1 in self._used or not 0 <= at < self._last_title:
                continue
            pairs = [(number, cells[at : at + 2]) for number, cells in lines]
            if len(pairs) == 1 or not all(len(p) > 1 and looks_numeric(p[1]) for _, p in pairs):
                found |= {n for n, pair in pairs if _THOUSANDS.fullmatch(",".join(map(str, pair)))}
        return list(map(str, sorted(found)))

    def _hint(self, cells: Sequence[Cell]) -> str:
        """Say what a faulty row may be, if not a record."""
        name = cells[self._component.offset]
        if name != "" and sum(cell != "" for cell in cells) == 1:
            return ". If the row is a remark, remove it"
        return totals_hint(str(name))

    def _check_surplus(self, cells: Sequence[Cell]) -> None:
        """An unquoted 1,234 or 50,5 pushes the cells after it one column to the right."""
        last, width, delimiter = self._last_title, len(self._header.titles), self._grid.delimiter
        for index in range(last + 1, len(cells)):
            is_pushed = delimiter == "," and looks_numeric(cells[index])
            if cells[index] != "" and (index >= width or is_pushed):
                break
        else:
            index = last
            has_room = len(cells) <= width or last in self._used
            if has_room or delimiter != "," or not str(cells[last]).isdigit():
                return
        cause = (
            f"{cells[index]!r} may be in the wrong column, as the row has more cells than the "
            f"header; put a value that holds {delimiter!r} in quotes, or add a heading"
        )
        raise CellError(Heading(index + 1, ""), cause)
