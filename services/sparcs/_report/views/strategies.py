"""Several spare strategies in one table and plot."""

from collections import Counter
from collections.abc import Iterator

from sparcs._analyses.responsive.result import ResponsiveResult
from sparcs._analyses.responsive.strategies import Strategies
from sparcs._report.standard_errors import estimate_cells, time_label, with_error
from sparcs._report.view import Cell, Chart, Element, Line, Number, Table, View, marked
from sparcs._report.views.responsive import chances_cells, unseen_note
from sparcs._text.numbers import quantity

# A lead of fewer standard errors than this may be chance.
_CLEAR_LEAD = 3

_Named = list[tuple[str, ResponsiveResult]]


def view(result: Strategies) -> View:
    names = Counter(found.name for found in result.results)
    named = [
        (found.name if names[found.name] == 1 else f"{found.name} ({place})", found)
        for place, found in enumerate(result.results, start=1)
    ]
    unit = result.results[0].time_unit
    lines = [Line(name, r.plotted.times, getattr(r.plotted, f"by_{r.method}")) for name, r in named]
    chart = Chart("Reliability over time", time_label("time", unit), "reliability", lines)
    parts: list[Element] = [_table(named, unit), *_curves(named, unit), chart]
    return View(
        "Spare strategies",
        _headline(named, unit),
        parts,
        marked(parts, strategies="whole", curve="spread"),
    )


def _headline(named: _Named, unit: str | None) -> str:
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
        sentence += f" Its lead over {', '.join(close)} may be chance; more runs would tell."
    return sentence


def _table(named: _Named, unit: str | None) -> Table:
    columns = ["strategy", *_with_errors(["failures", "useful life", "mean life"]), "by", "runs"]
    rows: list[list[Cell]] = [
        [
            name,
            *estimate_cells(found.failures.mean, found.failures.standard_error),
            *estimate_cells(found.useful_life.value, found.useful_life.standard_error),
            *estimate_cells(found.mean_life.value, found.mean_life.standard_error),
            found.method,
            Number(found.trials, f"{found.trials:,}"),
        ]
        for name, found in named
    ]
    note = "s.e. is the standard error." + (f" Lives are in {unit}." if unit else "")
    return Table("strategies", "Spare strategies", columns, rows, note, shown_rows=len(rows))


def _curves(named: _Named, unit: str | None) -> Iterator[Table]:
    """Yield reliability at the times that all the curves have, if there are any."""
    curves = [{point.time: point for point in found.curve} for _, found in named]
    times = [time for time in sorted(curves[0]) if time and all(time in each for each in curves)]
    rows = [
        [Number(time, quantity(time)), *(c for curve in curves for c in chances_cells(curve[time]))]
        for time in times
    ]
    if rows:
        columns = [time_label("time", unit), *_with_errors([name for name, _ in named])]
        note = unseen_note(curve[time] for curve in curves for time in times)
        yield Table("curve", "Reliability over time", columns, rows, note)


def _with_errors(names: list[str]) -> list[str]:
    return [column for name in names for column in (name, f"{name} s.e.")]
