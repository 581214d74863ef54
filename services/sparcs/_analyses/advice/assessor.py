"""Assesses a model and its variants on one compiled structure."""

from collections.abc import Sequence
from dataclasses import replace

from sparcs._analyses.advice.request import AdviseRequest, trials_to_plan_for
from sparcs._analyses.assessment.build_result import Subject
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._analyses.estimation.estimates import Document
from sparcs._analyses.estimation.joint import compile_with_tested_blocks
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.runner import run_stages
from sparcs._arrays import Floats
from sparcs._model.definition import Definition
from sparcs._model.distributions import Variable
from sparcs._model.model import Model, definition_of
from sparcs._model.series_credit import settled
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, Term
from sparcs._sampling.joint.draws import JointDraws
from sparcs._sampling.lots import LOT_TRIALS, lots_for
from sparcs._structure.diagram.over_time import rule_for_draws
from sparcs._structure.diagram.redesign import with_designs

# Work is counted in nodes of the diagram, and drawing an event costs about this many.
_NODES_IN_A_DRAW = 4
_WORK_OF_AN_ASSESSMENT = 2_000_000_000
_FEWEST_TRIALS, _TRIALS_IF_TIED = 2**14, 2**18
_VALUES_IN_MEMORY, _MOST_DRAWS = 2**23, 2**16


class Assessor:
    """`size` is the work of one trial. Efforts follow from it, and never from the clock."""

    def __init__(self, request: AdviseRequest) -> None:
        self.model, self.seed = request.model, request.seed
        self.definition = definition_of(request.model)
        self.diagram = compile_with_tested_blocks(self.definition)
        self.size = _NODES_IN_A_DRAW * len(self.diagram.events) + len(self.diagram.condition) + 1
        if self.diagram.is_averaged:
            self.size *= len(rule_for_draws(self.diagram).times)
        usual = min(max(_WORK_OF_AN_ASSESSMENT // self.size, _FEWEST_TRIALS), DEFAULT_TRIALS)
        self.is_tied = bool(settled(self.definition).tested_blocks)
        usual = min(usual, _TRIALS_IF_TIED) if self.is_tied else usual
        self.trials = request.trials or usual
        self.least_plan_trials = trials_to_plan_for(self.definition)
        self.plan_trials = max(self.trials, usual, self.least_plan_trials)
        # No user can give this seed, so a plan is confirmed on draws that its search never saw.
        self.search_seed = 2**64 * (request.seed + 1)

    def assess(self, variant: Model, trials: int, definition: Definition | None = None) -> Document:
        """Return the numbers of `run` for a model that differs only in the beliefs on its parts."""
        definition, study = definition or definition_of(variant), AssessmentStudy()
        diagram = with_designs(self.diagram, definition.designs)
        request = RunRequest(model=variant, trials=trials, seed=self.seed)
        program = study.program_for(request, definition, diagram)
        return study.numbers(program, run_stages(study, program, workers=1))

    def assess_whole(self) -> tuple[Document, Document | None]:
        """Return the numbers of `run` for the model itself, and its overview."""
        study = AssessmentStudy()
        request = RunRequest(model=self.model, trials=self.trials, seed=self.seed)
        program = study.program_for(request, self.definition, self.diagram, has_overview=True)
        numbers = study.numbers(program, run_stages(study, program, workers=1))
        return numbers, Subject.of(program).overview

    def draws_of(
        self, outputs: Sequence[str], variables: Sequence[Variable]
    ) -> tuple[Floats, Floats]:
        """Return joint draws of the system's risk, and rows of these outputs' and variables'."""
        count = min(_VALUES_IN_MEMORY // (len(outputs) + len(variables) + 1), _MOST_DRAWS)
        count = len(lots_for(count or 1)) * LOT_TRIALS
        definition = settled(self.definition)
        rough = with_designs(replace(self.diagram, is_rough=True), definition.designs)
        believed = {variable.name: variable for variable in definition.variables}
        joint = JointDraws(definition, rough, self.search_seed, count)
        program = joint.program(
            [Output([Term(name)], "unreliability") for name in (None, *outputs)],
            lambda recorder: [recorder.value(believed[each.name]) for each in variables],
        )
        rows = launch.sample(program, self.search_seed, lots_for(joint.most_trials))
        return rows[0], rows[1:]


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
