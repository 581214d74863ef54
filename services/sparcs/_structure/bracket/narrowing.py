"""Narrows a bracket on the system's chances, round by round.

A formula without inner negations is monotone in each join. So if every join errs toward working,
the root does too, whatever the cut-offs are. They decide only how tight the bound is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sparcs._model.chances import Chance
from sparcs._structure.bracket.formula import Formula, formulas_of
from sparcs._structure.bracket.store import Store
from sparcs._structure.budget import NODES_SETTING, SECONDS_SETTING, Budget, OverBudgetError
from sparcs._structure.diagram.flat import FAILS, WORKS
from sparcs._structure.logic.lowering import Lowering

# Rounding is far below this share of a chance, since only non-negative terms are added.
ROUNDING = 1e-11

_FIRST_CUTOFFS = (1e-4, 1e-2, 1.0)
_TIGHTENING = 10
# Every order runs until a round needs this many nodes, and then the tightest goes on alone.
_NODES_IN_THE_HEATS = 200_000
# No join is taken to matter less than this, so that the rounds end with the exact value.
_LEAST_EFFECT = 1e-100


class Bounds(NamedTuple):
    """The system's chances lie between these. `limit` says what stopped the narrowing early."""

    best: Chance
    worst: Chance
    limit: str | None = None

    def is_within(self, width: float) -> bool:
        return self.worst.fails - self.best.fails <= width * self.best.fails


def bounds_of(lowered: Lowering, width: float, budget: Budget) -> Bounds:
    """Narrow until the bounds on unreliability are `width` of the lower apart, or to a limit."""
    narrowing, contenders = _Narrowing(width, budget), []
    for formula in formulas_of(lowered, budget):
        contenders.append(_Contender(formula))
        if narrowing.advance(contenders[-1], _NODES_IN_THE_HEATS):
            return narrowing.bounds
    for contender in sorted(contenders, key=lambda each: each.gap):
        if narrowing.advance(contender, math.inf):
            return narrowing.bounds
    return narrowing.bounds._replace(limit=narrowing.limit)


@dataclass(slots=True)
class _Contender:
    formula: Formula
    first_cutoffs: list[float] = field(default_factory=lambda: list(_FIRST_CUTOFFS))
    effects: list[float] | None = None
    cutoff: float = 0.0
    gap: float = 1.0
    is_spent: bool = False


class _Narrowing:
    def __init__(self, width: float, budget: Budget) -> None:
        self._width, self._budget = width, budget
        self.bounds = Bounds(Chance(1.0, 0.0), Chance(0.0, 1.0))
        self.limit: str | None = None

    def advance(self, contender: _Contender, most_nodes: float) -> bool:
        """Run rounds until one needs more than `most_nodes`. Say if the bounds are close enough."""
        while not contender.is_spent and not self.bounds.is_within(self._width):
            try:
                if contender.effects is None:
                    self._first_round(contender)
                elif self._round(contender, contender.effects) > most_nodes:
                    break
            except (OverBudgetError, MemoryError) as error:
                self.limit = _limit_met(error, self._budget)
                contender.is_spent = contender.effects is not None or not contender.first_cutoffs
        return self.bounds.is_within(self._width)

    def _first_round(self, contender: _Contender) -> None:
        """Estimate each join's effect. Doing that again in every round stalls."""
        formula, cutoff = contender.formula, contender.first_cutoffs.pop(0)
        chances, _ = self._pass(formula, FAILS, [cutoff] * len(formula.joins))
        contender.effects = _effects(formula, chances)
        contender.cutoff = max(chances[formula.root].fails, math.ulp(0))

    def _round(self, contender: _Contender, effects: Sequence[float]) -> int:
        contender.cutoff /= _TIGHTENING
        formula, cutoffs = contender.formula, [contender.cutoff / effect for effect in effects]
        best, _ = self._pass(formula, WORKS, cutoffs)
        worst, nodes = self._pass(formula, FAILS, cutoffs)
        contender.gap = worst[formula.root].fails - best[formula.root].fails
        contender.is_spent = contender.cutoff == 0 or contender.gap <= 0
        return nodes

    def _pass(
        self, formula: Formula, toward: int, cutoffs: Sequence[float]
    ) -> tuple[list[Chance], int]:
        """Bound each value on one side, and keep the root's bound if it is the tightest yet."""
        store, nodes = Store(formula.levels, self._budget), list(range(formula.first_join))
        for (first, second, absorbing), cutoff in zip(formula.joins, cutoffs, strict=True):
            nodes.append(store.join(nodes[first], nodes[second], absorbing, toward, cutoff))
        chances = store.chances(nodes)
        if toward == FAILS:
            _tighten_by_union_bound(formula, chances)
        (works, fails), (best, worst, _) = chances[formula.root], self.bounds
        less, more = 1 - ROUNDING, 1 + ROUNDING
        if toward == WORKS:
            best = Chance(min(best.works, works * more), max(best.fails, fails * less))
        else:
            worst = Chance(max(worst.works, works * less), min(worst.fails, fails * more))
        self.bounds = Bounds(best, worst)
        return chances, len(store)


def _tighten_by_union_bound(formula: Formula, worst: list[Chance]) -> None:
    """A series fails no more often than its members together, nor a parallel pair than either."""
    for value, (first, second, absorbing) in enumerate(formula.joins, formula.first_join):
        risks = worst[first].fails, worst[second].fails
        most = sum(risks) if absorbing == FAILS else min(risks)
        if most < min(worst[value].fails, 0.5):
            worst[value] = Chance(1 - most, most)


def _limit_met(error: Exception, budget: Budget) -> str:
    if isinstance(error, MemoryError):
        return "the limit of this process's memory"
    if budget.seconds_left <= 0:
        return f"the time limit ({SECONDS_SETTING})"
    return f"the node limit ({NODES_SETTING})"


def _effects(formula: Formula, chances: Sequence[Chance]) -> list[float]:
    """Estimate, for each join, the chance that a change in it changes the root."""
    effects = [0.0] * len(chances)
    effects[formula.root] = 1.0
    for value, (first, second, absorbing) in reversed(
        list(enumerate(formula.joins, formula.first_join))
    ):
        effects[value] = min(max(effects[value], _LEAST_EFFECT), 1.0)
        # A Chance is (works, fails), so this side is the one that leaves the join undecided.
        joined = chances[value][absorbing]
        for own, other in ((first, second), (second, first)):
            alone = chances[own][absorbing]
            given_own = min(joined / alone, 1.0) if alone else 0.0
            effects[own] += effects[value] * max(chances[other][absorbing], given_own)
    return effects[formula.first_join :]
