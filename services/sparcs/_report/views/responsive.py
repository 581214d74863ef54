"""A responsive system's result, for people."""

from collections.abc import Iterable, Iterator

from sparcs._analyses.responsive.result import (
    Chances,
    CurvePoint,
    ResponsiveResult,
    Trace,
    TracedFailure,
)
from sparcs._report.estimates import run_note
from sparcs._report.standard_errors import (
    chance_cell,
    error_cell,
    estimate_cells,
    time_label,
    with_error,
)
from sparcs._report.view import (
    Bins,
    Cell,
    Chart,
    Element,
    Line,
    Mark,
    Number,
    Paragraph,
    Table,
    View,
    marked,
)
from sparcs._text.numbers import percent, quantity

_METHOD_NOTES = {
    "counts": "The rates are equal, so both estimates are unbiased. That by counts is less noisy.",
    "times": "The rates differ, so the estimate by counts is approximate. Trust that by times.",
}
_BY_BOTH = ("by counts", "counts s.e.", "by times", "times s.e.")
_MOST_BINS = 40
_MOST_TRACED_ROWS = 1000


def view(result: ResponsiveResult) -> View:
    failures, life = result.failures, result.useful_life
    headline = (
        "The mean number of unit failures that it takes to fail the system is "
        f"{with_error(failures.mean, failures.standard_error)}. "
        "Its useful life, until reliability falls to 0.90, is "
        f"{with_error(life.value, life.standard_error, result.time_unit)}, "
        f"estimated from the {result.method} of failures."
    )
    parts: list[Element] = [
        _curve_table(result),
        _life_table(result),
        _curve_chart(result),
        _histogram_chart(result),
        _histogram_table(result),
        *(_trace_parts(result.trace, result.time_unit) if result.trace else ()),
        Paragraph(run_note(result.trials, result.seed, result.provenance)),
    ]
    brief: list[Paragraph | Table] = [*marked(parts, curve="spread", life="whole")]
    traced = _trace_parts(result.trace, result.time_unit) if result.trace else ()
    brief += [part for part in traced if not isinstance(part, Chart)]
    return View(result.name, headline, parts, brief)


def chances_cells(chances: Chances) -> list[Cell]:
    error = chances.standard_error
    return [chance_cell(chances.reliability, chances.unreliability, error), error_cell(error)]


def unseen_note(points: Iterable[CurvePoint]) -> str:
    """Keep an early row, such as 1 with no error, from being read as a certainty."""
    unseen = [point for point in points if point.time and not point.by_times.unreliability]
    if not unseen:
        return ""
    last = max(point.time for point in unseen)
    risk = max(point.by_times.unreliability_interval[1] for point in unseen)
    return (
        f"Up to time {quantity(last)} some figures rest on no failed run. Those show only that "
        f"the risk is under {quantity(risk, risk / 10, 'up')}."
    )


def _curve_table(result: ResponsiveResult) -> Table:
    columns = [time_label("time", result.time_unit), *_BY_BOTH]
    rows = [
        [Number(p.time, quantity(p.time)), *chances_cells(p.by_counts), *chances_cells(p.by_times)]
        for p in result.curve
    ]
    title = "Reliability over time (s.e. is the standard error)"
    note = f"{_METHOD_NOTES[result.method]} {unseen_note(result.curve)}".strip()
    return Table("curve", title, columns, rows, note, shown_rows=100)


def _life_table(result: ResponsiveResult) -> Table:
    rows: list[list[Cell]] = [
        [
            time_label(name, result.time_unit),
            *estimate_cells(life.by_counts.value, life.by_counts.standard_error),
            *estimate_cells(life.by_times.value, life.by_times.standard_error),
        ]
        for name, life in (("useful life", result.useful_life), ("mean life", result.mean_life))
    ]
    columns = ["", *_BY_BOTH]
    return Table("life", "Life", columns, rows)


def _curve_chart(result: ResponsiveResult) -> Chart:
    plotted, life = result.plotted, result.useful_life
    layers: list[Line | Mark] = [
        Line("by times", plotted.times, plotted.by_times),
        Line("by counts", plotted.times, plotted.by_counts, "dashed"),
        Mark(
            f"useful life, {estimate_cells(life.value, life.standard_error)[0].text}",
            "x",
            life.value,
        ),
    ]
    return Chart(
        "Reliability over time", time_label("time", result.time_unit), "reliability", layers
    )


def _histogram_chart(result: ResponsiveResult) -> Chart:
    values, counts = result.failures.histogram.values, result.failures.histogram.counts
    width = -(-len(values) // _MOST_BINS)
    starts = range(0, len(values), width)
    edges = [values[0] + start - 0.5 for start in (*starts, len(starts) * width)]
    bins = Bins("runs", edges, [sum(counts[start : start + width]) for start in starts])
    return Chart("Unit failures in a run, the fatal one included", "failures", "runs", [bins])


def _histogram_table(result: ResponsiveResult) -> Table:
    histogram = result.failures.histogram
    rows = [
        [
            _whole(failures),
            _whole(runs),
            Number(runs / result.trials, percent(runs / result.trials)),
        ]
        for failures, runs in zip(histogram.values, histogram.counts, strict=True)
    ]
    title = "Runs by their number of failures, the fatal one included"
    return Table("failures", title, ["failures", "runs", "share"], rows, shown_rows=100)


def _trace_parts(trace: Trace, unit: str | None) -> Iterator[Element]:
    lists: list[list[Cell]] = [
        [_whole(slot), " ".join(map(str, units))]
        for slot, units in enumerate(trace.lists, 1)
        if units
    ]
    if lists:
        yield Table("lists", "Trace: spare lists", ["slot", "units"], lists, "", _MOST_TRACED_ROWS)
    columns = ["failure", time_label("time", unit), "unit", "slot", "row", "stage", "response"]
    note = "" if trace.system_failed else "The system still works."
    rows = [_failure_row(failure) for failure in trace.failures]
    yield Table("trace", "Trace: failures", columns, rows, note, _MOST_TRACED_ROWS)
    width = len(str(len(trace.lists)))
    lines = (" ".join(f"{unit or '.':>{width}}" for unit in row) for row in trace.layout)
    yield Paragraph("Trace: the last layout, with a line for each row and a dot for a vacant slot")
    yield Paragraph("\n".join(lines), is_verbatim=True)


def _failure_row(failure: TracedFailure) -> list[Cell]:
    response = {
        "no_spare_needed": "",
        "moved": f"unit {failure.spare} moves from slot {failure.from_slot} to {failure.to_slot}",
        "borrowed": f"unit {failure.spare} in slot {failure.from_slot} settles the vote",
        "no_spare_found": "no spare, but two good units win the vote",
        "system_fails": "the system fails",
    }[failure.outcome]
    time = Number(failure.time, "" if failure.time is None else quantity(failure.time))
    place = map(_whole, (failure.unit, failure.slot, failure.row, failure.stage))
    return [_whole(failure.count), time, *place, response]


def _whole(number: int) -> Number:
    return Number(number, str(number))
