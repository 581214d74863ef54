"""The plan where the confidence bound judges, blocks can be tested, or failures are allowed."""

import numpy as np

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.plan.covers import Choice, best_by_cover, cheapest_by_cover
from sparcs._analyses.advice.plan.demonstration import Demonstration
from sparcs._analyses.advice.plan.planner import Planner
from sparcs._analyses.advice.plan.prospects import Outlook
from sparcs._analyses.estimation.estimates import SLACK, Document
from sparcs._arrays import Floats

_MOST_SEARCHES = 4


class Demonstrator(Planner):
    def __init__(self, assessor: Assessor, today: Document, allowed: int) -> None:
        self._trial = Demonstration(assessor, allowed)
        self._outlook = Outlook(self._trial)
        self._choices: list[Choice] = []
        super().__init__(assessor, today, self._trial)

    def _first_gains(self) -> Floats:
        return self._outlook.gains()

    def _best_within(self, budget: float) -> Floats:
        return best_by_cover(self._trial, budget)

    def _cheapest(self, target: float, margin: float) -> Floats | None:
        trial, target = self._trial, target * (1 + SLACK)
        for _ in range(_MOST_SEARCHES):
            self._choices = cheapest_by_cover(trial, target, margin)
            plans = [choice.amounts for choice in self._choices if choice.amounts is not None]
            if (best := min(plans, key=trial.cost, default=None)) is None:
                break
            if trial.worst(best, margin, is_thorough=True).hazard <= target:
                return best
        return None

    def _with_failures(self, amounts: Floats) -> Document:
        trial = self._trial
        if not (trial.allowed and amounts.any()):
            return {}
        failures = trial.worst(amounts, is_thorough=True).failures
        worst = {trial.designs[i].name: int(failures[i]) for i in np.flatnonzero(failures).tolist()}
        return {"worst_failures": worst, "if_worst": self._confirmed(amounts, worst)}

    def _limit(self) -> Document | None:
        """A block's tests speak of its given parts too, so perfect parts are no limit there."""
        return None if self._assessor.definition.block_tests else super()._limit()

    def _prospects(self, amounts: Floats, met: set[str]) -> Document:
        trial = self._trial
        choices = [
            {"blocks": it.blocks, "cost": None if it.amounts is None else trial.cost(it.amounts)}
            for it in (self._choices if trial.blocks else ())
        ]
        by_draw = self._outlook.by_draw(amounts)
        found = self._outlook.chances(amounts, by_draw)
        if self._assessor.definition.requirement:
            is_sure = met >= {"if_passed", "if_worst"} and trial.checks_every_placing(amounts)
            known = by_draw if is_sure else by_draw[:1]
            self.campaigns = self._outlook.campaigns(amounts, known, "if_passed" in met)
        return {**found, "allowed_failures": trial.allowed, "choices": choices}

    def _chance_of_passing(self, place: int, amount: float) -> float:
        return self._outlook.chance_of_no_failure(place, amount)
