"""An assessment, for people."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.records import Percentile
from sparcs._model.chances import Chance
from sparcs._model.definition import Side
from sparcs._report import estimates, methods
from sparcs._report.estimates import cautious, estimated, in_time_unit, interval_ends, on_side
from sparcs._report.view import (
    Bins,
    Cell,
    Chart,
    Element,
    Mark,
    Number,
    Paragraph,
    Table,
    View,
    marked,
)
from sparcs._report.views import plant
from sparcs._report.views.essentials import as_bound, few_percents
from sparcs._report.views.operation import band_of, down_time_text, operation_parts, safety_table
from sparcs._report.views.phases import phases_table
from sparcs._text.numbers import level, probability, quantity
from sparcs._text.words import counted

_SIDES: tuple[Side, ...] = ("reliability", "unreliability")
# Nearer to 1 than this, an axis would be all nines.
_TOO_NEAR_ONE = 1e-4
# A requirement further off, in widths of the histogram, would squash it to a spike.
_FURTHEST_MARK = 5


def view(result: Assessment) -> View:
    note = Paragraph(estimates.run_note(result.trials, result.seed, result.provenance))
    if not result.has_system:
        tables = [*plant.run_parts(result), *plant.contributors(result)]
        brief = [*plant.bounds_table(result), *plant.essentials(result, tables)]
        return View(result.name, plant.run_headline(result), [*tables, note], brief)
    parts: list[Element] = [_percentile_table(result), _summary_table(result)]
    if _is_constant(result):
        parts[0] = replace(_percentile_table(result), shown_rows=1)
    else:
        parts = [*methods.both_bounds(result), *parts, _chart(result)]
    parts += [*phases_table(result.phases), *_operation(result)]
    if fit := result.beta_fit:
        parts.append(
            Paragraph(
                f"Beta({fit.a:.4g}, {fit.b:.4g}) has reliability's mean and variance. At the "
                f"percentiles above, its distribution function is up to {fit.largest_gap:.2g} from "
                f"the sample's (at {fit.gap_at_percent:.12g}%); elsewhere the gap may be larger."
            )
        )
    parts += [*plant.run_parts(result), *plant.contributors(result), note]
    return View(result.name, _headline(result), parts, _essentials(result, parts))


def _essentials(result: Assessment, parts: list[Element]) -> list[Paragraph | Table]:
    bounds: list[Paragraph | Table] = [*methods.both_bounds(result), _bounds_table(result)]
    return [
        *([] if _is_constant(result) else bounds),
        *marked(parts, phases="top"),
        *plant.essentials(result, parts),
        *marked(parts, safety="if_room", operation="if_room"),
    ]


def _bounds_table(result: Assessment) -> Table:
    side, rows = result.lead_with, list[list[Cell]]()
    shown = few_percents([row.percent for row in result.percentiles])
    for row in result.percentiles:
        if row.percent in shown:
            label, rounding = as_bound(row.percent if side == "reliability" else 100 - row.percent)
            rows.append([label, estimated(side, row, rounding), *interval_ends(side, row)])
    title = f"Bayesian bounds, from {counted(result.trials, 'draw')} with seed {result.seed}"
    columns = ["", side, "95% Monte Carlo interval from", "to"]
    rows.append(["mean", _mean(result, side), "", ""])
    return Table("percentiles", title, columns, rows, shown_rows=len(rows))


def _operation(result: Assessment) -> Iterator[Element]:
    bound = f"{level(result.bound.confidence)} upper bound"
    if result.safety:
        yield safety_table({"mean": result.safety.mean, bound: result.safety.bound})
    if result.operation and (down := result.down_hours_per_year):
        hours = {"mean": down.mean, bound: down.bound}
        yield from operation_parts(result.operation, result.time_unit, hours)


def _is_constant(result: Assessment) -> bool:
    bayesian = result.bayesian_bound or result.bound
    # The fiducial prior takes clean tests for perfection, which no confidence bound does.
    is_doubted = result.confidence_bound and result.prior
    return result.reliability.sd == 0 and not estimates.width_of(bayesian) and not is_doubted


def _headline(result: Assessment) -> str:
    side, bound = result.lead_with, result.bound
    if _is_constant(result):
        answer = f"{side} is {estimated(side, bound).text} in every draw"
    else:
        answer = methods.stated(side, bound)
    is_bayesian = bound.method == "bayesian"
    note = estimates.prior_note(result.prior) if is_bayesian else " (no prior)"
    answer = f"{answer[0].upper()}{answer[1:]}{note}."
    if is_bayesian and bound.interval[0] == 0 < bound.reliability:
        answer += " The draws are too few to rely on that."
    # Those who ask for an availability run a plant, and think in down time.
    if result.safety and not (result.requirement and result.requirement.side == "reliability"):
        mean_band, band = band_of(result.safety.mean), band_of(result.safety.bound)
        answer += f" As a PFDavg, that lies in {band}, and the mean in {mean_band}."
    elif down := result.down_hours_per_year:
        answer += f" That is at most {down_time_text(down.bound, 'up')} of down time a year."
    if verdict := result.requirement:
        mean = _mean(result, verdict.side).text
        answer += f" {estimates.verdict_sentence(verdict, mean)}{methods.turning_sentence(result)}"
    return answer


def _mean(result: Assessment, side: Side) -> Number:
    works, fails = result.reliability, result.unreliability
    low, high = fails.mean_interval if fails.mean < 0.5 else works.mean_interval
    return on_side(side, works.mean, fails.mean, high - low)


def _percentile_table(result: Assessment) -> Table:
    side = result.lead_with
    columns = ["percent", "reliability", "unreliability", f"{side} from", "to"]
    rows: list[list[Cell]] = [
        [
            Number(row.percent, f"{row.percent:.12g}"),
            *((cautious if row.percent <= 50 else estimated)(each, row) for each in _SIDES),
            *interval_ends(side, row),
        ]
        for row in result.percentiles
    ]
    if result.mission_time and result.measure == "reliability":
        columns.append(f"equivalent MTBF{f' ({result.time_unit})' if result.time_unit else ''}")
        for cells, row in zip(rows, result.percentiles, strict=True):
            cells.append(_mtbf(row))
    note = (
        "Each percent is the chance that reliability is below that row's, so 5 is the 95% lower "
        "bound. From and to give its 95% Monte Carlo interval, which more draws would narrow."
    )
    return Table("percentiles", "Percentiles", columns, rows, note, shown_rows=len(rows))


def _mtbf(row: Percentile) -> Number:
    if not row.mtbf:
        return Number(row.mtbf, "infinite" if row.mtbf is None else "0")
    hazard = Chance(row.reliability, row.unreliability).hazard
    relative_error = min(estimates.width_of(row) / row.reliability / hazard, 1)
    return Number(row.mtbf, quantity(row.mtbf, row.mtbf * relative_error))


def _summary_table(result: Assessment) -> Table:
    works, fails = result.reliability, result.unreliability
    at_means = works.at_component_means, fails.at_component_means
    rows: list[list[Cell]] = [
        ["mean", *(_mean(result, side) for side in _SIDES)],
        ["at component means", *(on_side(side, *at_means) for side in _SIDES)],
    ]
    if works.sd is not None:
        spread = Number(works.sd, f"{works.sd:.{3 if result.trials >= 10**5 else 2}g}")
        rows.insert(1, ["standard deviation", spread, spread])
    if not _is_constant(result):
        rows += methods.bound_rows(result)
    note = ""
    if result.mission_time:
        unit = result.time_unit
        life, of_mean = (
            "infinite" if mtbf is None else in_time_unit(quantity(mtbf, mtbf * error), unit)
            for mtbf, error in ((result.mtbf_at_component_means, 0), (result.mtbf_of_mean, 1e-3))
        )
        # A document of release 1.0 has no MTBF of the mean.
        of_mean = f", and that of the mean is {of_mean}" * bool(result.histogram.cumulative_counts)
        note = f"The mission is {in_time_unit(quantity(result.mission_time), unit)}."
        if result.measure == "reliability":
            note += (
                f" At component means the equivalent MTBF is {life}{of_mean}; for a redundant "
                "system that is not the mean life."
            )
    return Table("summary", "Summary", ["", "reliability", "unreliability"], rows, note)


def _chart(result: Assessment) -> Chart:
    side, is_log = _chart_side(result), result.histogram.scale == "log"
    bins, title = _bins(result, side), f"Distribution of {side}"
    if result.method == "confidence":
        title = f"Bayesian distribution of {side}"
    mean = _mean(result, side)
    marks = [*_bound_marks(result, side), Mark(f"mean, {mean.text}", "x", mean.value or 0)]
    if result.requirement and not result.requirement.off_mission:
        target = estimates.target_of(side, result.requirement)
        value, first, last = target.value or 0, bins.edges[0], bins.edges[-1]
        if is_log or max(first - value, value - last) <= _FURTHEST_MARK * (last - first):
            marks.append(Mark(f"requirement, {target.text}", "x", value, is_requirement=True))
        else:
            title += f" (the requirement, {target.text}, is far off the scale)"
    shown = [mark for mark in marks if mark.value > 0 or not is_log]
    x_label = f"{side} (each end bin also holds all beyond it)"
    return Chart(title, x_label, "share of draws", [bins, *shown], log_x=is_log)


def _bound_marks(result: Assessment, side: Side) -> list[Mark]:
    """Mark the headline bound, and its opposite if that is among the percentiles."""
    confidence = result.bound.confidence
    opposite = [row for row in result.percentiles if math.isclose(row.percent, 100 * confidence)]
    values = [cautious(side, result.bound), *(estimated(side, row) for row in opposite)]
    kinds = ("lower", "upper") if side == "reliability" else ("upper", "lower")
    if result.method == "confidence":
        kinds = ("confidence", "Bayesian")
        values[1:] = [cautious(side, result.bayesian_bound or result.bound)]
    return [
        Mark(f"{level(confidence)} {kind} bound, {value.text}", "x", value.value or 0)
        for kind, value in zip(kinds, values, strict=False)
    ]


def _chart_side(result: Assessment) -> Side:
    histogram = result.histogram
    works, fails = histogram.edges[-1], histogram.unreliability_edges[0]
    if histogram.scale == "log" or min(works, fails) < _TOO_NEAR_ONE:
        is_small_risk = result.unreliability.at_component_means <= 0.5
        return "unreliability" if is_small_risk else "reliability"
    return result.lead_with


def _bins(result: Assessment, side: Side) -> Bins:
    histogram, step = result.histogram, 1 if side == "reliability" else -1
    both = list(zip(histogram.edges, histogram.unreliability_edges, strict=True))
    edges = [pair[::step] for pair in both[::step]]
    width = edges[1][0] - edges[0][0]
    texts = [
        f"{edge:.3g}" if histogram.scale == "log" else probability(edge, rest, width / 3)
        for edge, rest in edges[1:-1]
    ]
    labels = [f"below {texts[0]}", *map(" to ".join, pairwise(texts)), f"{texts[-1]} or more"]
    shares = [count / result.trials for count in histogram.counts[::step]]
    return Bins(
        "draws",
        [edge for edge, _ in edges],
        shares,
        () if _is_constant(result) else labels,
        result.trials,
    )
