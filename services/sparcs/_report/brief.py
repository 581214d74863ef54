"""Fits the essentials of a view to one screen. The view says what they are."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rich.cells import cell_len

from sparcs._report.terminal import view_as_text
from sparcs._report.view import Paragraph, Table, View

CLOSING = "Add --full for the rest."
# Of the 30 that are promised, the progress bar can leave one blank.
_MOST_LINES = 29
_FEW_ROWS = 3


def brief_view(
    view: View, width: int, warnings: Sequence[str] = (), asked: Collection[str] = ()
) -> View:
    """Leave room for the warnings and the closing line. `asked` has keys of tables to keep whole.

    The headline, the warnings and whole parts are never cut, even if they overfill the screen.
    """
    room = _MOST_LINES - _height(f"\n{CLOSING}", width)
    parts = [
        replace(part, keep="whole") if isinstance(part, Table) and part.key in asked else part
        for part in view.brief or ()
    ]

    def cut(places: Collection[int], rows: int) -> View:
        return replace(view, parts=[_cut(parts[place], rows) for place in sorted(places)])

    def fits(places: Collection[int], rows: int) -> bool:
        text = view_as_text(cut(places, rows), warnings=warnings, width=width)
        return _height(text, width) <= room

    kept = [place for place, part in enumerate(parts) if part.keep != "if_room"]
    if not fits(kept, 1):
        # This note only spells out two headings, so it can go when nothing else will.
        parts = [
            replace(it, note="") if isinstance(it, Table) and it.key == "importance" else it
            for it in parts
        ]
    for place, part in enumerate(parts):
        if part.keep == "if_room" and fits([*kept, place], _FEW_ROWS):
            kept.append(place)
    return cut(kept, next((rows for rows in range(room, 1, -1) if fits(kept, rows)), 1))


def _cut(part: Paragraph | Table, count: int) -> Paragraph | Table:
    if isinstance(part, Paragraph) or part.keep == "whole":
        return part
    # Rows from end to end are at least the two ends.
    least = 2 if part.keep == "spread" else 1
    total, count = len(part.rows), max(min(count, part.shown_rows), least)
    if total <= count:
        return part
    rows = part.rows[:count]
    if part.keep == "spread":
        rows = [part.rows[round(step * (total - 1) / (count - 1))] for step in range(count)]
    return replace(part, title=f"{part.title} ({count} of {total:,} rows)", rows=rows)


def _height(text: str, width: int) -> int:
    """A line that is too wide takes several."""
    return sum(max(-(-cell_len(line) // width), 1) for line in text.split("\n"))
