"""The longest proof-test intervals that meet the requirement, all stretched by one factor."""

import math
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from functools import cache

from scipy.optimize import brentq

from sparcs._analyses.advice.assessor import Assessor, standing_of
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.request import AdviseRequest
from sparcs._analyses.estimation.estimates import Document
from sparcs._errors import LimitError
from sparcs._model.chances import Chance
from sparcs._model.definition import Requirement, Unit
from sparcs._model.laws.proof_tested import LeastOf, ProofTests
from sparcs._model.laws.protocol import Regime
from sparcs._model.limits import MAX_TEST_INSTANTS
from sparcs._model.model import Model
from sparcs._structure.diagram.redesign import with_units

LEAST_FACTOR = 1e-3
_STEP = math.log(4)
# In standard errors of one run, so that a run on other draws confirms the answer.
_MARGIN = 4.0
# What is taken off the factor in turn, until a run meets the requirement.
_CUTS = (0.0, 0.002, 0.01, 0.03, 0.1)
_ROUNDED = Context(prec=4, rounding=ROUND_FLOOR)


def longest_interval(assessor: Assessor) -> Document | None:
    """Return a LongestInterval, or None if the model does not raise the question."""
    definition = assessor.definition
    schedules = {
        name: (unit.regime.interval, unit.regime.first)
        for name, unit in definition.units.items()
        if isinstance(unit.regime, ProofTests) and unit.regime.interval
    }
    is_asked = schedules and assessor.diagram.is_averaged and not definition.has_negation
    if not is_asked or definition.requirement is None:
        return None
    tests = sum(1 / interval for interval, _ in set(schedules.values()))
    least = max(LEAST_FACTOR, 1.5 * tests / MAX_TEST_INSTANTS)
    # At this factor no test falls within the mission.
    most = 1 / min(time for times in schedules.values() for time in times if time)
    factor = _factor(assessor, definition.requirement, min(least, 1.0), max(most, 1.0))
    if factor == math.inf:
        return {"outcome": "no_test_needed"}
    longest = max(interval for interval, _ in schedules.values()) * (definition.mission_time or 1)
    for cut in _CUTS if factor else ():
        interval = float(_ROUNDED.create_decimal(factor * (1 - cut) * longest))
        model, intervals = _stretched_model(assessor, schedules, interval / longest)
        variant = Assessor(AdviseRequest(model=model, seed=assessor.seed))
        standing = standing_of(variant.assess(model, assessor.plan_trials))
        if standing["requirement"]["met"]:
            found = {"interval": interval, "factor": interval / longest, "intervals": intervals}
            return {"outcome": "found", **found, "standing": standing}
    return {"outcome": "not_found", "factor": factor or min(least, 1.0)}


def _factor(assessor: Assessor, requirement: Requirement, least: float, most: float) -> float:
    """Return where the figure reaches the target: 0 if below `least`, and infinity if never."""
    tryout, target = Tryout(assessor), Chance(requirement.reliability, requirement.unreliability)

    @cache
    def excess(log_factor: float) -> float:
        def stretched(unit: Unit) -> Unit:
            return replace(unit, regime=_stretched(unit.regime, math.exp(log_factor)))

        hazard = tryout.hazard_of(with_units(tryout.diagram([]), stretched), _MARGIN)
        return math.log(min(max(hazard / target.hazard, 1e-100), 1e100))

    is_met = excess(0.0) <= 0
    end, at = math.log(most if is_met else least), 0.0
    while at != end:
        before, at = at, min(at + _STEP, end) if is_met else max(at - _STEP, end)
        try:
            if (excess(at) <= 0) != is_met:
                return math.exp(brentq(excess, before, at, xtol=2e-5))
        except LimitError:
            return 0.0
    return math.inf if is_met else 0.0


def _stretched(regime: Regime | None, factor: float) -> Regime | None:
    if isinstance(regime, LeastOf):
        return LeastOf(tuple(_stretched(each, factor) for each in regime.regimes))
    if isinstance(regime, ProofTests) and regime.interval:
        return replace(regime, interval=regime.interval * factor, first=regime.first * factor)
    return regime


def _stretched_model(
    assessor: Assessor, schedules: dict[str, tuple[float, float]], factor: float
) -> tuple[Model, dict[str, float]]:
    """Return the model as a user would change it, and each unit's new interval."""
    document, mission = assessor.model.to_dict(), assessor.definition.mission_time or 1
    entries = document["components"]
    for name, times in schedules.items():
        interval, first = (float(f"{time * mission * factor:.14g}") for time in times)
        entries[name] |= {"test_interval": interval, "first_test": first}
    return Model(document), {name: entries[name]["test_interval"] for name in schedules}
