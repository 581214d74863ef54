"""Advice as a study. Each step needs the last, so it runs whole, on one core."""

from typing import Any

from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.drivers import find_drivers
from sparcs._analyses.advice.longest_interval import longest_interval
from sparcs._analyses.advice.plan.demonstrator import Demonstrator
from sparcs._analyses.advice.plan.objective import Tryout
from sparcs._analyses.advice.plan.planner import Planner
from sparcs._analyses.advice.priors import under_priors
from sparcs._analyses.advice.request import AdviseRequest
from sparcs._analyses.advice.result import Advice
from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.estimates import Document, provenance
from sparcs._analyses.estimation.joint import believed
from sparcs._analyses.estimation.prior_weight import weigh_prior
from sparcs._analyses.study import ChunklessStudy
from sparcs._errors import code_of
from sparcs._sampling.lots import GENERATOR_NAME


class AdviceStudy(ChunklessStudy):
    def answer(self, request: AdviseRequest) -> dict[str, Any]:
        assessor = Assessor(request)
        today, overview = assessor.assess_whole()
        drivers, driver_warnings = find_drivers(assessor)
        priors, prior_warnings = under_priors(assessor, today)
        planner = _planner(assessor, today, request.allow_failures)
        numbers = {**drivers, **planner.fields(request.budget), **priors}
        if interval := longest_interval(assessor):
            numbers["longest_test_interval"] = interval
        belief = believed(
            assessor.definition, assessor.diagram, request.seed, assessor.trials, False
        )
        weight = weigh_prior(assessor.definition, belief.diagram, "", belief.mean_risk)
        unhinted = {code_of(each): each for each in weight.warnings}
        warnings = [unhinted.get(code_of(each), each) for each in today["warnings"]]
        return Advice(
            name=today["name"],
            measure=today["measure"],
            trials=assessor.trials,
            seed=request.seed,
            assessment=Assessment(**today, overview=overview, kind="run"),
            warnings=[*warnings, *driver_warnings, *planner.warnings, *prior_warnings],
            provenance=provenance(GENERATOR_NAME, request.model.sha256, numbers),
            **numbers,
        ).to_dict()


def _planner(assessor: Assessor, today: Document, allowed: int) -> Planner:
    definition = assessor.definition
    if allowed or definition.block_tests or definition.method == "confidence":
        return Demonstrator(assessor, today, allowed)
    return Planner(assessor, today, Tryout(assessor))
