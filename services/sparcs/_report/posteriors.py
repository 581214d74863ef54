"""Each design's prior, evidence and posterior in the user's own units, for an auditor to check."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.array_ops import ArrayOps
from sparcs._model.chances import mean_chance
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.distributions import Beta, Distribution, Gamma, Prior
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import natural_order, quantity

_MOST_IN_FULL, _SHOWN_OF_MORE = 1000, 50
# The normal scores of the 5th, 50th and 95th percentiles.
_SCORES = np.array([-1.6448536269514722, 0.0, 1.6448536269514722])
# Parameters that only restate another, and what the rest are called.
_RECIPROCALS = ("mtbf", "repair_rate")
_TITLES = {
    "unreliability_per_demand": "failure on demand",
    "failures_per_mission": "failures per mission",
    "failure_rate": "failure rate{per}",
    "mttr": "mean time to repair{in}",
    "scale": "scale{in}",
    "median": "median life{in}",
}


def posteriors_table(
    definition: Definition, prior_text: Callable[[Prior], str], known: Callable[[Design], str]
) -> list[Table]:
    designs = {name: it for name, it in definition.designs.items() if it.evidence is not None}
    names = sorted(designs, key=natural_order)
    if len(names) > _MOST_IN_FULL:
        risks = {name: mean_chance(Unit(name, design)).fails for name, design in designs.items()}
        names = sorted(names, key=risks.__getitem__, reverse=True)[:_SHOWN_OF_MORE]
    rows: list[list[Cell]] = []
    for design in map(designs.__getitem__, names):
        prior = _prior(design, definition, prior_text)
        family = _family(design.belief, definition) if _is_counted(design) else ""
        lead: list[Cell] = [design.name, prior, known(design)]
        for title, values in _parameters(design, definition):
            numbers = (Number(it, quantity(float(f"{it:.3g}"))) for it in values)
            rows.append([*lead, f"{title}: {family}" if family else title, *numbers])
            lead, family = [""] * len(lead), ""
    note = "A posterior that is neither a beta nor a gamma is integrated numerically."
    if definition.tested_blocks:
        note += " These rest on each part's own tests alone, before those of modules or the system."
    if len(designs) > len(names):
        note += f" These are the {len(names)} least reliable of {len(designs):,} designs."
    columns = ["Design", "Prior", "Evidence", "Posterior of", "5%", "Median", "95%"]
    title = "From prior to posterior"
    return [Table("posteriors", title, columns, rows, note, len(rows))] if rows else []


def _is_counted(design: Design) -> bool:
    """A known shape has counts too, but its gamma is not of a failure rate."""
    return design.counts is not None and not isinstance(design.evidence, Lives)


def _prior(design: Design, definition: Definition, prior_text: Callable[[Prior], str]) -> str:
    """A named prior is spelt out as what it adds to these counts."""
    prior, counts, belief = design.prior or definition.prior, design.counts, design.belief
    if not _is_counted(design):
        return prior_text(prior)
    if isinstance(prior, Gamma):
        return _family(prior, definition)
    if isinstance(prior, str) and isinstance(counts, PassFailTests) and isinstance(belief, Beta):
        added = Beta(belief.a - counts.failures, belief.b - counts.trials + counts.failures)
        return f"{prior}: {_family(added, definition)}"
    if isinstance(prior, str) and isinstance(counts, TimedTests) and isinstance(belief, Gamma):
        shape, rate = belief.shape - counts.failures, belief.rate - counts.missions
        return f"{prior}: {_family(Gamma(shape, round(rate)), definition)}"
    return prior_text(prior)


def _family(belief: Distribution, definition: Definition) -> str:
    if isinstance(belief, Beta):
        return f"Beta({belief.a:.10g}, {belief.b:.10g})"
    if isinstance(belief, Gamma):
        unit = (definition.time_unit or "") if definition.mission_time else "missions"
        time = f"{belief.rate * (definition.mission_time or 1):.10g} {unit}".strip()
        return f"Gamma({belief.shape:.10g}, {time})"
    return ""


def _parameters(design: Design, definition: Definition) -> Iterator[tuple[str, list[float]]]:
    """Yield each parameter's title and percentiles: exact, if the law has one variable."""
    drawn = [it for it in dict.fromkeys(design.law.variables) if not it.is_fixed]
    scores = _lattice(len(drawn)) if len(drawn) > 1 else _SCORES[None]
    ops = ArrayOps(
        {it.name: it.distribution.quantiles(row) for it, row in zip(drawn, scores, strict=False)}
    )
    unit = definition.time_unit
    words = {
        "per": f", per {unit.removesuffix('s')}" if unit else "",
        "in": f", in {unit}" if unit else "",
    }
    with np.errstate(over="ignore"):
        parameters = design.law.parameters(ops, definition.mission_time)
    for name, values in parameters.items():
        if name not in _RECIPROCALS:
            values = np.sort(values + np.zeros(scores.shape[1]))
            found = (
                np.quantile(values, [0.05, 0.5, 0.95], method="nearest")
                if len(drawn) > 1
                else values
            )
            yield _TITLES.get(name, name).format_map(words), found.tolist()


@cache
def _lattice(variables: int) -> Floats:
    """Return evenly spread normal scores, a row for each variable."""
    from scipy import special, stats

    points: Floats = special.ndtri(stats.qmc.Sobol(variables, bits=52, seed=0).random_base2(14).T)
    return points
