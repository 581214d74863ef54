"""Warns of the columns that are not read, where leaving them out could change a result."""

import re
from collections.abc import Iterator, Sequence

from sparcs._errors import Coded
from sparcs._formats.tables.cells import NOT_APPLICABLE
from sparcs._formats.tables.grid import Cell, Line, Unreadable
from sparcs._formats.tables.header import Header, is_ignored
from sparcs._formats.tables.headings import words_of
from sparcs._formats.tables.lives import LifeTable
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.tables.outages import Outages

_SEEMS_TO_COUNT = re.compile(r"\b(failures|failed|qty|quantity|(units|items) on test)\b")
_WAY_OUT = "Say what one means, or that it may be left out, with --column MEANING=HEADING"


def unread_warnings(
    header: Header, lines: Sequence[Line], names: Sequence[str], options: TableOptions
) -> Iterator[str]:
    """`lines` are those that were read, and `names` their components."""
    added = sum(column.constant is not None for column in header.columns)
    width = max((len(cells) - added for _, cells in lines), default=0)
    counting, telling = [], []
    for offset in sorted(set(range(width)) - {column.offset for column in header.columns}):
        title = header.titles[offset] if offset < len(header.titles) else ""
        if is_ignored(title, offset + 1, options):
            continue
        heading = repr(" ".join(str(title).split())) if title != "" else f"column {offset + 1}"
        values = [cells[offset] if offset < len(cells) - added else "" for _, cells in lines]
        distinct = set(values) - NOT_APPLICABLE
        if distinct and (
            _SEEMS_TO_COUNT.search(words_of(str(title))) or any(map(_is_figure, distinct))
        ):
            counting.append(heading)
        elif len(distinct) > 1 and _tells_apart(names, values):
            telling.append(heading)
    if LifeTable in header.layouts and (unread := [*counting, *telling]):
        yield Coded(
            "unread_columns",
            f"columns of the table that are not read: {', '.join(unread)}. A component's lives are "
            f"pooled whatever these say, and every mode of failure counts. {_WAY_OUT}, such as "
            "count= for a number of units, or ignore=",
        )
        return
    if counting:
        yield Coded(
            "unread_columns",
            f"columns of the table that are not read: {', '.join(counting)}. Each row must give "
            f"all its failures, and its trials or time summed over the units on test. {_WAY_OUT}, "
            "such as count= for a number of units, or ignore=",
        )
    # Each row of a maintenance log is an outage of its own, whatever its remarks.
    if telling and list(header.layouts) != [Outages]:
        yield Coded(
            "rows_added_together",
            f"rows of one component are added together, though they differ in {', '.join(telling)}"
            ". That is right for separate tests, but counts twice the tests that several rows "
            f"share, as failure modes do. {_WAY_OUT}, such as component= or ignore=",
        )


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return looks_numeric(cell.strip("%$\N{EURO SIGN}\N{POUND SIGN}~<>() "))
    return isinstance(cell, Unreadable) or looks_numeric(cell)


def _tells_apart(names: Sequence[str], values: Sequence[Cell]) -> bool:
    seen: dict[str, Cell] = {}
    filled = (pair for pair in zip(names, values, strict=True) if pair[1] not in NOT_APPLICABLE)
    return any(seen.setdefault(name, value) != value for name, value in filled)
