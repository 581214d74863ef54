"""Finds when the bound falls to the requirement.

A search on the first trials finds a few times close around the crossing. The whole job is then
evaluated at those too, and the crossing is interpolated between them. All is in cumulative hazard,
ln(1 / R), whose logarithm is nearly straight in that of time.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparcs._analyses.curve.request import MOST_MISSIONS
from sparcs._analyses.curve.size import most_times
from sparcs._analyses.estimation.estimates import SLACK, Document, Measurand
from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._model.definition import Requirement, Side
from sparcs._sampling import launch
from sparcs._sampling.compile.program import at_ages, compile_program
from sparcs._sampling.lots import lots_for
from sparcs._structure.diagram.flat import Diagram
from sparcs._summary.summary import Summary

# The search follows its estimate moved by each of these many standard errors, so the times that it
# finds lie closest together where the whole job's crossing is most likely to be.
_DEVIATES = np.array([6, 3, 1.5, 0.7, 0, -0.7, -1.5, -3, -6])
_COARSE = (0.0, *np.geomspace(1 / MOST_MISSIONS, MOST_MISSIONS, 21).tolist())
# One for each deviate, a second for the middle one, and the two ends of time.
MOST_SCALES = len(_DEVIATES) + 3
_NEAR_THE_MISSION = (0.0, 1 / 16, 1.0, 16.0)
# Each time tried compiles the whole diagram again, so interpolation takes over after these.
_HALVINGS = 5
_CLOSE = 1.002
_LEAST_TRIALS, _MOST_TRIALS, _SHARE_OF_TRIALS = 2**14, 2**18, 64
_WIDEST_STEP = 1.5


class Span(NamedTuple):
    """A crossing lies between `early` and `late`, in missions. Infinity means never."""

    early: float
    late: float


@dataclass(frozen=True, slots=True)
class _Pilot:
    diagram: Diagram
    requirement: Requirement
    seed: int
    trials: int

    def hazards(self, scales: Sequence[float]) -> dict[float, list[float]]:
        """Return the hazard that the requirement judges, at each time and each deviate."""
        found: list[list[float]] = []
        at_once = most_times(self.diagram)
        for first in range(0, len(scales), at_once):
            program = compile_program(self.diagram, at_ages(scales[first : first + at_once]))
            rows = launch.sample(program, self.seed, lots_for(self.trials))[:, : self.trials]
            found += map(self._judged, rows, program.sides)
        return dict(zip(scales, found, strict=True))

    def _judged(self, samples: Floats, side: Side) -> list[float]:
        confidence, count = self.requirement.confidence, len(samples)
        worse = -_DEVIATES if side == "reliability" else _DEVIATES
        if confidence is None:
            values = np.clip(samples.mean() + worse * samples.std() / math.sqrt(count), 0, 1)
        else:
            level = 1 - confidence if side == "reliability" else confidence
            levels = level + worse * math.sqrt(level * (1 - level) / count)
            values = np.quantile(np.sort(samples), np.clip(levels, 0, 1), method="hazen")
        if side == "reliability":
            return [Chance(value, 1 - value).hazard for value in values.tolist()]
        return [Chance(1 - value, value).hazard for value in values.tolist()]


def search_scales(
    diagram: Diagram, requirement: Requirement, seed: int, trials: int, *, may_rise: bool
) -> list[float]:
    """Return rising times, in missions, between which to look for the whole job's crossing."""
    count = min(trials, max(trials // _SHARE_OF_TRIALS, _LEAST_TRIALS), _MOST_TRIALS)
    pilot = _Pilot(diagram, requirement, seed, count)
    known = {} if may_rise else pilot.hazards(_NEAR_THE_MISSION)
    if may_rise or not all(map(_is_bounded, _spans(known, requirement))):
        known = pilot.hazards(_COARSE)
    for _ in range(_HALVINGS):
        bounded = filter(_is_bounded, _spans(known, requirement))
        known |= pilot.hazards(sorted({math.sqrt(early * late) for early, late in bounded}))
    middle = len(_DEVIATES) // 2
    if _is_bounded(guess := _spans(known, requirement, crossing)[middle]):
        known |= pilot.hazards([guess.early / _CLOSE, min(guess.late * _CLOSE, MOST_MISSIONS)])
    outer = _spans(known, requirement)
    spans = [outer[0], *_spans(known, requirement, crossing)[1:-1], outer[-1]]
    scales = {span.early for span in spans[: middle + 1]} | {span.late for span in spans[middle:]}
    return sorted({0.0, MOST_MISSIONS, *scales} - {math.inf})


def _is_bounded(span: Span) -> bool:
    return span.early > 0 and span.late < math.inf


def crossing(scales: Sequence[float], hazards: Sequence[float], requirement: Requirement) -> Span:
    """Return where the hazards first pass the requirement's: one time, if they allow it."""
    span = _first_span(scales, hazards, requirement)
    if not 0 < span.late <= _WIDEST_STEP * span.early < math.inf:
        return span
    before, after = (hazards[scales.index(scale)] for scale in span)
    if before == 0 or after == math.inf:
        return span
    share = max(math.log(_target(requirement) / before) / math.log(after / before), 0.0)
    found = span.early * (span.late / span.early) ** share
    return Span(found, found)


def _first_span(
    scales: Sequence[float], hazards: Sequence[float], requirement: Requirement
) -> Span:
    limit = _target(requirement) * (1 + SLACK)
    for number, hazard in enumerate(hazards):
        if hazard > limit:
            return Span(scales[max(number - 1, 0)], scales[number])
    return Span(math.inf, math.inf)


def _spans(
    known: dict[float, list[float]],
    requirement: Requirement,
    find: Callable[[Sequence[float], Sequence[float], Requirement], Span] = _first_span,
) -> list[Span]:
    scales = sorted(known)
    by_deviate = zip(*(known[scale] for scale in scales), strict=True)
    return [find(scales, hazards, requirement) for hazards in by_deviate]


def _target(requirement: Requirement) -> float:
    return Chance(requirement.reliability, requirement.unreliability).hazard


def read_crossing(
    near: Sequence[float],
    requirement: Requirement,
    outputs: Iterable[tuple[Measurand, Summary]],
    mission: float,
) -> tuple[Document, bool]:
    """Return a Crossing, and whether its time is more than the start of a wide span."""
    rows = [
        measurand.mean(summary)
        if requirement.confidence is None
        else measurand.estimates(summary)[0]
        for measurand, summary in outputs
    ]
    worst, best = (
        [
            Chance(row["interval"][end], row["unreliability_interval"][1 - end]).hazard
            for row in rows
        ]
        for end in (0, 1)
    )
    estimated = [Chance(row["reliability"], row["unreliability"]).hazard for row in rows]
    first, found, last = (
        crossing(near, hazards, requirement) for hazards in (worst, estimated, best)
    )
    time, *interval = (
        scale * mission if scale < math.inf else None
        for scale in (found.early, first.early, last.late)
    )
    return {"time": time, "interval": interval}, found.early == found.late
