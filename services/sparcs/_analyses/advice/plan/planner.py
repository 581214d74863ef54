"""The ranking of tests, and the plan with its confirmation."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from sparcs._analyses.advice.assessor import Assessor, standing_of
from sparcs._analyses.advice.plan import assurance
from sparcs._analyses.advice.plan.allocation import MOST_TESTS
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.preposterior import chance_of_passing, perfect
from sparcs._analyses.advice.plan.search import best_within, cheapest
from sparcs._analyses.estimation.estimates import Document
from sparcs._analyses.overview.build import overview_of
from sparcs._arrays import Floats
from sparcs._errors import Coded
from sparcs._model.block_tests import SYSTEM
from sparcs._model.chances import Chance
from sparcs._model.definition import Requirement
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.rows import Origin, Records, Row
from sparcs._model.faults import some_of
from sparcs._model.model import Model, with_records
from sparcs._structure.diagram.redesign import redesigning

# In standard errors of one run. A verdict needs 1.96, and the search and the next run both have
# noise, so the first lets 99 seeds in 100 confirm the plan.
_MARGINS = (5.5, 8.0, 12.0)
_NAMED_IN_A_LIMIT = 5
_STANDINGS = ("if_passed", "if_worst")
_NOT_COHERENT = Coded(
    "negation",
    "with a `not` block a better component can make the system worse, so a better plan may exist, "
    "and a test may help by failing",
)
_NONE_FOUND = Coded(
    "no_plan_found",
    f"no plan with at most {MOST_TESTS:.0e} tests of each component clears the requirement by the "
    "noise of a run",
)


class Planner:
    """Plans clean tests of parts, for the Bayesian bound. `Demonstrator` plans the rest."""

    def __init__(self, assessor: Assessor, today: Document, tryout: Tryout) -> None:
        self._assessor, self._today, self._tryout = assessor, today, tryout
        self._none = np.zeros(len(tryout.designs))
        self._gains = self._first_gains()
        self._is_coherent = not assessor.definition.has_negation
        self.warnings: list[str] = []
        # Left by `fields`, if the plan's chance of meeting the requirement is still to be found.
        self.campaigns: assurance.Campaigns | None = None
        designs = assessor.definition.designs.values()
        self._lives = sorted(each.name for each in designs if isinstance(each.evidence, Lives))
        if self._lives:
            text = f"life tests are not planned, though they may help: {some_of(self._lives)}"
            self.warnings.append(Coded("lives_not_planned", text))

    def fields(self, budget: float | None) -> Document:
        """Return the advice's fields on tests."""
        ranking = self._rows(self._none + 1)
        ranking.sort(key=lambda row: -row["gain_per_cost"])
        requirement = self._assessor.definition.requirement
        if budget is not None:
            amounts, plan = self._for_budget(budget)
        elif requirement is not None:
            amounts, plan = self._for_requirement(requirement)
        else:
            return {"tests": ranking, "ranking": ranking, "plan": None}
        if plan["outcome"] != "not_needed" and self._tryout.designs and not self._is_coherent:
            self.warnings.append(_NOT_COHERENT)
        tests = sorted(self._rows(amounts), key=lambda row: -row["cost"])
        return {"tests": tests, "ranking": ranking, "plan": self._with_prospects(amounts, plan)}

    def _for_budget(self, budget: float) -> tuple[Floats, Document]:
        amounts = self._best_within(budget) if self._tryout.designs else self._none
        plan = {"outcome": "budget", "budget": budget, "if_passed": self._confirmed(amounts)}
        return amounts, {**plan, **self._with_failures(amounts), "limit": self._limit()}

    def _for_requirement(self, requirement: Requirement) -> tuple[Floats, Document]:
        if self._today["requirement"]["met"]:
            return self._none, {"outcome": "not_needed"}
        # More trials are cheaper than any test, so a short run's verdict is checked first.
        if self._assessor.plan_trials > self._assessor.trials:
            longer = self._confirmed(self._none)
            if longer["requirement"]["met"]:
                return self._none, {"outcome": "not_needed", "if_passed": longer}
        limit = self._limit()
        if limit and not limit["requirement"]["met"]:
            outcome = "not_found" if limit["requirement"]["met"] is None else "unreachable"
            return self._none, {"outcome": outcome, "limit": limit}
        target = Chance(requirement.reliability, requirement.unreliability).hazard
        for margin in _MARGINS if self._tryout.designs else ():
            amounts = self._cheapest(target, margin)
            if amounts is None:
                break
            plan = {"if_passed": self._confirmed(amounts), **self._with_failures(amounts)}
            if all(plan[key]["requirement"]["met"] for key in plan.keys() & _STANDINGS):
                return amounts, {"outcome": "meets", **plan, "limit": limit}
        if self._is_coherent and self._tryout.designs:
            self.warnings.append(_NONE_FOUND)
        return self._none, {"outcome": "not_found", "limit": limit}

    def _with_prospects(self, amounts: Floats, plan: Document) -> Document:
        plan = {**plan, "cost": self._tryout.cost(amounts)}
        if not amounts.any():
            return plan
        met = {key for key in plan.keys() & _STANDINGS if _is_met(plan[key])}
        return {**plan, **self._prospects(amounts, met), "tests_alone_miss": self._alone_miss()}

    def _prospects(self, amounts: Floats, met: set[str]) -> Document:
        """`met` names those of the plan's standings that meet the requirement."""
        passing = assurance.chance_all_pass(self._tryout, amounts)
        if self._assessor.definition.requirement:
            self.campaigns = assurance.campaigns_of(self._tryout, amounts, "if_passed" in met)
        return {"chance_all_pass": passing, "chance_of_passing": passing}

    def _alone_miss(self) -> bool:
        """Say whether the observed failure rates, with no prior, miss the requirement."""
        definition, risk = self._assessor.definition, self._today["unreliability"]
        seen = [it.failures / it.trials for it in definition.tested_blocks if it.name == SYSTEM]
        alone = max([risk["from_tests_alone"] or 0.0, *seen])
        return definition.requirement is not None and alone > definition.requirement.unreliability

    def _first_gains(self) -> Floats:
        return _gains(self._tryout, *self._figure())

    def _best_within(self, budget: float) -> Floats:
        return best_within(self._tryout, budget)

    def _cheapest(self, target: float, margin: float) -> Floats | None:
        return cheapest(self._tryout, target, margin)

    def _with_failures(self, amounts: Floats) -> Document:
        """Return the plan's fields on the failures that it allows."""
        return {}

    def _chance_of_passing(self, place: int, amount: float) -> float:
        return chance_of_passing(self._tryout.designs[place], amount)

    def _confirmed(self, amounts: Floats, failures: Mapping[str, int] | None = None) -> Document:
        """Assess the model with the tests added as a user would add them."""
        model = _with_tests(self._assessor.model, self._rows(amounts), failures or {})
        return standing_of(self._assessor.assess(model, self._assessor.plan_trials))

    def _limit(self) -> Document | None:
        """Return the standing with perfect parts. With a `not` block or lives, that is no limit."""
        assessor, designs = self._assessor, self._tryout.designs
        if self._lives or (designs and not self._is_coherent):
            return None
        flawless = {design.name: perfect(design) for design in designs}
        change = redesigning(flawless)
        units = {name: change(unit) for name, unit in assessor.definition.units.items()}
        definition = replace(assessor.definition, units=units)
        numbers = assessor.assess(assessor.model, assessor.plan_trials, definition)
        left = overview_of(definition, self._tryout.diagram([*flawless.values()])).contributors
        return {
            **standing_of(numbers),
            "components": [each.name for each in left[:_NAMED_IN_A_LIMIT]],
        }

    def _figure(self) -> tuple[float, float]:
        today, sides = self._today, ("reliability", "unreliability")
        is_on_mean = self._tryout.confidence is None
        works, fails = (today[s]["mean"] if is_on_mean else today["bound"][s] for s in sides)
        return works, fails

    def _rows(self, amounts: Floats) -> list[Document]:
        mission, rows = self._assessor.definition.mission_time, []
        for place in np.flatnonzero(amounts).tolist():
            design, amount = self._tryout.designs[place], float(amounts[place])
            size: dict[str, Any] = {"trials": int(amount)}
            if design.law.ages:
                size = {"missions": amount, "test_time": mission and _tidy(amount * mission)}
            rows.append(
                {
                    "component": design.name,
                    **size,
                    "cost": _tidy(amount * design.test_cost),
                    "chance_of_passing": self._chance_of_passing(place, amount),
                    "gain_per_cost": float(self._gains[place]) / design.test_cost,
                }
            )
        return rows


def _gains(tryout: Tryout, works: float, fails: float) -> Floats:
    """Return the rise in the figure from one clean trial or mission of each design."""
    none = np.zeros(len(tryout.designs))
    if not (works and fails):
        return none
    elasticities, cuts = tryout.response(none).elasticities, 1 / (tryout.weights(none) + 1)
    hazard = Chance(works, fails).hazard
    with np.errstate(all="ignore"):
        # Up to 1 an elasticity is a share of the hazard. Beyond, it counts redundant units.
        powers = -np.expm1(elasticities * np.log1p(-cuts))
        falls = hazard * np.where(elasticities > 1, powers, elasticities * cuts)
        gains = np.where(falls > 1, np.exp(falls - hazard) - works, works * np.expm1(falls))
    return np.where(np.isfinite(gains), gains, 0.0)


def _with_tests(model: Model, tests: list[Document], failures: Mapping[str, int]) -> Model:
    origin = Origin(key="tests")
    # Tests to come are later than any redesign.
    rows = [
        Row(name, form, Decimal(str(test[form])), None, failures.get(name, 0), date.max, origin, 1)
        for test in tests
        for name in [test["component"]]
        for form in ("trials", "missions")
        if form in test
    ]
    return with_records(model, Records(rows, are_noted=False))


def _tidy(number: float) -> float:
    return float(f"{number:.12g}")


def _is_met(standing: Document) -> bool:
    return bool((standing["requirement"] or {}).get("met"))
