"""The times at which to draw a repaired system, so that every tooth of its curve shows."""

import heapq
from itertools import count, islice, pairwise

from sparcs._model.definition import Definition
from sparcs._model.laws.proof_tested import ProofTests
from sparcs._model.laws.repairable import Restored
from sparcs._model.ops import AT_MEANS

_POINTS, _FEWEST_STEPS, _MOST_STEPS = 240, 2, 20
_MOST_TEETH = 60
# The point just after a test is this share of its time later.
_JUST_AFTER = 1e-9
# Points follow a repair at so many times its mean length.
_REPAIR_STEPS = (1, 5)


def saw_tooth_times(definition: Definition, mission: float) -> list[float]:
    """Return times from 0 to the mission's end, or to an earlier test if there are very many."""
    regimes = {unit.regime for unit in definition.units.values()}
    schedules = [
        count(each.first, each.interval)
        for each in regimes
        if isinstance(each, ProofTests) and each.interval
    ]
    edges = [0.0]
    for test in islice(heapq.merge(*schedules), (_MOST_TEETH + 1) * len(schedules)):
        if edges[-1] * (1 + 2 * _JUST_AFTER) < test < 1 - _JUST_AFTER and len(edges) <= _MOST_TEETH:
            edges.append(test)
    edges += [1.0] if len(edges) <= _MOST_TEETH else []
    laws = (unit.law for unit in definition.units.values())
    rates = [law.rates(AT_MEANS)[1] for law in laws if isinstance(law, Restored)]
    slowest = min(filter(None, rates), default=0.0)
    steps = min(max(_POINTS // (2 * len(edges)), _FEWEST_STEPS), _MOST_STEPS)
    times = {0.0}
    for start, end in pairwise(edges):
        step = (end - start) / steps
        early = [each / slowest for each in _REPAIR_STEPS if each < step * slowest]
        offsets = [start * _JUST_AFTER, *early, *(step * (n + 1) for n in range(steps))]
        times.update(float(f"{mission * (start + offset):.14g}") for offset in offsets)
    return sorted(times)
