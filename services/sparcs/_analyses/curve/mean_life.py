"""The system's mean life in each trial: the integral of its reliability over all time.

The trapezoid rule in ln t converges faster than any power of its step for a smooth life. A pilot
run finds the span that matters, and halves the step until the trials' values have settled.
"""

import math

import numpy as np

from sparcs._analyses.curve.request import MOST_MISSIONS
from sparcs._analyses.curve.size import most_times
from sparcs._arrays import Floats
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, Term, compile_program
from sparcs._structure.diagram.flat import Diagram

_COARSE = np.geomspace(1 / MOST_MISSIONS, MOST_MISSIONS, 41)
# The share of a mean life that each end of the span may leave out.
_LEFT_OUT = 1e-5
# Once a halving moves the values by less than this, they are far nearer than that to their limit.
_SETTLED = 5e-4
_MOST_TIMES = 2000


def mean_life_terms(diagram: Diagram, seed: int, confidence: float) -> list[Term] | None:
    """Return the terms that add up to it, in missions, or None if it is endless or does not settle.

    They are accurate for the trials up to a little past the median and the bound.
    """
    step = math.log(_COARSE[1] / _COARSE[0])
    works = _reliabilities(diagram, seed, _COARSE)
    beyond = step * (_COARSE[:, None] * works)[::-1].cumsum(axis=0)[::-1]
    reach = max(0.75, 1 - confidence / 2)
    matter = beyond[0] <= np.quantile(beyond[0], reach)
    works, beyond = works[:, matter], beyond[:, matter]
    if not beyond[0].any():
        return [Term(weight=0.0)]
    least = _LEFT_OUT * beyond[0]
    is_over = (beyond <= least).mean(axis=1) > 0.99
    has_begun = (_COARSE[:, None] * (works[0] - works) > least).mean(axis=1) > 0.001
    if not is_over.any():
        return None
    first, last = _COARSE[max(has_begun.argmax() - 1, 0)], _COARSE[is_over.argmax()]
    count, before = max(round(math.log(last / first) / step), 1), beyond[0]
    while (count := 2 * count) < min(_MOST_TIMES, most_times(diagram) // 2):
        ages, step = np.geomspace(first, last, count + 1), math.log(last / first) / count
        weights = step * ages
        # Before the span, reliability is as at its start.
        weights[0] /= -math.expm1(-step)
        lives = weights @ _reliabilities(diagram, seed, ages)[:, matter]
        if (abs(lives - before) <= _SETTLED * lives).mean() > 0.99:
            pairs = zip(ages.tolist(), weights.tolist(), strict=True)
            return [Term(age=age, weight=weight) for age, weight in pairs]
        before = lives
    return None


def _reliabilities(diagram: Diagram, seed: int, ages: Floats) -> Floats:
    outputs = [Output([Term(age=age)], "reliability") for age in ages.tolist()]
    size = most_times(diagram)
    programs = (compile_program(diagram, outputs[i : i + size]) for i in range(0, len(ages), size))
    return np.concatenate([launch.sample(each, seed, range(1)) for each in programs])
