"""From a table's bytes, or from mappings, to test records."""

import datetime
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral, Real

from sparcs._collector import collector_paused
from sparcs._errors import Coded, Fault, InputError
from sparcs._formats.tables.delimited import grids_of_text
from sparcs._formats.tables.grid import Cell, Grid, Line
from sparcs._formats.tables.headings import header_of, missing_from, with_units_of
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._formats.tables.rows import rows_below
from sparcs._formats.tables.workbook import sheets_of_workbook
from sparcs._formats.text import decode
from sparcs._model.evidence.rows import MOST_FAULTS, Origin, Row
from sparcs._model.faults import some_of

_MOST_TITLE_ROWS = 100
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, slots=True)
class _Search:
    """`seen` ends with the header if nothing is `missing`. Otherwise `nearest` is most like one."""

    grid: Grid
    seen: list[Line]
    rest: Iterator[Line]
    nearest: int
    missing: list[str]


@collector_paused()
def read_table(data: bytes, file: str | None) -> list[Row]:
    """Return the rows of a CSV, TSV or XLSX table, each with a sound date or none."""
    rows = read_rows(data, file)
    faults = (row.fault("date", row.date) for row in rows if isinstance(row.date, str))
    if first_faults := list(islice(faults, MOST_FAULTS)):
        raise InputError(first_faults)
    return rows


def read_rows(data: bytes, file: str | None, sheet: str | None = None) -> list[Row]:
    if data.startswith(_ZIP):
        return _rows_of_workbook(data, file, sheet)
    if data.startswith(_OLD_EXCEL):
        cause = "is an old or a password-protected Excel file; save it as XLSX or CSV"
        raise InputError(Fault(cause, file=file))
    if sheet is not None:
        raise InputError(Fault(f"is not a workbook, so it has no sheet {sheet!r}", file=file))
    searches, errors = [], []
    for grid in grids_of_text(decode(data, file), file):
        try:
            searches.append(_search(grid))
        except InputError as error:
            errors.append(error)
    found = [search for search in searches if not search.missing]
    if errors and not found:
        raise errors[0]
    return _rows(min(found or searches, key=lambda search: (len(search.missing), search.nearest)))


def rows_of_mappings(records: Iterable[object]) -> list[Row]:
    """Read mappings from headings to values, such as the records of a data frame."""
    origin, mappings = Origin(key="data"), []
    for number, record in enumerate(records, start=1):
        if not isinstance(record, Mapping):
            cause = "must be a table's path, or a mapping such as {'component': .., 'failures': ..}"
            raise InputError(origin.fault(number, None, cause))
        mappings.append(record)
    keys = list(dict.fromkeys(key for record in mappings for key in record))
    titles = tuple(map(str, keys))
    if missing := missing_from(titles):
        raise InputError(Fault(f"the rows lack {', and '.join(missing)}", ("data",)))
    cells = (tuple(_cell(record.get(key)) for key in keys) for record in mappings)
    lines = [line for line in enumerate(cells, start=1) if any(cell != "" for cell in line[1])]
    return rows_below(header_of(titles, origin, 1), titles, lines, Grid(origin, lines, "decimal"))


def _cell(value: object) -> Cell:
    if value is None or str(value) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(float(value)))
        return number if math.isfinite(number) else str(value)
    return value if isinstance(value, datetime.date) else str(value).strip()


def _rows_of_workbook(data: bytes, file: str | None, sheet: str | None) -> list[Row]:
    sheets = sheets_of_workbook(data, file)
    if sheet is not None and sheet not in sheets:
        raise InputError(Fault(f"has no sheet {sheet!r}, only {some_of(sheets)}", file=file))
    searches = {name: _search(grid) for name, grid in sheets.items() if sheet in (None, name)}
    searches = {name: search for name, search in searches.items() if search.seen}
    tables = [name for name, search in searches.items() if not search.missing]
    if len(tables) > 1:
        cause = (
            f"several sheets hold test records ({some_of(tables)}), and one may repeat another; "
            f"name each sheet that counts, as in {file or 'FILE'}#{tables[0]}"
        )
        raise InputError(Fault(cause, file=file))
    if not searches:
        raise InputError(Fault("is empty", file=file))
    chosen = min(searches, key=lambda name: len(searches[name].missing))
    origin = searches[chosen].grid.origin
    if len(sheets) > 1:
        origin.file = f"{file or ''}#{chosen}"
    if others := [name for name in searches if name != chosen]:
        text = f"sheets with no header of test records are not read: {some_of(others)}"
        origin.notes.append(Coded("unread_sheets", text))
    return _rows(searches[chosen])


def _search(grid: Grid) -> _Search:
    lines, seen = iter(grid.lines), []
    nearest, fewest = 1, missing_from([])
    for number, cells in islice(lines, _MOST_TITLE_ROWS):
        seen.append((number, cells))
        missing = missing_from(cells)
        if len(missing) < len(fewest):
            nearest, fewest = number, missing
        if not missing:
            break
    return _Search(grid, seen, lines, nearest, fewest)


def _rows(search: _Search) -> list[Row]:
    origin = search.grid.origin
    if not search.seen:
        raise InputError(Fault("is empty", file=origin.file))
    if search.missing:
        is_absent = search.missing == missing_from([])
        lack = (
            "the header is missing; it must name" if is_absent else "the header has no column for"
        )
        row = search.seen[0][0] if is_absent else search.nearest
        raise InputError(origin.fault(row, None, f"{lack} {', and '.join(search.missing)}"))
    *above, (number, titles) = search.seen
    below = list(islice(search.rest, 1))
    with_units = with_units_of(titles, below[0][1]) if below else None
    header = header_of(with_units or titles, origin, number)
    for row, cells in above:
        numeric = {index for index, cell in enumerate(cells) if looks_numeric(cell)}
        if header.failures.offset in numeric and any(c.offset in numeric for c in header.amounts):
            cause = f"looks like a record, but is above the header in row {number}"
            raise InputError(origin.fault(row, None, cause))
    rows = rows_below(header, titles, chain([] if with_units else below, search.rest), search.grid)
    if not rows:
        raise InputError(origin.fault(number, None, "there are no records below the header"))
    return rows
