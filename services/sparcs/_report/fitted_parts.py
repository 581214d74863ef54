"""The report's probability plot of each part whose law comes from its lives."""

from contextlib import suppress
from itertools import islice

from sparcs._analyses.fit.laws import band_of, points_of
from sparcs._analyses.fit.request import scaled
from sparcs._model.definition import Definition, Design
from sparcs._model.evidence.life_likelihood import Fitted, Sample
from sparcs._model.evidence.lives import Lives
from sparcs._model.faults import some_of
from sparcs._model.laws.life import LifeLaw
from sparcs._report.probability_plot import probability_plot
from sparcs._report.view import Chart, Element, Mark, Paragraph
from sparcs._text.numbers import natural_order

_CONFIDENCE = 0.9
_MOST_PLOTS = 100


def life_plots(definition: Definition) -> list[Element]:
    designs = {n: it for n, it in definition.designs.items() if isinstance(it.evidence, Lives)}
    ends: dict[str, float] = {}
    for unit in definition.units.values():
        ends[unit.design.name] = max(ends.get(unit.design.name, 0), unit.age + unit.exposure)
    names = sorted(designs, key=natural_order)
    charts = {n: _plot(designs[n], ends[n], definition) for n in islice(names, _MOST_PLOTS)}
    parts: list[Element] = [chart for chart in charts.values() if chart]
    if parts:
        note = (
            "Each plot shows the law of most likelihood, with likelihood-ratio limits. Failures "
            "that bend away from the line speak against the law. The assessment itself uses the "
            "posterior, and not this fit."
        )
        parts.insert(0, Paragraph(note))
    if few := [name for name, chart in charts.items() if not chart]:
        parts.append(Paragraph(f"Too few failures are known for a plot of {some_of(few)}."))
    if rest := names[_MOST_PLOTS:]:
        parts.append(Paragraph(f"`sparcs fit` has the fits of {some_of(rest)}."))
    return parts


def _plot(design: Design, end: float, definition: Definition) -> Chart | None:
    """`end` is the greatest age that a unit of the design reaches, in missions."""
    law, lives, mission = design.law, design.evidence, definition.mission_time or 1
    if not (isinstance(law, LifeLaw) and isinstance(lives, Lives)):
        return None
    sample, sigma = Sample.of(scaled(lives, mission)), None
    if law.spread.is_fixed:
        spread = law.spread.distribution.mean
        sigma = 1 / spread if law.family == "weibull" else spread
    with suppress(ValueError):
        fitted, points = Fitted(law.family, sample, sigma), points_of(sample)
        title = f"{design.name} ({law.spread_key} given)" if sigma else design.name
        band = band_of(fitted, points, _CONFIDENCE)
        marks = [Mark("end of the mission", "x", end * mission)] if end else []
        unit = definition.time_unit
        return probability_plot(title, law.family, points, band, _CONFIDENCE, unit, marks=marks)
    return None
