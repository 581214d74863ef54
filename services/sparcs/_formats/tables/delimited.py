"""CSV and TSV."""

import csv
import io
from collections.abc import Iterator

from sparcs._errors import InputError
from sparcs._formats.tables.grid import Grid, Line
from sparcs._formats.tables.numbers import LonePoint, looks_numeric
from sparcs._model.evidence.rows import Origin

# Where the comma is the decimal mark, spreadsheets divide cells with semicolons or tabs.
_DELIMITERS: dict[str, LonePoint] = {
    ",": "decimal",
    ";": "unknown",
    "\t": "likely decimal",
    "|": "likely decimal",
}
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f")


def grids_of_text(text: str, file: str | None) -> list[Grid]:
    """Return the text as each delimiter in it would divide it. The header shows which is right."""
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    grids = []
    for delimiter in [found for found in _DELIMITERS if found in text] or [","]:
        origin = Origin(file)
        lines = _lines(text, delimiter, origin)
        grids.append(Grid(origin, lines, _DELIMITERS[delimiter], delimiter))
    return grids


def _lines(text: str, delimiter: str, origin: Origin) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = lines_read = 0
    try:
        for number, cells in enumerate(reader, start=1):
            lines_read += 1
            if reader.line_num != lines_read:
                lines_read = reader.line_num
                _refuse_swallowed_rows(cells, delimiter, origin, number)
            stripped = tuple(map(str.strip, cells))
            if any(stripped):
                yield number, stripped
    except csv.Error:
        cause = "a cell is too long; is a quotation mark left open?"
        raise InputError(origin.fault(number + 1, None, cause)) from None


def _refuse_swallowed_rows(cells: list[str], delimiter: str, origin: Origin, number: int) -> None:
    """A stray quotation mark would make the rows below it part of one cell."""
    for line in (line for cell in cells for line in cell.split("\n")[1:]):
        if sum(looks_numeric(part.strip('" ')) for part in line.split(delimiter)) >= 2:
            cause = "a quotation mark opens a cell that takes in the rows below; close or remove it"
            raise InputError(origin.fault(number, None, cause))
