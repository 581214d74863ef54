"""Data frames, and lists of mappings, as tables."""

import csv
import datetime
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from sparcs._errors import InputError
from sparcs._formats.tables.grid import Cell, Timed
from sparcs._model.evidence.rows import Origin

# The headings, and the rows.
Sheet = tuple[Sequence[str], list[Sequence[Cell]]]

_NOTHING = ("nan", "NaN", "NaT", "<NA>")


def is_frame(data: object) -> bool:
    """Say whether this is a pandas or a Polars frame, without importing either."""
    return hasattr(data, "columns") and (hasattr(data, "itertuples") or hasattr(data, "iter_rows"))


def sheet_of(data: Any) -> Sheet:
    """Read a frame, or mappings from headings to values."""
    rows: Iterable[Iterable[object]]
    if not is_frame(data):
        for number, record in enumerate(data := list(data), start=1):
            if not isinstance(record, Mapping):
                like = "{'component': .., 'failures': ..}"
                cause = f"must be a table's path, a data frame, or a mapping such as {like}"
                raise InputError(Origin(key="data").fault(number, None, cause))
        keys = list(dict.fromkeys(key for record in data for key in record))
        rows = (map(record.get, keys) for record in data)
    elif hasattr(data, "iter_rows"):
        keys, rows = data.columns, data.iter_rows()
    else:
        # Grouping leaves the component in the index.
        if named := [name for name in data.index.names if name and name not in data.columns]:
            data = data.reset_index(named)
        keys, rows = data.columns, data.itertuples(index=False, name=None)
    titles = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]
    return tuple(map(str.strip, titles)), [tuple(map(_cell, row)) for row in rows]


def as_csv(data: Any) -> bytes:
    """Write a frame or mappings as a table that reads as they do."""
    titles, rows = sheet_of(data)
    stream = io.StringIO()
    csv.writer(stream).writerows([titles, *(map(_text, row) for row in rows)])
    return stream.getvalue().encode(errors="replace")


def is_blank(value: object) -> bool:
    """Say whether this is None, or what a frame has in an empty cell."""
    return value is None or (not isinstance(value, str) and str(value) in _NOTHING)


def _cell(value: object) -> Cell:
    if is_blank(value) or str(value) in _NOTHING:
        return ""
    if isinstance(value, datetime.timedelta):
        hours = Timed(repr(value.total_seconds() / 3600))
        hours.unit = "hours"
        return hours
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(float(value)))
        return number if math.isfinite(number) else str(value)
    return value if isinstance(value, datetime.date) else str(value).strip()


def _text(cell: Cell) -> str:
    if not isinstance(cell, Decimal):
        return str(cell)
    figure = f"{cell.normalize():f}" if abs(cell.adjusted()) < 20 else str(cell)
    return f"{figure} {cell.unit}" if isinstance(cell, Timed) else figure
