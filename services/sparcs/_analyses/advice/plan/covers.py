"""Searches for a demonstration, and weighs tests of whole blocks against those of their parts.

A cover is a choice of blocks to test in place of the parts inside them. The confidence bound turns
on the worst place where risk could hide, so it has no slopes to follow. Each cover therefore shares
its tests by two rules, and the one that does better is kept.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparcs._analyses.advice.plan.allocation import Path, allocate, first_scale, starts
from sparcs._analyses.advice.plan.demonstration import Demonstration
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.search import best_along, cheapest_along, whole_tests
from sparcs._arrays import Floats
from sparcs._model.block_tests import SYSTEM

_MOST_LONE_MODULES, _ROUNDS, _MOST_TO_TRIM, _HALVINGS = 6, 3, 8, 8
# A cover is followed up only if this many times the cost of the best plan so far is enough.
_HOPELESS = 20.0

Mask = NDArray[np.bool_]
Rule = Callable[[Demonstration, Floats], Floats]


@dataclass(frozen=True, slots=True)
class Choice:
    """The best amounts found with a cover of these `blocks`, or None if none are enough."""

    blocks: list[str]
    amounts: Floats | None


def cheapest_by_cover(trial: Demonstration, target: float, margin: float) -> list[Choice]:
    """Return each cover's cheapest plan whose hazard is within the target."""

    def is_enough(amounts: Floats) -> bool:
        return trial.hazard(amounts, margin) <= target

    choices: list[Choice] = []
    least = math.inf
    for blocks, is_tested in _covers(trial):
        best, guess = None, min((trial.allowed + 3) / (target or 1), 1e9)
        rules: list[Path | Rule] = [*_paths_by_slopes(trial, blocks, target=target)]
        rules += _rules(trial, is_tested)
        for rule in rules:
            amounts: Floats = np.where(is_tested, guess, 0.0)
            for _ in range(1 if isinstance(rule, Path) or _is_plain(trial, is_tested) else _ROUNDS):
                path = rule if isinstance(rule, Path) else _path(trial, rule, amounts, is_tested)
                if least < math.inf and not is_enough(_costing(trial, path, _HOPELESS * least)):
                    break
                if (found := cheapest_along(trial, path, target, margin)) is None:
                    break
                amounts, least = found, min(least, trial.cost(found))
                best = found if best is None or trial.cost(found) < trial.cost(best) else best
        choices.append(Choice(blocks, None if best is None else _trimmed(trial, best, is_enough)))
    return choices


def best_by_cover(trial: Demonstration, budget: float) -> Floats:
    """Return the amounts within the budget that give the lowest hazard."""
    plans = []
    for blocks, is_tested in _covers(trial):
        is_tested = is_tested & (trial.is_timed | (trial.costs <= budget))
        if not is_tested.any():
            continue
        slopes = _paths_by_slopes(trial, blocks, budget=budget)
        plans += [best_along(trial, path, budget) for path in slopes]
        for rule in _rules(trial, is_tested):
            amounts = is_tested * budget / trial.costs[is_tested].sum()
            for _ in range(_ROUNDS):
                amounts = best_along(trial, _path(trial, rule, amounts, is_tested), budget)
            plans.append(amounts)
    return min([np.zeros(len(trial.designs)), *plans], key=trial.hazard)


def _covers(trial: Demonstration) -> Iterator[tuple[list[str], Mask]]:
    """Yield the names of each cover's blocks, and which of `designs` it tests."""
    blocks, inside = trial.blocks, trial.inside
    modules = [i for i, tests in enumerate(blocks) if tests.name != SYSTEM]
    whole = [(i,) for i in range(len(blocks)) if i not in modules]
    outermost = tuple(
        i for i in modules if not any(blocks[i].name in inside[j] for j in modules if j != i)
    )
    lone = [(i,) for i in modules[-_MOST_LONE_MODULES:]]
    # The parts alone can be judged most quickly, and their cost then limits the other searches.
    for cover in dict.fromkeys([(), *whole, outermost, *lone]):
        held = set[str]().union(*(inside[i] for i in cover))
        parts = [not units <= held for units in trial.units]
        is_tested = np.array([*parts, *(i in cover for i in range(len(blocks)))], bool)
        if is_tested.any():
            yield [blocks[i].name for i in cover], is_tested


def _is_plain(trial: Demonstration, is_tested: Mask) -> bool:
    """Whether one round must do, as there is nothing to share or each try takes seconds."""
    return trial.is_dear or is_tested.sum() == 1


def _rules(trial: Demonstration, is_tested: Mask) -> list[Rule]:
    if trial.bounder is None or is_tested.sum() == 1:
        return [_by_gain]
    return [_by_importance, _by_gain]


def _by_importance(trial: Demonstration, amounts: Floats) -> Floats:
    """With few failures, every design should leave the same room for risk, whatever it costs."""
    return trial.importances(amounts)


def _by_gain(trial: Demonstration, amounts: Floats) -> Floats:
    """Where risks add up, every design should gain the same for its last unit of cost."""
    return np.asarray(np.sqrt(trial.importances(amounts) * (trial.failures + 1) / trial.costs))


def _path(trial: Demonstration, rule: Rule, amounts: Floats, is_tested: Mask) -> Path:
    """Return totals in the rule's proportions, which at scale 0 cost about as much as `amounts`."""
    shares, weights = rule(trial, amounts) * is_tested, trial.extents + 1
    with np.errstate(divide="ignore"):
        pulls = np.log(shares / shares.max() if shares.any() else 1.0 * is_tested) - np.log(weights)
    path, cost = Path(np.zeros(len(weights)), weights, pulls), float(trial.costs @ amounts)
    scale = first_scale(lambda scale: bool(trial.costs @ path.at(scale) >= cost))[1]
    return Path(path.amounts, weights, pulls + scale)


def _paths_by_slopes(
    trial: Demonstration,
    blocks: list[str],
    target: float | None = None,
    budget: float | None = None,
) -> Iterator[Path]:
    """Independent posteriors do have slopes, which share the tests of parts better."""
    if blocks or trial.bounder or trial.assessor.definition.tested_blocks:
        return
    plain, more = Tryout(trial.assessor), (0, len(trial.blocks))
    for start in starts(plain, budget):
        path = allocate(plain, start, target=target, budget=budget)
        weights = np.pad(path.weights, more, constant_values=1)
        pulls = np.pad(path.pulls, more, constant_values=-np.inf)
        yield Path(np.pad(path.amounts, more), weights, pulls)


def _costing(trial: Demonstration, path: Path, cost: float) -> Floats:
    scale = first_scale(lambda scale: bool(trial.costs @ path.at(scale) >= cost))[1]
    return whole_tests(trial, path.at(scale))


def _trimmed(trial: Demonstration, amounts: Floats, is_enough: Callable[[Floats], bool]) -> Floats:
    """Cut each of a few kinds of test to what is needed, the dearest first."""
    tested = np.flatnonzero(amounts)
    if trial.is_dear or len(tested) > _MOST_TO_TRIM:
        return amounts
    for place in tested[np.argsort(-(trial.costs * amounts)[tested], kind="stable")].tolist():
        low, cut = 0.0, amounts.copy()
        for halving in range(_HALVINGS if trial.is_timed[place] else 64):
            middle = (low + amounts[place]) / 2 if halving else 0.0
            cut[place] = float(f"{middle:.3g}") if trial.is_timed[place] else math.floor(middle)
            if halving and not low < cut[place] < amounts[place]:
                break
            if cut.any() and is_enough(cut):
                amounts = cut.copy()
            else:
                low = float(cut[place])
    return amounts
