"""Assesses a model and its variants on one compiled structure."""

from sparcs._analyses.advice.request import AdviseRequest, trials_to_plan_for
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._analyses.estimation.estimates import Document
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.runner import run_stages
from sparcs._model.definition import Definition
from sparcs._model.model import Model, definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.over_time import rule_for_draws
from sparcs._structure.diagram.redesign import with_designs

# Work is counted in nodes of the diagram, and drawing an event costs about this many.
_NODES_IN_A_DRAW = 4
_WORK_OF_AN_ASSESSMENT = 2_000_000_000
_FEWEST_TRIALS = 2**14


class Assessor:
    """`size` is the work of one trial. Efforts follow from it, and never from the clock."""

    def __init__(self, request: AdviseRequest) -> None:
        self.model, self.seed = request.model, request.seed
        self.definition = definition_of(request.model)
        self.diagram = compile_structure(self.definition, for_sampling=True)
        self.size = _NODES_IN_A_DRAW * len(self.diagram.events) + len(self.diagram.condition) + 1
        if self.diagram.is_averaged:
            self.size *= len(rule_for_draws(self.diagram).times)
        usual = min(max(_WORK_OF_AN_ASSESSMENT // self.size, _FEWEST_TRIALS), DEFAULT_TRIALS)
        self.trials = request.trials or usual
        self.plan_trials = max(self.trials, usual, trials_to_plan_for(self.definition))
        # No user can give this seed, so a plan is confirmed on draws that its search never saw.
        self.search_seed = 2**64 * (request.seed + 1)

    def assess(self, variant: Model, trials: int, definition: Definition | None = None) -> Document:
        """Return the numbers of `run` for a model that differs only in the beliefs on its parts."""
        definition, study = definition or definition_of(variant), AssessmentStudy()
        diagram = with_designs(self.diagram, definition.designs)
        request = RunRequest(model=variant, trials=trials, seed=self.seed)
        program = study.program_for(request, definition, diagram)
        return study.numbers(program, run_stages(study, program, workers=1))


def standing_of(numbers: Document) -> Document:
    works, fails = numbers["reliability"], numbers["unreliability"]
    return {
        "bound": numbers["bound"],
        "mean": {
            "reliability": works["mean"],
            "unreliability": fails["mean"],
            "interval": works["mean_interval"],
            "unreliability_interval": fails["mean_interval"],
        },
        "requirement": numbers["requirement"],
        "trials": numbers["trials"],
        "digest": numbers["provenance"]["digest"],
    }
