"""The system's B-lives and mean life, as further outputs of a curve.

Reliability falls with time in every trial. So the B10 life is at least t with some probability just
when reliability at t is at least 0.9 with that probability, and a B-life is a crossing.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Self

from sparcs._analyses.curve.crossing import read_crossing, search_scales
from sparcs._analyses.curve.mean_life import mean_life_terms
from sparcs._analyses.curve.request import CurveRequest
from sparcs._analyses.estimation.estimates import (
    Document,
    Measurand,
    headline_confidence,
    is_certain,
)
from sparcs._errors import Coded
from sparcs._model.definition import Definition, Requirement
from sparcs._model.extrapolation import BEYOND_DATA, beyond_data
from sparcs._model.faults import some_of
from sparcs._sampling.compile.program import Output, Term
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import aged
from sparcs._summary.summary import Summary

_NO_MEAN = Coded(
    "no_mean_life",
    "there is no mean life to report: the system may outlast any time, or its life is too sharp or "
    "too spread out to integrate",
)


_Outputs = Sequence[tuple[Measurand, Summary]]


@dataclass(frozen=True, slots=True)
class SystemLife:
    """`near` has the ages around a bound's crossing, and then a median's, for each of `percents`.

    With a `longest`, the last output is the mean life as a share of so many missions.
    """

    percents: list[float]
    confidence: float
    near: list[list[float]]
    longest: float | None
    measurands: list[Measurand]

    @classmethod
    def planned(
        cls, request: CurveRequest, definition: Definition, diagram: Diagram, last: float
    ) -> tuple[Self, list[Output], list[str]]:
        """Return the plan, its outputs and warnings. `last` is the curve's last age."""
        confidence, certain = headline_confidence(definition), is_certain(definition, diagram)
        percents = sorted(set(request.b_life or ()))
        near, outputs, measurands, longest = [], [], [], None
        for target in _targets(percents, confidence):
            ages = search_scales(diagram, target, request.seed, request.trials, may_rise=False)
            near.append(ages)
            outputs += [Output([Term(age=age)], target.side) for age in ages]
            measurands += len(ages) * [
                Measurand(target.side, (), target.confidence or 0, None, certain)
            ]
        terms = mean_life_terms(diagram, request.seed, confidence) if request.mean_life else None
        warnings: list[str] = [_NO_MEAN] if request.mean_life and not terms else []
        if terms:
            longest = sum(term.weight for term in terms) or 1.0
            shares = [term._replace(weight=term.weight / longest) for term in terms]
            outputs.append(Output(shares, "reliability"))
            measurands.append(Measurand("reliability", [50], confidence, is_certain=certain))
        reached = [last, *(ages[len(ages) // 2] for ages in near[::2])]
        # A mean life rests on the ages by which half of the systems have failed, and later ones.
        reached += [_half_life(diagram, terms)] if terms else []
        units = definition.units.values()
        if names := sorted({*beyond_data(units, max(reached))} - {*beyond_data(units)}):
            warnings.append(Coded("beyond_the_data", f"the curve {BEYOND_DATA}: {some_of(names)}"))
        return cls(percents, confidence, near, longest, measurands), outputs, warnings

    def numbers(self, outputs: _Outputs, mission: float) -> Document:
        """Return those of the curve's fields that were asked for."""
        rest, found = iter(outputs), dict[str, object]()
        times = [
            read_crossing(ages, target, islice(rest, len(ages)), mission)[0]
            for ages, target in zip(
                self.near, _targets(self.percents, self.confidence), strict=True
            )
        ]
        if self.percents:
            rows = zip(self.percents, times[::2], times[1::2], strict=True)
            found["b_lives"] = [{"percent": percent, **_life(a, b)} for percent, a, b in rows]
        if self.longest:
            unit, (measurand, summary) = self.longest * mission, next(rest)
            median, bound = (
                {"time": row["reliability"] * unit, "interval": [e * unit for e in row["interval"]]}
                for row in measurand.estimates(summary)
            )
            found["mean_life"] = _life(bound, median)
        return found


def _targets(percents: Sequence[float], confidence: float) -> list[Requirement]:
    shares = [Decimal(repr(percent)) / 100 for percent in percents]
    return [
        Requirement(float(1 - q), float(q), level, "unreliability" if q < 0.5 else "reliability")
        for q in shares
        for level in (confidence, 0.5)
    ]


def _half_life(diagram: Diagram, terms: Sequence[Term]) -> float:
    def is_over(term: Term) -> bool:
        return at_means(aged(diagram, term.age))[diagram.root].works < 0.5

    return terms[min(bisect_left(terms, True, key=is_over), len(terms) - 1)].age


def _life(bound: Document, median: Document) -> Document:
    return {
        "bound": bound["time"],
        "bound_interval": bound["interval"],
        "median": median["time"],
        "median_interval": median["interval"],
    }
