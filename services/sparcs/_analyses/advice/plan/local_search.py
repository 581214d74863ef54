"""Improves a plan by moving single trials between designs, where rounding to them matters."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from sparcs._analyses.advice.plan.allocation import MOST_TESTS
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._arrays import Floats

# Only a trial that costs this much of the whole plan is worth moving on its own.
_LUMP = 0.002
_MOST_TO_MOVE, _MOST_TO_MOVE_IN_PAIRS, _MOST_TRIES = 12, 6, 120
_WORK_ON_TRIES = 10_000_000_000
# How far the slopes may misjudge the effect of a move.
_DOUBT = 0.25


def lumps(tryout: Tryout, total: float) -> NDArray[np.bool_]:
    """Mark the designs of which one trial is a noticeable part of this cost."""
    return np.asarray(~tryout.is_timed & (tryout.costs >= _LUMP * total))


def polished(
    tryout: Tryout,
    amounts: Floats,
    rank: Callable[[Floats], tuple[float, float]],
    *,
    target: float | None = None,
    budget: float | None = None,
) -> Floats:
    """Move single trials between designs while that helps. A rank ends with the hazard."""
    assessor, total = tryout.assessor, budget or tryout.cost(amounts)
    if not (tryout.has_slopes and lumps(tryout, total).any()):
        return amounts
    tries = min(_WORK_ON_TRIES // (assessor.size * assessor.plan_trials), _MOST_TRIES)
    seen = {amounts.tobytes()}
    while tries:
        best, weights = rank(amounts), tryout.weights(amounts)
        elasticities = tryout.response(amounts).elasticities
        hopes: dict[bytes, tuple[bool, float, Floats]] = {}
        for other in _neighbours(tryout, amounts, elasticities / weights, budget):
            falls = elasticities * np.log(np.maximum(1 + (other - amounts) / weights, 1e-3))
            hazard = best[1] * math.exp(-falls.sum())
            doubt = _DOUBT * float(np.abs(falls).sum())
            is_cheaper = target is not None and tryout.cost(other) < best[0]
            wanted = target if is_cheaper and target is not None else best[1]
            if hazard <= wanted * (1 + doubt) and other.tobytes() not in seen:
                hopes[other.tobytes()] = not is_cheaper, hazard, other
        for *_, other in sorted(hopes.values(), key=lambda hope: hope[:2])[:tries]:
            tries -= 1
            seen.add(other.tobytes())
            if rank(other) < best:
                amounts = other
                break
        else:
            break
    return amounts


def _neighbours(
    tryout: Tryout, amounts: Floats, gains: Floats, budget: float | None
) -> Iterator[Floats]:
    """Change designs by a trial or two, and let another take up the money that is left."""
    total = budget or tryout.cost(amounts)
    # Those that most deserve another test, and those of the plan that least do.
    order = np.argsort(-gains / tryout.costs, kind="stable")
    movable = dict.fromkeys([*order[:_MOST_TO_MOVE], *order[amounts[order] > 0][-_MOST_TO_MOVE:]])
    steps = [(i, by) for i in movable if not tryout.is_timed[i] for by in (-2, -1, 1, 2)]
    at_once = (0, 1, 2) if len(movable) <= _MOST_TO_MOVE_IN_PAIRS else (0, 1)
    for move in (dict(each) for count in at_once for each in combinations(steps, count)):
        start = amounts.copy()
        start[list(move)] += list(move.values())
        if (start < 0).any():
            continue
        for other in (each for each in movable if each not in move):
            room = start[other] + (total - tryout.cost(start)) / tryout.costs[other]
            if tryout.is_timed[other]:
                saving = 0 if budget else 2 * _LUMP * total / tryout.costs[other]
                choices = [_three_digits_below(room - saving)]
            else:
                most = math.floor(room + 1e-9)
                choices = [most] if budget else [most - 1, most]
            for choice in choices:
                found = start.copy()
                found[other] = choice
                if 0 <= choice <= MOST_TESTS and tryout.cost(found) <= total:
                    yield found


def _three_digits_below(amount: float) -> float:
    if amount <= 0:
        return 0.0
    place = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return float(f"{math.floor(amount / place) * place:.3g}")
