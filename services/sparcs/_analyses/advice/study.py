"""Advice as a study, in parts that workers can share.

Preparing assesses the model as it is. The parts that need only that follow, and last the campaigns
of the plan are judged. The clock decides what is worth a task of its own, and changes no number.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.drivers import find_drivers
from sparcs._analyses.advice.longest_interval import longest_interval
from sparcs._analyses.advice.plan.assurance import Campaigns, Judge, judge_of_tests
from sparcs._analyses.advice.plan.demonstration import Demonstration
from sparcs._analyses.advice.plan.demonstrator import Demonstrator
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.planner import Planner
from sparcs._analyses.advice.plan.prospects import judge_of_demonstration
from sparcs._analyses.advice.priors import PRIORS, prior_fields, under_prior
from sparcs._analyses.advice.request import AdviseRequest
from sparcs._analyses.advice.result import Advice
from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.estimates import Document, provenance
from sparcs._analyses.estimation.joint import believed
from sparcs._analyses.estimation.prior_weight import weigh_prior
from sparcs._analyses.study import Stage
from sparcs._bundle import Bundle
from sparcs._errors import code_of
from sparcs._sampling.lots import GENERATOR_NAME

# In CPU seconds. Each task compiles the structure again, so it must have more than that to do.
LEAST_ASSESSMENT_SECONDS = 0.05
LEAST_JUDGING_SECONDS = 1.0
_QUICK_COMPILE_SECONDS = 1.0
_JUDGING_OVER_COMPILING = 5


class _Case:
    """A request with its compiled structure."""

    def __init__(self, request: AdviseRequest) -> None:
        started = time.process_time()
        self.request, self.assessor = request, Assessor(request)
        self.compile_seconds = time.process_time() - started
        definition = self.assessor.definition
        self._is_demonstration = bool(
            request.allow_failures or definition.block_tests or definition.method == "confidence"
        )

    def planner(self, today: Document) -> Planner:
        if self._is_demonstration:
            return Demonstrator(self.assessor, today, self.request.allow_failures)
        return Planner(self.assessor, today, Tryout(self.assessor))

    def judge(self, campaigns: Campaigns) -> Judge:
        amounts = np.array(campaigns.amounts)
        if self._is_demonstration:
            trial = Demonstration(self.assessor, self.request.allow_failures)
            return judge_of_demonstration(trial, amounts)
        return judge_of_tests(Tryout(self.assessor), amounts)


def _plan(case: _Case, today: Document) -> Document:
    """Judge campaigns for as long as a task of them should take, which also sizes those tasks."""
    planner = case.planner(today)
    found = {"fields": planner.fields(case.request.budget), "warnings": planner.warnings}
    if (campaigns := planner.campaigns) is None:
        return found
    seconds = max(LEAST_JUDGING_SECONDS, _JUDGING_OVER_COMPILING * case.compile_seconds)
    end, judge, verdicts = time.process_time() + seconds, case.judge(campaigns), []
    for failures in campaigns.failures:
        verdicts.append(judge(failures))
        if time.process_time() > end:
            break
    return {**found, "campaigns": campaigns._asdict(), "verdicts": verdicts}


def _drivers(case: _Case, today: Document) -> Document:
    assessor = case.assessor
    fields, warnings = find_drivers(assessor)
    belief = believed(assessor.definition, assessor.diagram, assessor.seed, assessor.trials, False)
    weight = weigh_prior(assessor.definition, belief.diagram, "", belief.mean_risk)
    unhinted = {code_of(each): each for each in weight.warnings}
    of_today = [unhinted.get(code_of(each), each) for each in today["warnings"]]
    return {"fields": fields, "warnings": [*of_today, *warnings]}


def _interval(case: _Case, _: Document) -> Document:
    interval = longest_interval(case.assessor)
    return {"fields": {"longest_test_interval": interval} if interval else {}, "warnings": []}


def _prior(prior: Any, case: _Case, today: Document) -> Document:
    standing, warnings = under_prior(case.assessor, today, prior)
    return {"standing": standing, "warnings": warnings}


# The slowest go first.
_PARTS: dict[str, Callable[[_Case, Document], Document]] = {
    "plan": _plan,
    "interval": _interval,
    "drivers": _drivers,
    **{prior: partial(_prior, prior) for prior in PRIORS},
}


class AdviceStudy:
    """What is merged is a table of finished parts: by name, or by a lot's first campaign."""

    _known: tuple[Mapping[str, Any], _Case] | None = None

    def prepare(self, request: AdviseRequest) -> Bundle:
        case = _Case(request)
        started = time.process_time()
        today, overview = case.assessor.assess_whole()
        seconds = time.process_time() - started
        is_quick = case.compile_seconds < max(seconds, _QUICK_COMPILE_SECONDS)
        is_spread = is_quick and seconds >= LEAST_ASSESSMENT_SECONDS
        facts: Document = {
            "request": request.to_dict(),
            "model_sha256": request.model.sha256,
            "is_bayesian": case.assessor.definition.method == "bayesian",
            "trials": case.assessor.trials,
            "seed": request.seed,
            "today": today,
            "overview": overview,
            "done": {} if is_spread else {name: do(case, today) for name, do in _PARTS.items()},
        }
        self._known = facts["request"], case
        return Bundle(facts)

    def stage(self, program: Bundle, merged: Bundle | None) -> Stage | None:
        done = (merged or program).facts["done"]
        if not done.keys() >= _PARTS.keys():
            return Stage.of_parts(0, len(_PARTS), Bundle())
        plan = done["plan"]
        if all(str(first) in done for first in _unjudged(plan)):
            return None
        ticket = Bundle({key: plan[key] for key in ("campaigns", "verdicts")})
        return Stage.of_parts(1, len(_unjudged(plan)), ticket)

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        case = self._case_of(program)
        if not ticket.facts:
            names = list(_PARTS)[lots.start : lots.stop]
            return Bundle({name: _PARTS[name](case, program.facts["today"]) for name in names})
        campaigns, firsts = Campaigns(**ticket.facts["campaigns"]), _unjudged(ticket.facts)
        judge = case.judge(campaigns)
        return Bundle(
            {
                str(first): [judge(each) for each in campaigns.failures[first:][: firsts.step]]
                for first in firsts[lots.start : lots.stop]
            }
        )

    def merge(self, program: Bundle, merged: Bundle | None, partials: Sequence[Bundle]) -> Bundle:
        more = {name: part for partial in partials for name, part in partial.facts.items()}
        return Bundle({"done": (merged or program).facts["done"] | more})

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        facts, done = program.facts, (merged or program).facts["done"]
        today, plan = facts["today"], done["plan"]
        standings = {prior: done[prior]["standing"] for prior in PRIORS}
        numbers = {
            **done["drivers"]["fields"],
            **plan["fields"],
            **prior_fields(today if facts["is_bayesian"] else None, standings),
            **done["interval"]["fields"],
        }
        if "campaigns" in plan:
            later = [verdict for first in _unjudged(plan) for verdict in done[str(first)]]
            chance = Campaigns(**plan["campaigns"]).chance_met(plan["verdicts"] + later)
            numbers["plan"] = numbers["plan"] | chance
        return Advice(
            name=today["name"],
            measure=today["measure"],
            trials=facts["trials"],
            seed=facts["seed"],
            assessment=Assessment(**today, overview=facts["overview"], kind="run"),
            warnings=[it for name in ("drivers", "plan", *PRIORS) for it in done[name]["warnings"]],
            provenance=provenance(GENERATOR_NAME, facts["model_sha256"], numbers),
            **numbers,
        ).to_dict()

    def _case_of(self, program: Bundle) -> _Case:
        body = program.facts["request"]
        if self._known is None or self._known[0] is not body:
            self._known = body, _Case(AdviseRequest.checked(body))
        return self._known[1]


def _unjudged(plan: Mapping[str, Any]) -> range:
    """Return the first campaign of each lot. A lot has as many as the plan's own task judged."""
    if not (size := len(plan.get("verdicts", ()))):
        return range(0)
    return range(size, len(plan["campaigns"]["failures"]), size)
