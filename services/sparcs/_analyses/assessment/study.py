"""The assessment as a study (Cooley 1976, Lee 1977)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sparcs._analyses.assessment import build_result
from sparcs._analyses.assessment.build_result import Subject
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.estimation.estimates import (
    Measurand,
    header_of,
    headline_confidence,
    measurand_of,
    side_to_lead_with,
)
from sparcs._analyses.estimation.joint import Believed, believed, compile_with_tested_blocks
from sparcs._analyses.estimation.methods import prior_free
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.prior_weight import weigh_prior
from sparcs._analyses.overview.build import overview_of, phases_of
from sparcs._analyses.overview.module_bounds import module_bounds
from sparcs._analyses.overview.operation import has_proof_tests, operation_of
from sparcs._analyses.overview.slopes import slopes_of
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.sampled import SampledStudy, Sampler, SampleSpec, spec_of, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.memory import memory_for
from sparcs._sampling.compile.program import Output, Program, Term, compile_program
from sparcs._sampling.lots import GENERATOR_NAME, LOT_TRIALS
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import aged
from sparcs._summary.histogram import choose_edges
from sparcs._summary.order import MARGIN
from sparcs._summary.summary import Summary

_LEE = "lee1977"
# A run for precision aims a little past its forecast, and never trusts one from far away.
_OVERSHOOT, _LEAST_GROWTH, _MOST_GROWTH = 1.1, 1.25, 32


class AssessmentStudy(SampledStudy):
    """`margin` is the brackets' reach in standard errors. It cannot change a result."""

    def __init__(self, margin: float = MARGIN) -> None:
        self._margin = margin

    def prepare(self, request: RunRequest) -> Bundle:
        definition = definition_of(request.model)
        diagram = compile_with_tested_blocks(definition)
        with memory_for(diagram):
            return self.program_for(request, definition, diagram, has_overview=True)

    def program_for(
        self,
        request: RunRequest,
        definition: Definition,
        diagram: Diagram,
        *,
        has_overview: bool = False,
    ) -> Bundle:
        """Return the program of a compiled structure. With no overview, only `numbers` reads it."""
        are_asked = bool(request.trials or request.precision)
        belief = believed(definition, diagram, request.seed or 0, request.trial_limit, are_asked)
        subject = _subject(request, definition, diagram, belief, has_overview)
        side, trials = subject.measurand.side, belief.trials
        if request.generator == _LEE:
            from sparcs._sampling.lee1977 import system

            program = system.compile_stream(diagram, side, request.seed or 0, trials)
            lot_trials = system.LOT_TRIALS
        else:
            later = [Term(name) for name, _ in diagram.phase_ends]
            terms = [Term(), *(later or [Term(age=definition.required_age)])]
            pairs = zip(terms, subject.measurands, strict=False)
            outputs = [Output([term], measurand.side) for term, measurand in pairs]
            program = compile_program(belief.diagram, outputs).to_bundle()
            lot_trials = LOT_TRIALS
        spec = SampleSpec(
            trials, lot_trials, [each.levels for each in subject.measurands], self._margin
        )
        return spec.attached_to(program, subject)

    def sampler(self, program: Bundle) -> Sampler:
        subject = Subject.of(program)
        if subject.generator == _LEE:
            from sparcs._sampling.lee1977 import system

            return partial(system.sample, program)
        return partial(launch.sample, Program.from_bundle(program), subject.seed)

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        first, *rest = (each.cuts for each in Subject.of(program).measurands)
        return [np.append(choose_edges(pilots[0].order.runs), first), *rest]

    def next_goal(self, program: Bundle, summaries: Sequence[Summary]) -> int:
        subject, spec, trials = Subject.of(program), spec_of(program), summaries[0].trials
        if subject.precision is None:
            return spec.trials
        ratio = build_result.shortfall(subject, summaries[0])
        if ratio <= 1:
            return trials
        growth = min(max(_OVERSHOOT * ratio * ratio, _LEAST_GROWTH), _MOST_GROWTH)
        return min(spec.whole_lots(int(trials * growth)) * spec.lot_trials, spec.trials)

    def expected_trials(self, program: Bundle, goal: int) -> int:
        return spec_of(program).trials if Subject.of(program).precision is None else goal

    def preview(self, program: Bundle, summaries: Sequence[Summary]) -> Mapping[str, Any]:
        subject, summary = Subject.of(program), summaries[0]
        side = side_to_lead_with(
            subject.lead_with, subject.measurand.mean(summary)["unreliability"]
        )
        bounds = subject.prior_free.judged(subject.measurand.bounds(summary))
        return {
            "trials": summary.trials,
            **bounds,
            "lead_with": side,
            "measure": subject.measurand.measure,
        }

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        found = self.numbers(program, merged)
        return Assessment(**found, overview=Subject.of(program).overview).to_dict()

    def numbers(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        """Return the result but for the overview."""
        subject, summaries = Subject.of(program), summaries_of(program, merged)
        judged = -1 if subject.required else 0
        verdict = subject.measurands[judged].verdict(summaries[judged])
        document = build_result.document(subject, summaries[0], verdict)
        if subject.phases:
            document["phases"] = build_result.phase_estimates(subject, summaries[1:])
        return document


def _subject(
    request: RunRequest,
    definition: Definition,
    diagram: Diagram,
    belief: Believed,
    has_overview: bool,
) -> Subject:
    chance, from_tests_alone, prior_warnings = weigh_prior(
        definition, belief.diagram, mean_risk=belief.mean_risk
    )
    trials = request.trials or min(request.trial_limit, DEFAULT_TRIALS)
    second = prior_free(definition, diagram, headline_confidence(definition), trials)
    header = header_of(definition, request.seed or 0)
    if diagram.is_averaged and has_overview:
        header["operation"] = operation_of(definition, diagram, chance.fails).model_dump()
    overview = overview_of(belief.definition, belief.diagram) if has_overview else None
    if overview and request.slopes:
        overview = overview.model_copy(update={"slopes": slopes_of(belief.diagram)})
    if overview:
        level, seed = headline_confidence(definition), request.seed or 0
        bounds = module_bounds(belief.definition, belief.diagram, overview, level, seed)
        overview = overview.model_copy(update={"module_bounds": bounds})
    phases = phases_of(definition, diagram, at_means(diagram)) if definition.phases else []
    unjudged = replace(definition, requirement=None)
    return Subject(
        phases=[
            (
                it.name,
                it.end,
                measurand_of(unjudged, diagram, Chance(it.reliability, it.unreliability), ()),
            )
            for it in (phases if has_overview else [])
        ],
        has_proof_tests=has_proof_tests(definition),
        prior_free=second,
        header=header,
        seed=request.seed or 0,
        measurand=measurand_of(
            definition, belief.diagram, chance, request.percentiles or DEFAULT_PERCENTS
        ),
        required=_at_required_age(definition, diagram),
        precision=request.precision,
        at_means=chance,
        from_tests_alone=from_tests_alone,
        lead_with=definition.stated_side,
        generator=_LEE if request.generator == _LEE else GENERATOR_NAME,
        model_sha256=request.model.sha256,
        warnings=[*request.model.warnings, *belief.warnings, *prior_warnings, *second.warnings],
        overview=overview.model_dump(mode="json") if overview else None,
    )


def _at_required_age(definition: Definition, diagram: Diagram) -> Measurand | None:
    if definition.life_requirement is None:
        return None
    later = aged(diagram, definition.required_age)
    required = replace(definition, requirement=definition.life_requirement)
    return measurand_of(required, later, at_means(later)[later.root], ())
