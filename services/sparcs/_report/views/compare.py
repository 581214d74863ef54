"""A comparison, for people."""

from sparcs._analyses.comparison.result import Comparison, Contender
from sparcs._model.faults import some_of
from sparcs._report import estimates
from sparcs._report.estimates import cautious, estimated, verdict_word
from sparcs._report.view import Cell, Chart, Element, Line, Mark, Number, Paragraph, Table, View
from sparcs._report.views.essentials import as_bound
from sparcs._text.numbers import level, quantity


def view(result: Comparison) -> View:
    parts: list[Element] = [
        _designs(result),
        _differences(result),
        Paragraph(_sharing(result)),
        _chart(result),
        Paragraph(estimates.run_note(result.trials, result.seed, result.provenance)),
    ]
    sharing = Paragraph(_sharing(result))
    return View(result.name, _headline(result), parts, [_designs(result), _bounds(result), sharing])


def _bounds(result: Comparison) -> Table:
    rows: list[list[Cell]] = []
    for row in result.difference.percentiles:
        if row.percent in (5, 50, 95):
            label, rounding = as_bound(row.percent)
            text = quantity(row.difference, _width(row.interval), rounding)
            rows.append([label, Number(row.difference, text)])
    return Table("difference", "B's reliability less A's", ["", "difference"], rows)


def _headline(result: Comparison) -> str:
    if result.chance_equal == 1:
        return "A and B have the same reliability in every draw."
    difference = result.difference
    chance = estimates.share_of_trials(result.chance_b_better, result.chance_b_better_interval)
    low, high = difference.interval
    mean = quantity(difference.mean, difference.mean_interval[1] - difference.mean_interval[0])
    if low == high == difference.mean_interval[0]:
        return f"B's reliability less A's is {mean} in every draw."
    # Two digits of the width are enough, and rounding outwards keeps the claim true.
    error = max((high - low) / 100, *(_width(row.interval) for row in difference.percentiles[1:2]))
    is_open = any(
        row.difference in (low, high) and (row.interval[0] == -1 or row.interval[1] == 1)
        for row in difference.percentiles
    )
    caveat = " The draws are too few to rely on that." if is_open else ""
    return (
        f"The chance that B is more reliable than A is {chance}. B's reliability less A's has a "
        f"mean of {mean}, and lies from {quantity(low, error, 'down')} to "
        f"{quantity(high, error, 'up')} with 95% probability.{caveat}"
    )


def _designs(result: Comparison) -> Table:
    side = result.lead_with
    bound = f"{level(result.a.bound.confidence)} {'lower' if side == 'reliability' else 'upper'}"
    rows: list[list[Cell]] = [
        [
            label,
            each.name,
            estimated(side, each.mean),
            cautious(side, each.bound),
            each.prior or "",
            verdict_word(each.requirement),
        ]
        for label, each in _labelled(result)
    ]
    columns = ["design", "name", f"mean {side}", f"{bound} bound", "prior", "requirement"]
    prior_free = [label for label, each in _labelled(result) if each.bound.method == "confidence"]
    note = (
        f"For {' and '.join(prior_free)}, the bound and the verdict are by the confidence method, "
        "which needs no prior. The means and the difference are Bayesian."
    )
    return Table("designs", "The two designs", columns, rows, note if prior_free else "")


def _differences(result: Comparison) -> Table:
    rows: list[list[Cell]] = []
    for row in result.difference.percentiles:
        (low, high), width = row.interval, _width(row.interval)
        rows.append(
            [
                Number(row.percent, f"{row.percent:g}"),
                Number(row.difference, quantity(row.difference, width)),
                Number(low, quantity(low, width, "down")),
                Number(high, quantity(high, width, "up")),
            ]
        )
    note = (
        "Each percent is the chance that the difference is below that row's. From and to give its "
        "95% Monte Carlo interval."
    )
    columns = ["percent", "difference", "from", "to"]
    return Table("difference", "B's reliability less A's", columns, rows, note)


def _sharing(result: Comparison) -> str:
    text = "The designs share no uncertain component, so all are drawn independently."
    if result.shared:
        text = f"Both designs use one draw of {some_of(result.shared)}."
    if result.differing:
        text += (
            " These have the same name but another posterior, and so count as different parts: "
            f"{some_of(result.differing)}."
        )
    return text


def _chart(result: Comparison) -> Chart:
    rows = result.difference.percentiles
    line = Line("", [row.difference for row in rows], [row.percent for row in rows])
    return Chart(
        "Distribution of the difference",
        "B's reliability less A's",
        "chance of a lower value (%)",
        [line, Mark("no difference", "x", 0.0)],
    )


def _labelled(result: Comparison) -> list[tuple[str, Contender]]:
    return [("A", result.a), ("B", result.b)]


def _width(interval: tuple[float, float]) -> float:
    return interval[1] - interval[0]
