"""Fits of life data, for people."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from sparcs._analyses.fit.result import BandPoint, ComponentFit, FitResult, LawFit, Limits
from sparcs._model.evidence.life_likelihood import Family, score_of
from sparcs._report.estimates import in_time_unit
from sparcs._report.probability_plot import probability_plot
from sparcs._report.view import Cell, Chart, Element, Number, Paragraph, Table, View, marked
from sparcs._text.numbers import percent, quantity
from sparcs._text.words import counted

_NAMES = {"weibull": "Weibull", "lognormal": "lognormal", "exponential": "exponential"}
_PARAMETERS = {"weibull": ("shape", "scale"), "lognormal": ("sigma", "median")}
_MOST_PLOTTED = 12
# A difference in AIC below this does not tell two laws apart.
_CLEAR_LEAD = 2


def view(result: FitResult) -> View:
    tables = _fits(result), _parameters(result), _data(result)
    parts: list[Element] = [table for table in tables if table.rows]
    plotted = {name: fit for name, fit in result.components.items() if fit.best}
    for name, fit in islice(plotted.items(), _MOST_PLOTTED):
        parts += _charts(name, fit, result.confidence)
    if len(plotted) > _MOST_PLOTTED:
        parts.append(Paragraph(f"Only the first {_MOST_PLOTTED} components are plotted."))
    return View(
        result.name,
        _headline(result),
        parts,
        marked(parts, fits="top", parameters="top", lives="if_room"),
    )


def _headline(result: FitResult) -> str:
    (name, fit), *others = result.components.items()
    if others:
        return f"The lives of {len(result.components):,} components, by maximum likelihood."
    seen = f"{name}: {counted(fit.failures, 'failure')} among {counted(fit.units, 'unit')}."
    if fit.weibull is None or fit.best is None:
        return f"{seen} That does not fix a Weibull or lognormal law."

    def age(value: float | None) -> str:
        return in_time_unit(_cell(value).text, fit.time_unit)

    law, (low, high) = fit.weibull, _limits(fit.weibull.b10_interval)
    aics = {_NAMES[key]: each.aic for key, each in _laws(fit)}
    close = [key for key, aic in aics.items() if aic < min(aics.values()) + _CLEAR_LEAD]
    best = f"The {close[0]} law fits best."
    if len(close) > 1:
        best = f"The {', '.join(close[:-1])} and {close[-1]} laws fit about equally well."
    return (
        f"{seen} The Weibull fit has shape {_cell(law.shape).text} and scale {age(law.scale)}. "
        f"Its B10 life is {age(law.b10)}, with {percent(result.confidence)} limits of {low.text} "
        f"and {high.text}. {best}"
    )


def _laws(fit: ComponentFit) -> list[tuple[str, LawFit]]:
    return [(key, getattr(fit, key)) for key in _NAMES if getattr(fit, key)]


def _fits(result: FitResult) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            _NAMES[key],
            _cell(law.b10),
            *_limits(law.b10_interval),
            fit.time_unit or "",
            *(Number(each, f"{each:,.3f}") for each in (law.log_likelihood, law.aic)),
        ]
        for name, fit in result.components.items()
        for key, law in _laws(fit)
    ]
    columns = ["component", "law", "B10", "from", "to", "unit", "log-likelihood", "AIC"]
    note = (
        f"B10 is the age by which 10% fail. Limits are two-sided, at {percent(result.confidence)}, "
        "by likelihood ratio. A lower AIC is a better fit."
    )
    return Table("fits", "Fits", columns, rows, note, shown_rows=90)


def _parameters(result: FitResult) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            _NAMES[key],
            parameter.replace("mtbf", "MTBF"),
            _cell(getattr(law, parameter)),
            *_limits(getattr(law, f"{parameter}_interval")),
        ]
        for name, fit in result.components.items()
        for key, law in _laws(fit)
        for parameter in _PARAMETERS.get(key, ("mtbf",))
    ]
    columns = ["component", "law", "parameter", "estimate", "from", "to"]
    return Table("parameters", "Parameters", columns, rows, shown_rows=150)


def _data(result: FitResult) -> Table:
    rows: list[list[Cell]] = []
    for name, fit in result.components.items():
        p = fit.constant_rate_p_value
        counts = [Number(each, f"{each:,}") for each in (fit.units, fit.failures)]
        shown = "" if p is None else "below 0.001" if p < 0.001 else f"{p:.2g}"
        rows.append([name, *counts, _NAMES.get(fit.best or "", ""), Number(p, shown)])
    columns = ["component", "units", "failures", "lowest AIC", "p of a constant rate"]
    return Table("lives", "Lives", columns, rows)


def _charts(name: str, fit: ComponentFit, confidence: float) -> Iterator[Chart]:
    if not (fit.weibull and fit.lognormal and fit.exponential):
        return
    weibull, lognormal, mtbf = fit.weibull, fit.lognormal, fit.exponential.mtbf
    shares = np.array([each.unreliability for each in weibull.band])
    constant = (mtbf * np.exp(score_of("weibull", shares))).tolist()
    papers: dict[Family, tuple[list[BandPoint], str, list[BandPoint]]] = {
        "weibull": (weibull.band, "lognormal", lognormal.band),
        "lognormal": (lognormal.band, "Weibull", weibull.band),
    }
    for family, (band, rival, its_band) in papers.items():
        rivals = {rival: [each.time or math.inf for each in its_band], "exponential": constant}
        yield probability_plot(name, family, fit.points, band, confidence, fit.time_unit, rivals)


def _limits(limits: Limits) -> tuple[Number, Number]:
    return _cell(limits[0]), _cell(limits[1])


def _cell(value: float | None) -> Number:
    """Show four digits, and all of a whole number up to a million."""
    if value is None:
        return Number(math.inf, "infinite")
    return Number(value, quantity(value, min(value / 1000, 1) if value < 1e6 else value / 1000))
