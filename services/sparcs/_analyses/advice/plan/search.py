"""From a share of testing to whole tests, each candidate judged by a full run."""

import math
from collections.abc import Callable

import numpy as np

from sparcs._analyses.advice.plan.allocation import MOST_TESTS, Path, allocate, first_scale, starts
from sparcs._analyses.advice.plan.local_search import lumps, polished
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._arrays import Floats

_FIRST_STEP, _FURTHEST_SCALE = 0.05, 60.0
_CLOSE_ENOUGH = 0.002
_MOST_HALVINGS = 40
_LEAST_CUT, _DEEPEST_CUT, _CUTS = 0.02, math.log(MOST_TESTS), 11
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def cheapest(tryout: Tryout, target: float, margin: float) -> Floats | None:
    """Return cheap amounts whose hazard is within the target, or None if none are found."""
    paths = (allocate(tryout, start, target=target) for start in starts(tryout))
    plans = (cheapest_along(tryout, path, target, margin) for path in paths)
    return min((plan for plan in plans if plan is not None), key=tryout.cost, default=None)


def best_within(tryout: Tryout, budget: float) -> Floats:
    """Return amounts within the budget that give a low hazard."""
    paths = (allocate(tryout, start, budget=budget) for start in starts(tryout, budget))
    plans = [best_along(tryout, path, budget) for path in paths]
    return plans[0] if len(plans) == 1 else min(plans, key=tryout.hazard)


def cheapest_along(tryout: Tryout, path: Path, target: float, margin: float) -> Floats | None:
    def is_enough(amounts: Floats) -> bool:
        return bool(amounts.any()) and tryout.hazard(amounts, margin) <= target

    def whole(scale: float) -> Floats:
        return whole_tests(tryout, path.at(scale))

    low, high, step = 0.0, 0.0, _FIRST_STEP
    while is_enough(whole(low)):
        low, high, step = low - step, low, 2 * step
    while not is_enough(whole(high)):
        if high > _FURTHEST_SCALE:
            return None
        low, high, step = high, high + step, 2 * step
    for _ in range(_MOST_HALVINGS):
        if tryout.cost(whole(low)) >= (1 - _CLOSE_ENOUGH) * tryout.cost(whole(high)):
            break
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(whole(middle)) else (middle, high)

    def rank(amounts: Floats) -> tuple[float, float]:
        cost = tryout.cost(amounts) if is_enough(amounts) else math.inf
        return cost, tryout.hazard(amounts, margin)

    found = polished(tryout, _trimmed(tryout, whole(high), is_enough), rank, target=target)
    return _trimmed(tryout, found, is_enough)


def best_along(tryout: Tryout, path: Path, budget: float) -> Floats:
    scale = first_scale(lambda scale: tryout.cost(whole_tests(tryout, path.at(scale))) > budget)[0]

    def rank(amounts: Floats) -> tuple[float, float]:
        return 0.0, tryout.hazard(amounts)

    return polished(tryout, whole_tests(tryout, path.at(scale)), rank, budget=budget)


def whole_tests(tryout: Tryout, amounts: Floats) -> Floats:
    """Give whole trials, and missions to three digits. Equal designs round up one at a time."""
    dither = (0.5 + _GOLDEN_RATIO * np.arange(len(amounts))) % 1
    whole = np.floor(amounts + dither)
    whole[tryout.is_timed] = [float(f"{each:.3g}") for each in amounts[tryout.is_timed]]
    return np.asarray(np.minimum(whole, MOST_TESTS))


def _trimmed(tryout: Tryout, amounts: Floats, is_enough: Callable[[Floats], bool]) -> Floats:
    """Cut the cheap tests to what is needed, once the dear ones have been rounded up."""
    is_lump = lumps(tryout, tryout.cost(amounts))
    if not (amounts[is_lump].any() and amounts[~is_lump].any()):
        return amounts

    def cut(depth: float) -> Floats:
        return np.where(is_lump, amounts, whole_tests(tryout, amounts * math.exp(-depth)))

    shallow, deep = _LEAST_CUT, _DEEPEST_CUT
    if not is_enough(cut(shallow)):
        return amounts
    for _ in range(_CUTS):
        middle = math.sqrt(shallow * deep)
        shallow, deep = (middle, deep) if is_enough(cut(middle)) else (shallow, middle)
    return cut(shallow)
