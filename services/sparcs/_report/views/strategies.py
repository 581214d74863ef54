"""Several spare strategies in one table and plot."""

from collections import Counter

from sparcs._analyses.responsive.result import ResponsiveResult
from sparcs._analyses.responsive.strategies import Strategies
from sparcs._report.numbers import quantity
from sparcs._report.standard_errors import estimate_cells, time_label, with_error
from sparcs._report.view import Cell, Chart, Line, Number, Table, View
from sparcs._report.views.responsive import chances_cells

# A lead of fewer standard errors than this may be chance.
_CLEAR_LEAD = 3
_MOST_TIMES = 3


def view(result: Strategies) -> View:
    names = Counter(found.name for found in result.results)
    named = [
        (found.name if names[found.name] == 1 else f"{found.name} ({place})", found)
        for place, found in enumerate(result.results, start=1)
    ]
    unit = next((found.time_unit for found in result.results if found.time_unit), None)
    lines = [Line(name, r.plotted.times, getattr(r.plotted, f"by_{r.method}")) for name, r in named]
    chart = Chart("Reliability over time", time_label("time", unit), "reliability", lines)
    return View("Spare strategies", _headline(named, unit), [_table(named, unit), chart])


def _headline(named: list[tuple[str, ResponsiveResult]], unit: str | None) -> str:
    lives = [(name, found.useful_life) for name, found in named]
    (name, best), *others = sorted(lives, key=lambda pair: -pair[1].value)
    sentence = (
        f"{name} has the longest useful life: {with_error(best.value, best.standard_error, unit)}."
    )
    # Runs with one seed are correlated, so errors are added in full, which is safe either way.
    close = [
        other
        for other, life in others
        if best.standard_error is None
        or life.standard_error is None
        or best.value - life.value <= _CLEAR_LEAD * (best.standard_error + life.standard_error)
    ]
    if close:
        sentence += f" Its lead over {', '.join(close)} may be chance; more trials would tell."
    return sentence


def _table(named: list[tuple[str, ResponsiveResult]], unit: str | None) -> Table:
    shared = set.intersection(*({point.time for point in found.curve} for _, found in named)) - {0}
    times = sorted(shared) if len(shared) <= _MOST_TIMES else []
    measures = ["failures", "useful life", "mean life", *(f"R({quantity(time)})" for time in times)]
    columns = ["strategy", *(text for name in measures for text in (name, "error")), "by", "runs"]
    rows = []
    for name, found in named:
        points = {point.time: point for point in found.curve}
        row: list[Cell] = [
            name,
            *estimate_cells(found.failures.mean, found.failures.standard_error),
        ]
        for life in (found.useful_life, found.mean_life):
            row += estimate_cells(life.value, life.standard_error)
        for time in times:
            row += chances_cells(points[time])
        rows.append([*row, found.method, Number(found.trials, f"{found.trials:,}")])
    note = "Each error is a standard error." + (f" Times are in {unit}." if unit else "")
    return Table("strategies", "Spare strategies", columns, rows, note, shown_rows=len(rows))
