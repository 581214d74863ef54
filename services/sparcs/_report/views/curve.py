"""A curve, for people."""

from typing import Literal

from sparcs._analyses.curve.result import Crossing, Curve, Life, Point
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.records import Verdict
from sparcs._model.definition import Side
from sparcs._report import estimates
from sparcs._report.estimates import cautious, estimated, in_time_unit, on_side
from sparcs._report.view import (
    Band,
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
from sparcs._text.numbers import level, quantity
from sparcs._text.words import (
    claim,
)

# Values that span more than this are drawn on a logarithmic axis.
_WIDE = 100
# A line through fewer times than this would pass for values that nobody computed.
_FEWEST_JOINED = 8


def view(result: Curve) -> View:
    note = Paragraph(estimates.run_note(result.trials, result.seed, result.provenance))
    parts: list[Element] = [*_life_table(result), _table(result), _chart(result), note]
    return View(
        result.name,
        _life_sentence(result) + _headline(result),
        parts,
        marked(parts, lives="whole", curve="spread"),
    )


def _lives(result: Curve) -> dict[str, Life]:
    named: dict[str, Life] = {f"B{life.percent:g} life": life for life in result.b_lives}
    return named | ({"mean life": result.mean_life} if result.mean_life else {})


def _life_time(time: float | None, interval: tuple[float | None, float | None]) -> Number:
    if time is None:
        return Number(None, "never reached")
    early, late = interval
    return Number(time, quantity(time, time if late is None else late - (early or 0), "down"))


def _life_sentence(result: Curve) -> str:
    bounds = {name: _life_time(it.bound, it.bound_interval) for name, it in _lives(result).items()}
    claims = [
        f"the {name} is at least {in_time_unit(bound.text, result.time_unit)}"
        for name, bound in bounds.items()
        if bound.value is not None
    ]
    each = " each" * (len(claims) > 1)
    lead = f"With {level(result.confidence)} probability{each}, "
    return f"{lead}{', and '.join(claims)}. " if claims else ""


def _life_table(result: Curve) -> list[Table]:
    rows: list[list[Cell]] = [
        [name, _life_time(it.bound, it.bound_interval), _life_time(it.median, it.median_interval)]
        for name, it in _lives(result).items()
    ]
    title = f"The system's life{f', in {result.time_unit}' if result.time_unit else ''}"
    columns = ["life", f"{level(result.confidence)} lower bound", "median"]
    return [Table("lives", title, columns, rows)] if rows else []


def _headline(result: Curve) -> str:
    side, verdict, unit = result.lead_with, result.requirement, result.time_unit
    if verdict and result.crossing:
        first = _crossing_sentence(result, verdict, result.crossing)
    else:
        last = result.points[-1]
        when = (
            "Averaged over the mission"
            if result.average
            else f"At {_moment(quantity(last.time), unit)}"
        )
        first = (
            f"{when}, {claim(side, cautious(side, result.average or last.lower).text)}, with "
            f"{level(result.confidence)} probability{estimates.prior_note(result.prior)}."
        )
    if verdict is None:
        return first
    sentence = estimates.verdict_sentence(verdict)
    if verdict.at_least:
        return f"{first} {sentence}"
    return (
        f"{first} For the mission of "
        f"{in_time_unit(quantity(result.mission_time), unit)}, t{sentence[1:]}"
    )


def _crossing_sentence(result: Curve, verdict: Verdict, crossing: Crossing) -> str:
    side = result.lead_with
    target = estimates.target_of(side, verdict).text
    subject = (
        f"The mean {side}" if verdict.confidence is None else f"The {_bound_name(result)} on {side}"
    )
    if crossing.interval[1] == 0:
        rest = f"is worse than {target} from the start"
    elif crossing.time is None:
        rest = f"never reaches {target}"
    else:
        moves = "falls" if side == "reliability" else "rises"
        rest = f"{moves} to {target} at {_crossing_time(crossing, result.time_unit)}"
    return f"{subject} {rest}{estimates.prior_note(result.prior)}."


def _crossing_time(crossing: Crossing, unit: str | None) -> str:
    time, (early, late) = crossing.time or 0.0, crossing.interval
    width = time if late is None else late - (early or 0)
    return _moment(quantity(time, width, "down"), unit)


def _moment(time: str, unit: str | None) -> str:
    return f"{time} {unit}" if unit else f"time {time}"


def _bound_name(result: Curve, *, is_worse: bool = True) -> str:
    is_lower = (result.lead_with == "reliability") == is_worse
    return f"{level(result.confidence)} {'lower' if is_lower else 'upper'} bound"


def _time_label(result: Curve) -> str:
    return f"time ({result.time_unit})" if result.time_unit else "time"


def _mean(side: Side, point: Point) -> Number:
    low, high = point.mean_unreliability_interval if point.mean > 0.5 else point.mean_interval
    return on_side(side, point.mean, point.mean_unreliability, high - low)


def _table(result: Curve) -> Table:
    side = result.lead_with
    columns = [
        _time_label(result),
        _bound_name(result),
        "mean",
        _bound_name(result, is_worse=False),
    ]
    asked = [row.percent for row in result.points[0].percentiles]
    percents = [50.0] if tuple(asked) == DEFAULT_PERCENTS else asked
    columns += ["median" if percent == 50 else f"percent {percent:.12g}" for percent in percents]
    rows: list[list[Cell]] = [
        [
            Number(point.time, quantity(point.time)),
            cautious(side, point.lower),
            _mean(side, point),
            estimated(side, point.upper, "up" if side == "reliability" else "down"),
            *(estimated(side, point.percentile(percent)) for percent in percents),
        ]
        for point in result.points
    ]
    note = ""
    if result.average:
        note = "Each row is one instant. A time that shows twice is before and after a proof test."
    return Table("curve", f"{side.capitalize()} over time", columns, rows, note)


def _chart(result: Curve) -> Chart:
    side, points = result.lead_with, result.points
    if side == "reliability" and max(point.lower.unreliability for point in points) < 1e-4:
        side = "unreliability"
    times = [point.time for point in points]
    worse, better = ([getattr(getattr(p, end), side) for p in points] for end in ("lower", "upper"))
    means = [_mean(side, point).value or 0 for point in points]
    style: Literal["solid", "points"] = "solid" if len(points) >= _FEWEST_JOINED else "points"
    bound = f"{level(result.confidence)} {'lower' if side == 'reliability' else 'upper'} bound"
    layers: list[Layer] = [
        Band(f"{level(abs(2 * result.confidence - 1))} credible band", times, worse, better),
        Line("mean", times, means, style),
        Line(bound, times, worse, style),
        *_marks(result, side),
    ]
    marked = [layer.value for layer in layers if isinstance(layer, Mark) and layer.axis == "y"]
    # Just after a proof test the risk is nearly 0, which a logarithmic axis cannot show.
    is_wide = result.measure == "reliability" and _is_wide([*worse, *better, *marked])
    log_y = side == "unreliability" and is_wide
    log_x = times[0] > 0 and _is_wide(times)
    return Chart(f"{side.capitalize()} over time", _time_label(result), side, layers, log_x, log_y)


def _marks(result: Curve, side: Side) -> list[Mark]:
    marks = []
    if result.average:
        average = cautious(side, result.average)
        marks.append(Mark(f"bound on the average, {average.text}", "y", average.value or 0))
    if result.requirement:
        target = estimates.target_of(side, result.requirement)
        label = f"requirement{' on the average' if result.average else ''}, {target.text}"
        marks.append(Mark(label, "y", target.value or 0, is_requirement=True))
    if result.crossing is None:
        return marks
    if (time := result.crossing.time) and result.points[0].time <= time <= result.points[-1].time:
        label = f"holds until {_crossing_time(result.crossing, result.time_unit)}"
        marks.append(Mark(label, "x", time))
    return marks


def _is_wide(values: list[float]) -> bool:
    positive = [value for value in values if value > 0]
    return bool(positive) and max(positive) > _WIDE * min(positive)
