"""A view as plain text."""

import sys
from collections.abc import Iterator, Sequence
from itertools import accumulate

from rich.cells import cell_len

from sparcs._report.view import Bins, Cell, Chart, Element, Number, Paragraph, Table, View
from sparcs._text.numbers import percent
from sparcs._text.words import printable
from sparcs._text.wrapping import width_of, wrapped

_BAR_CELLS = 40


def print_view(view: View) -> None:
    has_blocks = (sys.stdout.encoding or "").lower().startswith("utf")
    print(
        view_as_text(view, width=width_of(sys.stdout), bar="\N{FULL BLOCK}" if has_blocks else "#")
    )


def view_as_text(
    view: View, *, warnings: Sequence[str] = (), width: int | None = None, bar: str = "#"
) -> str:
    sections = [wrapped(view.headline, width)]
    sections += ["\n".join(_lines(part, width, bar)) for part in view.parts]
    sections.append("\n".join(wrapped(f"warning: {warning}", width) for warning in warnings))
    return printable("\n\n".join(filter(None, sections)))


def _lines(part: Element, width: int | None, bar: str) -> Iterator[str]:
    match part:
        case Paragraph():
            yield part.text if part.is_verbatim else wrapped(part.text, width)
        case Table():
            yield from _table_lines(part, width)
        case Chart():
            for layer in part.layers:
                if isinstance(layer, Bins) and layer.bin_labels:
                    yield part.title
                    yield from _histogram_lines(layer, bar)


def _table_lines(table: Table, width: int | None) -> Iterator[str]:
    rows = [[_text(cell) for cell in row] for row in (table.columns, *table.shown)]
    widths = [max(cell_len(text) for text in column) for column in zip(*rows, strict=True)]
    if table.title:
        yield table.title
    for row in rows if any(table.columns) else rows[1:]:
        cells = map(_padded, row, widths, table.numeric_columns)
        yield f"  {'  '.join(cells)}".rstrip()
    if table.rows_left_out:
        yield f"  and {table.rows_left_out:,} more; --csv gives all"
    if table.note:
        yield wrapped(table.note, width)


def _histogram_lines(bins: Bins, bar: str) -> Iterator[str]:
    label_width = max(map(cell_len, bins.bin_labels))
    tallest, total = max(bins.heights) or 1, sum(bins.heights) or 1
    sums = accumulate(round(height * (bins.trials or 0)) for height in bins.heights)
    sum_width = max(len(f"{bins.trials or 0:,}"), len("cumulative"))
    if bins.trials:
        yield f"  {'':{label_width}} {'share':>7} {'cumulative':>{sum_width}}"
    for label, height, so_far in zip(bins.bin_labels, bins.heights, sums, strict=True):
        counted = f"{so_far:>{sum_width},} " if bins.trials else ""
        drawn = bar * round(_BAR_CELLS * height / tallest)
        share = percent(height / total, 2) if height / total >= 1e-4 or not height else "<0.01%"
        yield f"  {_padded(label, label_width, True)} {share:>7} {counted}{drawn}".rstrip()


def _text(cell: Cell) -> str:
    return " ".join(printable(cell.text if isinstance(cell, Number) else cell).splitlines())


def _padded(text: str, width: int, to_the_right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if to_the_right else text + padding
