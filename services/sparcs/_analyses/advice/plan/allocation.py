"""How to share testing among designs, as if tests came in any fraction.

At the optimum, every design that is tested gains the same for its last unit of cost. Each round
moves the designs towards that, by the optimality-criteria method of structural design.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sparcs._analyses.advice.plan.objective import Response, Tryout
from sparcs._arrays import Floats

MOST_TESTS = 1e12
_MOST_ROUNDS, _ROUNDS_NEAR_THE_GOAL = 30, 8
_LARGEST_MOVE = 10.0
_SETTLED = 0.01
_WIDEST_SCALE = 100.0
# Hazards of one unit.
_FAILING, _SOUND = 0.3, 0.01


@dataclass(frozen=True, slots=True)
class Path:
    """Amounts that grow with a scale, and are near the best for their cost around scale 0."""

    amounts: Floats
    weights: Floats
    pulls: Floats

    def at(self, scale: float) -> Floats:
        with np.errstate(over="ignore"):
            moved = self.amounts + self.weights * np.expm1(self.pulls + scale)
        return np.clip(moved, 0, MOST_TESTS)


def starts(tryout: Tryout, budget: float | None = None) -> list[Floats]:
    """Return the amounts to search from: none, and if some units mostly fail, enough to mend them.

    A branch that mostly fails gains nothing from its first tests, so slopes would never lead to it.
    """
    none, hazards = np.zeros(len(tryout.designs)), tryout.unit_hazards()
    is_failing = hazards > _FAILING
    if not is_failing.any():
        return [none]
    amounts = np.minimum(tryout.weights(none) * (hazards / _SOUND - 1), MOST_TESTS) * is_failing
    if budget is not None:
        amounts = np.minimum(amounts, budget / tryout.costs)
    return [none, np.maximum(amounts, 0)]


def allocate(
    tryout: Tryout, start: Floats, *, target: float | None = None, budget: float | None = None
) -> Path:
    """Return a path through the amounts that reach a target hazard, or that spend a budget."""
    amounts, near = start, 0
    is_affordable = tryout.is_timed | (tryout.costs <= (budget or math.inf))
    for _ in range(_MOST_ROUNDS):
        response, weights = _response(tryout, amounts), tryout.weights(amounts)
        gains = np.maximum(response.elasticities, 0) * is_affordable / (weights * tryout.costs)
        # A half is the exact step for parts in series; redundancy and noise need shorter ones.
        with np.errstate(divide="ignore"):
            pulls = np.log(gains / (gains.max() or 1)) * 0.5 / (1 + near / 4)
        path = Path(amounts, weights, pulls)
        path, moved = _step(tryout, path, response, target, budget)
        change = tryout.cost(np.abs(moved - amounts)) / (tryout.cost(moved) or 1)
        amounts, near = moved, near + (change < 0.5)
        if change < _SETTLED or near == _ROUNDS_NEAR_THE_GOAL:
            break
    return path


def first_scale(holds: Callable[[float], bool]) -> tuple[float, float]:
    """Return two close scales between which a condition starts to hold."""
    low, high = -_WIDEST_SCALE, _WIDEST_SCALE
    while low < (middle := (low + high) / 2) < high and high - low > 1e-15:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high


def _response(tryout: Tryout, amounts: Floats) -> Response:
    response = tryout.response(amounts)
    if response.hazard < math.inf:
        return response
    # A reliability too small for a double has no slopes, so every design counts alike.
    return Response(math.inf, np.ones(len(amounts)))


def _step(
    tryout: Tryout, path: Path, response: Response, target: float | None, budget: float | None
) -> tuple[Path, Floats]:
    """Return the path centred on the goal, and the amounts there, within one round's move."""
    least = path.amounts - path.weights * (1 - 1 / _LARGEST_MOVE)
    most = path.amounts + path.weights * (_LARGEST_MOVE - 1)

    def moved(scale: float) -> Floats:
        return np.clip(path.at(scale), least, most)

    def is_far_enough(scale: float) -> bool:
        amounts = moved(scale)
        is_moving = (amounts < np.minimum(most, MOST_TESTS)) & np.isfinite(path.pulls)
        if target is None:
            return not is_moving.any() or tryout.costs @ amounts >= budget
        fall = response.elasticities @ np.log1p((amounts - path.amounts) / path.weights)
        return not is_moving.any() or response.hazard <= target * math.exp(min(float(fall), 700))

    scale = first_scale(is_far_enough)[1]
    return Path(path.amounts, path.weights, path.pulls + scale), moved(scale)
