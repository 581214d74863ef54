"""The curve as a study.

Its outputs are the times asked for; then, with a requirement, the mission itself and the times
around the crossing; then those of the system's life. One set of draws serves them all.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sparcs._analyses.curve.crossing import MOST_SCALES, read_crossing, search_scales
from sparcs._analyses.curve.request import CurveRequest
from sparcs._analyses.curve.result import Curve
from sparcs._analyses.curve.size import check_size
from sparcs._analyses.curve.system_life import SystemLife
from sparcs._analyses.estimation.caveats import open_interval_warnings
from sparcs._analyses.estimation.estimates import (
    Document,
    Measurand,
    header_of,
    headline_confidence,
    is_certain,
    percent_of_bound,
    percentile_rows,
    provenance,
    side_to_lead_with,
)
from sparcs._analyses.estimation.joint import believed, compile_with_tested_blocks
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.prior_weight import weigh_prior
from sparcs._analyses.request import DEFAULT_TRIALS
from sparcs._analyses.sampled import Facts, SampledStudy, Sampler, SampleSpec, spec_of, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._collector import collector_paused
from sparcs._errors import Coded
from sparcs._model.definition import Definition, Side
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.program import (
    Output,
    Program,
    at_ages,
    compile_program,
    over_the_mission,
)
from sparcs._sampling.lots import GENERATOR_NAME, LOT_TRIALS, lots_for
from sparcs._structure.diagram.redesign import aged
from sparcs._summary.summary import Summary

# A chunk has a fixed cost for each time, so the least of them is several of the kernel's lots.
_BUNCH = 4
_NO_AGEING = Coded(
    "no_ageing", "no component is timed, and pass/fail components do not age, so the curve is flat"
)
_MAY_RISE = Coded(
    "negation",
    "a `not` block can make reliability rise with time, so the requirement may also be missed "
    "for a while before the time reported",
)
_FIRST_TESTS = Coded(
    "over_limit", "the mission has too many proof tests to draw, so the curve shows the first ones"
)
_UNRESOLVED = Coded(
    "flat_bound",
    "the bound is nearly flat where it meets the requirement; the time reported is the last at "
    "which the requirement was seen to hold",
)


class CurveFacts(Facts):
    times: list[float]
    # The ages, in missions, of the outputs around the crossing.
    near: list[float]
    measurands: list[Measurand]
    life: SystemLife
    lead_with: Side | None
    model_sha256: str


class CurveStudy(SampledStudy):
    @collector_paused()
    def prepare(self, request: CurveRequest) -> Bundle:
        definition = definition_of(request.model)
        structure, are_asked = (
            compile_with_tested_blocks(definition),
            request.trials != DEFAULT_TRIALS,
        )
        belief = believed(definition, structure, request.seed, request.trials, are_asked)
        diagram, request = belief.diagram, request.model_copy(update={"trials": belief.trials})
        requirement = definition.requirement or definition.life_requirement
        times, searches = request.model_times(), bool(requirement) + 2 * len(request.b_life or ())
        check_size(diagram, len(times), searches * (1 + MOST_SCALES))
        percents = request.percentiles or DEFAULT_PERCENTS
        confidence, certain = headline_confidence(definition), is_certain(definition, diagram)
        # A point has an upper bound too.
        shown = [*percents, 100 - percent_of_bound(confidence)]

        near, instant = [], aged(diagram, 1)
        # A repaired or averaged curve crosses its requirement at no one time, and phases end.
        if requirement and not (definition.is_repaired or diagram.is_averaged or definition.phases):
            near = search_scales(
                diagram, requirement, request.seed, request.trials, may_rise=definition.may_recover
            )
        hidden = at_ages([definition.required_age, *near] if requirement else [])
        if diagram.is_averaged:
            hidden = [Output(over_the_mission(diagram))]
        mission = definition.mission_time or 1
        scales = [time / mission for time in times]
        life, of_life, life_warnings = SystemLife.planned(request, definition, instant, max(scales))
        program = compile_program(instant, [*at_ages(scales), *hidden, *of_life])
        measurands = [
            Measurand(
                side,
                shown if place < len(times) else (),
                confidence,
                requirement if place == len(times) else None,
                certain,
            )
            for place, side in enumerate(program.sides[: len(scales) + len(hidden)])
        ]
        tracked = measurands[0].tracked_percents
        facts = CurveFacts(
            seed=request.seed,
            header=header_of(definition, request.seed),
            times=times,
            near=near,
            measurands=[
                replace(each, widening=diagram.widening) for each in (*measurands, *life.measurands)
            ],
            life=life,
            lead_with=definition.stated_side,
            model_sha256=request.model.sha256,
            warnings=[
                *request.model.warnings,
                *belief.warnings,
                *weigh_prior(definition, diagram, mean_risk=belief.mean_risk).warnings,
                *_model_warnings(definition),
                *([] if request.times or times[-1] >= mission * (1 - 1e-9) else [_FIRST_TESTS]),
                *life_warnings,
                *([] if certain else open_interval_warnings(request.trials, tracked)),
            ],
        )
        levels = [each.levels for each in facts.measurands]
        spec = SampleSpec(request.trials, _BUNCH * LOT_TRIALS, levels)
        return spec.attached_to(program.to_bundle(), facts)

    def sampler(self, program: Bundle) -> Sampler:
        code, seed = Program.from_bundle(program), CurveFacts.of(program).seed
        needed = lots_for(spec_of(program).trials)
        return lambda bunches: launch.sample(
            code, seed, needed[_BUNCH * bunches.start : _BUNCH * bunches.stop]
        )

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        return [measurand.cuts for measurand in CurveFacts.of(program).measurands]

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        facts = CurveFacts.of(program)
        outputs = list(zip(facts.measurands, summaries_of(program, merged), strict=True))
        times, warnings = facts.times, facts.warnings
        points = [_point(time, *outputs[place]) for place, time in enumerate(times)]
        numbers = {
            "trials": outputs[0][1].trials,
            "confidence": facts.measurands[0].confidence,
            "points": points,
            "requirement": None,
            "crossing": None,
        }
        mission, of_life = facts.header["mission_time"], len(outputs) - len(facts.life.measurands)
        numbers |= facts.life.numbers(outputs[of_life:], mission)
        if of_life > len(times):
            (at_mission, summary), *near = outputs[len(times) : of_life]
            numbers["requirement"] = at_mission.verdict(summary)
            if facts.header["measure"] == "availability":
                numbers["average"] = at_mission.bounds(summary)["bound"]
            if near and at_mission.requirement:
                numbers["crossing"], is_resolved = read_crossing(
                    facts.near, at_mission.requirement, near, mission
                )
                warnings += [] if is_resolved else [_UNRESOLVED]
        risk = max(point["mean_unreliability"] for point in points)
        document = {
            **facts.header,
            **numbers,
            "lead_with": side_to_lead_with(facts.lead_with, risk),
            "warnings": warnings,
            "provenance": provenance(GENERATOR_NAME, facts.model_sha256, numbers),
        }
        return Curve.model_validate(document).to_dict()


def _point(time: float, measurand: Measurand, summary: Summary) -> Document:
    *rows, upper, lower = measurand.estimates(summary)
    mean = measurand.mean(summary)
    return {
        "time": time,
        "mean": mean["reliability"],
        "mean_unreliability": mean["unreliability"],
        "mean_interval": mean["interval"],
        "mean_unreliability_interval": mean["unreliability_interval"],
        "lower": lower,
        "upper": upper,
        "percentiles": percentile_rows(measurand.percents[:-1], rows),
    }


def _model_warnings(definition: Definition) -> list[str]:
    if not (definition.ages or definition.phases):
        return [_NO_AGEING]
    has_crossing = definition.measure != "availability" and not definition.is_repaired
    return (
        [_MAY_RISE] if definition.requirement and definition.has_negation and has_crossing else []
    )
