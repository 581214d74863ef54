"""What a result shows, apart from how: one view feeds the terminal, HTML, CSV and plots.

Every string here is plain text. Each renderer escapes it for its own medium.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, slots=True)
class Number:
    """People read `text`; a spreadsheet gets `value`, with all its digits."""

    value: float | None
    text: str


Cell = str | Number
# What a short view keeps: all of a part, its first rows, rows from end to end, or its first rows
# if there is room.
Keep = Literal["whole", "top", "spread", "if_room"]


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str
    # A formula or a trace keeps its line breaks and spacing.
    is_verbatim: bool = False
    keep: Keep = "whole"


@dataclass(frozen=True, slots=True)
class Table:
    """`key` names the table for `--csv`. People see `shown_rows` rows at most; CSV has all."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    shown_rows: int = 40
    keep: Keep = "whole"

    @property
    def shown(self) -> Sequence[Sequence[Cell]]:
        return self.rows[: self.shown_rows]

    @property
    def rows_left_out(self) -> int:
        return max(len(self.rows) - self.shown_rows, 0)

    @property
    def numeric_columns(self) -> list[bool]:
        places = range(len(self.columns))
        return [any(isinstance(row[i], Number) for row in self.shown) for i in places]


@dataclass(frozen=True, slots=True)
class Line:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["solid", "dashed", "points"] = "solid"


@dataclass(frozen=True, slots=True)
class Band:
    label: str
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    # The limits are then of x, and `x` has the heights at which they hold.
    is_across: bool = False


@dataclass(frozen=True, slots=True)
class Bins:
    """A histogram. The terminal draws these, one row a bin, under `bin_labels`."""

    label: str
    edges: Sequence[float]
    heights: Sequence[float]
    bin_labels: Sequence[str] = ()
    # Where the heights are shares of so many draws, the terminal adds up their counts.
    trials: int | None = None


@dataclass(frozen=True, slots=True)
class Bars:
    """Horizontal bars by name. Several in one chart share their names and stand side by side."""

    label: str
    names: Sequence[str]
    values: Sequence[float]


@dataclass(frozen=True, slots=True)
class Mark:
    """A labelled line across the chart, at one value of an axis."""

    label: str
    axis: Literal["x", "y"]
    value: float
    is_requirement: bool = False


Layer = Line | Band | Bins | Bars | Mark


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    # Labels by height, for an axis that is not even.
    y_ticks: Mapping[float, str] | None = None


Element = Paragraph | Table | Chart


@dataclass(frozen=True, slots=True)
class View:
    """`headline` is the answer in a sentence. Warnings come from the result, not from here."""

    title: str
    headline: str
    parts: Sequence[Element]
    # The essentials, which a terminal shows in place of `parts`.
    brief: Sequence[Paragraph | Table] | None = None


def marked(parts: Sequence[Element], **keep: Keep) -> list[Table]:
    """Pick tables by key, in the order given, and say how much of each is essential."""
    tables = {part.key: part for part in parts if isinstance(part, Table)}
    return [replace(tables[key], keep=how) for key, how in keep.items() if key in tables]
