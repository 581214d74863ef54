"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io

from sparcs._report.view import Cell, Number, Table

_FORMULA_STARTS = ("=", "+", "-", "@")


def table_as_csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, row) for row in (table.columns, *table.rows))
    return text.getvalue()


def _field(cell: Cell) -> str:
    if isinstance(cell, Number) and cell.value is not None:
        return str(cell.value)
    text = cell.text if isinstance(cell, Number) else cell
    # A leading apostrophe makes a spreadsheet take the rest as text.
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
