"""What the short forms of several views share."""

from collections.abc import Sequence

from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.overview.records import Overview
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import Rounding, percent


def few_percents(percents: Sequence[float], *, is_risk: bool = False) -> Sequence[float]:
    """All that the user chose, or else a few: most of them on the side that a claim rests on."""
    if tuple(percents) != DEFAULT_PERCENTS:
        return percents
    return (5, 50, 90 if is_risk else 10, 95)


def as_bound(percent_below: float) -> tuple[str, Rounding]:
    """Name a percentile as a bound, with the rounding that keeps it true."""
    if percent_below == 50:
        return "median", "nearest"
    if percent_below < 50:
        return f"{100 - percent_below:.12g}% lower bound", "down"
    return f"{percent_below:.12g}% upper bound", "up"


def contributors_table(overview: Overview, subject: str) -> list[Table]:
    rows: list[list[Cell]] = [
        [each.name, Number(each.share, percent(each.share))] for each in overview.contributors
    ]
    title = f"Largest contributors to {subject}, at component means"
    columns = ["part", "risk that would go if it never failed"]
    return [Table("contributors", title, columns, rows)] if rows else []
