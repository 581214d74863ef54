"""How often a repaired system goes down, and which events bring it down, at component means.

The system goes down when an event fails while it is critical, so its frequency of failure is the
sum of each event's own times its Birnbaum importance. That holds only with no `not` block.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.array_ops import ArrayOps
from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.proof_tested import as_restored
from sparcs._model.laws.repairable import Restored
from sparcs._model.limits import MAX_TEST_INSTANTS
from sparcs._model.ops import AT_MEANS, Ops, Value
from sparcs._structure.diagram.birnbaum import slopes_of
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram
from sparcs._structure.diagram.over_time import (
    Draws,
    averaged,
    in_batches,
    rule_at_means,
    share_of,
    stand_ins_for_means,
    timetable_of,
    unit_chances,
)
from sparcs._structure.diagram.redesign import units_in
from sparcs._structure.diagram.time_rule import rule_for

_TOLERANCE = 1e-6
_STEP = 1e-4
# After so many rounds of the tests, or missions if there are none, the start is forgotten.
_MANY_ROUNDS, _MANY_MISSIONS = 2.0**18, 2.0**40


def down_time_by_event(diagram: Diagram) -> Floats:
    """Return how far the system's average unavailability would fall if each event never failed."""
    rule, total = rule_at_means(diagram), np.zeros(len(diagram.events))
    for part, chances in in_batches(diagram, rule.times):
        lost = slopes_of(diagram, chances) * chances.fails[FIRST_EVENT : diagram.first_node]
        total += np.einsum("et,t->e", lost[..., 0], rule.weights[part])
    return total


def outages_by_event(diagram: Diagram) -> Floats:
    """Return the outages in a mission that each event begins. To start it down is one outage."""
    draws = stand_ins_for_means(diagram)

    def heights(times: Floats) -> Floats:
        return np.concatenate([each.sum(0) for _, each in _frequencies(diagram, times, draws)])

    rule = rule_for(heights, timetable_of(diagram, draws), _TOLERANCE)
    ((_, start),) = in_batches(diagram, np.zeros(1))
    total = (slopes_of(diagram, start) * start.fails[FIRST_EVENT : diagram.first_node])[:, 0, 0]
    total *= start.fails[diagram.root, 0, 0] / (total.sum() or 1)
    for part, each in _frequencies(diagram, rule.times, None):
        total += np.einsum("et,t->e", each[..., 0], rule.weights[part])
    return total


def long_run(diagram: Diagram) -> Chance | None:
    """Return the chances that the system settles to, or None unless every unit is repaired."""
    laws = [unit.law for event in diagram.events for unit in units_in(event)]
    if not all(isinstance(law, Restored) and law.is_always_repaired for law in laws):
        return None
    tests = timetable_of(diagram, None).tests
    if not tests:
        ((_, chances),) = in_batches(diagram, np.array([_MANY_MISSIONS]))
        return Chance(*(float(side[diagram.root, 0, 0]) for side in chances))
    if (period := _common_period([interval for interval, _ in tests])) is None:
        return None
    start = max(first for _, first in tests) + _MANY_ROUNDS * tests[0][0]
    return Chance(*(float(it[diagram.root]) for it in averaged(diagram, start, start + period)))


def _common_period(intervals: list[float]) -> float | None:
    """Return the time after which the tests repeat, unless it holds too many of them."""
    ratios = [each / intervals[0] for each in intervals]
    exact = [Fraction(ratio).limit_denominator(10_000) for ratio in ratios]
    rounds = math.lcm(*(each.numerator for each in exact))
    is_whole = all(map(lambda a, b: math.isclose(a, b, rel_tol=1e-12), ratios, exact))
    return rounds * intervals[0] if is_whole and rounds * len(exact) <= MAX_TEST_INSTANTS else None


def _frequencies(diagram: Diagram, times: Floats, draws: Draws) -> Iterator[tuple[slice, Floats]]:
    """Yield some of the times, with the system's failures by cause as (events, times, draws)."""
    ops = ArrayOps(draws) if draws else None
    for part, chances in in_batches(diagram, times, draws):
        found = slopes_of(diagram, chances)
        for row, event in enumerate(diagram.events):
            (unit,) = units_in(event)
            found[row] *= share_of(event, ops or AT_MEANS) * _of_unit(unit, times[part, None], ops)
        yield part, found


def _of_unit(unit: Unit, times: Floats, ops: Ops | None) -> Value:
    """Return the unit's failures per mission at a column of times."""
    if not isinstance(law := unit.law, Restored | ConstantRate):
        early, late = (unit_chances(unit, times * (1 + step), ops) for step in (-_STEP, _STEP))
        rise = np.where(late.fails < 0.5, late.fails - early.fails, early.works - late.works)
        return rise / (2 * _STEP * times)
    law = as_restored(law)
    if ops:
        return unit.exposure * law.rates(ops)[0] * unit_chances(unit, times, ops).works
    return unit.exposure * law.means_at(unit.exposure * times)[2][:, None]
