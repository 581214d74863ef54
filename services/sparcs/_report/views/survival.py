"""A survival analysis, for people."""

from collections.abc import Iterator

from sparcs._analyses.survival.result import SurvivalPoint, SurvivalResult
from sparcs._report.estimates import in_time_unit
from sparcs._report.standard_errors import chance_cell, error_cell, time_label, with_error
from sparcs._report.view import (
    Cell,
    Chart,
    Element,
    Layer,
    Line,
    Mark,
    Number,
    Paragraph,
    Table,
    View,
    marked,
)
from sparcs._text.numbers import quantity


def view(result: SurvivalResult) -> View:
    parts = [*_derivation(result), _table(result), *_simulation(result), _chart(result)]
    brief: list[Paragraph | Table] = [*marked(parts, survival="spread")]
    brief += [part for part in _simulation(result) if isinstance(part, Paragraph)]
    return View(result.name or "Survival", _headline(result), parts, brief)


def _headline(result: SurvivalResult) -> str:
    mean = "infinite" if result.mean is None else _time(result, result.mean)
    sentence = f"The mean life is {mean}."
    at_mission = [point for point in result.points if point.time == result.mission_time]
    for point in result.points if len(result.points) == 1 else at_mission[:1]:
        chance = chance_cell(point.survival, point.failure).text
        sentence += f" Survival at {_time(result, point.time)} is {chance}."
    return sentence


def _time(result: SurvivalResult, time: float) -> str:
    return in_time_unit(quantity(time), result.time_unit)


def _derivation(result: SurvivalResult) -> Iterator[Element]:
    if result.name is None:
        return
    per = f", with rates per {result.time_unit.removesuffix('s')}" if result.time_unit else ""
    yield Paragraph(f"The life in shorthand{per}:")
    yield Paragraph(result.expression, is_verbatim=True)
    if result.named_expression is not None and result.values:
        values = ", ".join(f"{name}={value:.15g}" for name, value in result.values.items())
        yield Paragraph(f"The same by name, where {values}:")
        yield Paragraph(result.named_expression, is_verbatim=True)


def _table(result: SurvivalResult) -> Table:
    columns = [time_label("time", result.time_unit), "survival", "failure"]
    if result.simulation is not None:
        columns += ["simulated survival", "standard error"]
    rows = [_row(point) for point in result.points]
    return Table("survival", "Survival over time", columns, rows, shown_rows=200)


def _row(point: SurvivalPoint) -> list[Cell]:
    row: list[Cell] = [
        Number(point.time, quantity(point.time)),
        chance_cell(point.survival, point.failure),
        chance_cell(point.failure, point.survival),
    ]
    if simulated := point.simulated:
        error = simulated.standard_error
        row += [chance_cell(simulated.survival, simulated.failure, error), error_cell(error)]
    return row


def _simulation(result: SurvivalResult) -> Iterator[Element]:
    if found := result.simulation:
        mean = "infinite"
        if found.mean is not None:
            mean = with_error(found.mean, found.standard_error, result.time_unit)
        yield Paragraph(
            f"Simulated lives: {found.lives:,}, seed {found.seed}. Their mean is {mean}."
        )


def _chart(result: SurvivalResult) -> Chart:
    layers: list[Layer] = [Line("survival", result.plotted.times, result.plotted.survival)]
    times = [point.time for point in result.points]
    if result.simulation is not None:
        shares = [point.simulated.survival for point in result.points if point.simulated]
        layers.append(Line("simulated", times, shares, "points"))
    if result.mean and result.mean <= max(times):
        layers.append(Mark(f"mean life, {_time(result, result.mean)}", "x", result.mean))
    return Chart("Survival over time", time_label("time", result.time_unit), "survival", layers)
