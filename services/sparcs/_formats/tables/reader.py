"""From a table's bytes, or from a frame, to test records."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from sparcs._collector import collector_paused
from sparcs._errors import Coded, Fault, InputError
from sparcs._formats.tables.delimited import grids_of_text
from sparcs._formats.tables.frames import sheet_of
from sparcs._formats.tables.grid import Cell, Grid, Line
from sparcs._formats.tables.header import Header, check_header, header_of
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.tables.rows import rows_below
from sparcs._formats.tables.workbook import sheets_of_workbook
from sparcs._formats.text import OLD_EXCEL, ZIP, decode
from sparcs._model.evidence.rows import MOST_FAULTS, Origin, Row
from sparcs._model.faults import some_of

_MOST_TITLE_ROWS = 100
# In a table of one part, only reading a line tells a remark from a record.
_SLACK = 1.05
_TIMED_FORMS = ("test_time", "missions")


@dataclass(frozen=True, slots=True)
class _Search:
    """`header` is of the line that is most like one: the one at `place` among those `seen`."""

    grid: Grid
    seen: list[Line]
    rest: Iterator[Line]
    place: int
    header: Header

    @property
    def doubt(self) -> tuple[int, int]:
        return len(self.header.missing), self.place


@collector_paused()
def read_table(
    data: bytes, file: str | None, options: TableOptions | None = None, sheet: str | None = None
) -> list[Row]:
    """Return the rows of a CSV, TSV or XLSX table, for a log: each date must be readable."""
    options = options or TableOptions()
    rows = read_rows(data, file, options, sheet)
    undated = (row.fault("date", row.date) for row in rows if isinstance(row.date, str))
    if faults := list(islice(chain(options.unused(), undated, _timeless(rows)), MOST_FAULTS)):
        raise InputError(faults)
    return rows


def read_rows(
    data: bytes, file: str | None, options: TableOptions, sheet: str | None = None
) -> list[Row]:
    if data.startswith(ZIP):
        return _rows_of_workbook(data, file, options, sheet)
    if data.startswith(OLD_EXCEL):
        cause = "is an old or a password-protected Excel file; save it as XLSX or CSV"
        raise InputError(Fault(cause, file=file))
    if sheet is not None:
        raise InputError(Fault(f"is not a workbook, so it has no sheet {sheet!r}", file=file))
    searches, errors = [], []
    for grid in grids_of_text(decode(data, file), file):
        try:
            searches.append(_search(grid, options))
        except InputError as error:
            errors.append(error)
    if errors and all(search.header.missing for search in searches):
        raise errors[0]
    return _rows(min(searches, key=lambda search: search.doubt), options)


def headings_of(data: bytes) -> list[str]:
    """Return the headings of the row that is most like a header, for a person to explain."""
    searches = []
    with suppress(InputError):
        is_book = data.startswith(ZIP)
        grids = (
            sheets_of_workbook(data, None).values()
            if is_book
            else grids_of_text(decode(data, None), None)
        )
        for grid in grids:
            with suppress(InputError):
                searches.append(_search(grid, TableOptions()))
    if not (searches := [search for search in searches if search.seen]):
        return []
    # Where no heading is known, the header is the first of the widest rows.
    widest = max((cells for search in searches for _, cells in search.seen), key=_width)
    titles = min(searches, key=lambda search: search.doubt).header.titles or widest
    return list(dict.fromkeys(" ".join(str(title).split()) for title in titles if title != ""))


def _width(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def rows_of_frame(data: Any, options: TableOptions) -> list[Row]:
    """Read a data frame, or mappings from headings to values."""
    titles, rows = sheet_of(data)
    origin = Origin(key="data")
    lines = [line for line in enumerate(rows, start=1) if any(cell != "" for cell in line[1])]
    if not lines:
        return []
    header = header_of(titles, [cells for _, cells in lines[:2]], options)
    if header.missing:
        cause = f"the rows lack {', and '.join(header.missing)}{_way_out(header)}"
        raise InputError(Fault(cause, ("data",), code="unclear_header"))
    check_header(header, options, origin, 1)
    below = lines[header.has_units_below :]
    return rows_below(header, below, Grid(origin, below, "decimal"), options)


def _timeless(rows: list[Row]) -> Iterator[Fault]:
    """In a model, such rows add to its time. In a log, nothing could judge their failures."""
    timed = [row for row in rows if row.form in _TIMED_FORMS]
    tested = {row.component for row in timed if row.amount}
    for row in timed:
        if row.failures and row.component not in tested:
            yield row.fault(row.form, f"is 0, so it cannot have seen {row.failures} failures")


def _rows_of_workbook(
    data: bytes, file: str | None, options: TableOptions, sheet: str | None
) -> list[Row]:
    sheets = sheets_of_workbook(data, file)
    if sheet is not None and sheet not in sheets:
        raise InputError(Fault(f"has no sheet {sheet!r}, only {some_of(sheets)}", file=file))
    searches = {name: _search(it, options) for name, it in sheets.items() if sheet in (None, name)}
    searches = {name: search for name, search in searches.items() if search.seen}
    tables = [name for name, search in searches.items() if not search.header.missing]
    if len(tables) > 1:
        cause = (
            f"several sheets hold test records ({some_of(tables)}), and one may repeat another; "
            f"name each sheet that counts, as in {file or 'FILE'}#{tables[0]}"
        )
        raise InputError(Fault(cause, file=file))
    if not searches:
        raise InputError(Fault("is empty", file=file))
    chosen = min(searches, key=lambda name: len(searches[name].header.missing))
    origin = searches[chosen].grid.origin
    if len(sheets) > 1:
        origin.file = f"{file or ''}#{chosen}"
    if others := [name for name in searches if name != chosen]:
        text = f"sheets with no header of test records are not read: {some_of(others)}"
        origin.notes.append(Coded("unread_sheets", text))
    return _rows(searches[chosen], options)


def _search(grid: Grid, options: TableOptions) -> _Search:
    lines = iter(grid.lines)
    seen, best, nearest = list(islice(lines, 2)), 0, header_of((), [], options)
    for place in range(_MOST_TITLE_ROWS):
        seen += islice(lines, 1)
        if place == len(seen):
            break
        header = header_of(seen[place][1], [cells for _, cells in seen[place + 1 :]], options)
        if len(header.missing) < len(nearest.missing):
            best, nearest = place, header
        if not header.missing:
            break
    return _Search(grid, seen, lines, best, nearest)


def _rows(search: _Search, options: TableOptions) -> list[Row]:
    origin, header = search.grid.origin, search.header
    if not search.seen:
        raise InputError(Fault("is empty", file=origin.file))
    number = search.seen[search.place][0]
    if header.missing:
        lack = "has no column for" if header.titles else "is missing; it must name"
        cause = f"the header {lack} {', and '.join(header.missing)}{_way_out(header)}"
        raise InputError(origin.fault(number, None, Coded("unclear_header", cause)))
    check_header(header, options, origin, number)
    offsets = {column.offset for column in header.numeric if column.constant is None}
    for row, cells in search.seen[: search.place]:
        if sum(looks_numeric(cells[at]) for at in offsets if at < len(cells)) >= 2:
            cause = f"looks like a record, but is above the header in row {number}"
            raise InputError(origin.fault(row, None, cause))
    below = chain(search.seen[search.place + 1 + header.has_units_below :], search.rest)
    rows = rows_below(
        header, _not_far_too_many(below, header, options, origin), search.grid, options
    )
    if options.most_rows is not None and len(rows) > options.most_rows:
        cause = f"has {len(rows):,} rows; a table may have up to {options.most_rows:,}"
        raise InputError(Fault(cause, file=origin.file))
    if not rows:
        raise InputError(origin.fault(number, None, "there are no records below the header"))
    return rows


def _not_far_too_many(
    lines: Iterator[Line], header: Header, options: TableOptions, origin: Origin
) -> Iterator[Line]:
    """Remarks, repeated headers and the rows of skipped parts are no records, and do not count."""
    if options.most_rows is None or options.known is not None:
        yield from lines
        return
    assert header.component, "the header is complete"
    column, count = header.component, 0
    for line in lines:
        cells = line[1]
        is_named = column.constant is not None or any(cells[column.offset : column.offset + 1])
        if (count := count + (is_named and cells != header.titles)) > options.most_rows * _SLACK:
            cause = f"has too many rows; a table may have up to {options.most_rows:,}"
            raise InputError(Fault(cause, file=origin.file))
        yield line


def _way_out(header: Header) -> str:
    if header.missing == ["component"]:
        return ". Give --component NAME if the rows are of one part, or --column component=HEADING"
    meaning = next((it for it in ("failures", "time", "state") if it in header.missing), "trials")
    lives = ". A table of lives has a time and a state, F or S" if meaning != "trials" else ""
    return f"{lives}. Say what a heading means with --column, as in {meaning}=HEADING"
