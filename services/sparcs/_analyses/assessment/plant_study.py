"""An assessment of many outputs from one set of draws: sequences, end states and several tops.

Its first output is an ordinary assessment's. That is the system's reliability or, in a plant with
no system, the chance that the watched end state does not come in one unit of time.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from pydantic import BaseModel

from sparcs._analyses.assessment.build_result import Subject
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.assessment.study import AssessmentStudy
from sparcs._analyses.estimation.caveats import is_mean_shaky
from sparcs._analyses.estimation.estimates import (
    Document,
    Measurand,
    header_of,
    headline_confidence,
    provenance,
    side_to_judge,
)
from sparcs._analyses.estimation.methods import PriorFree
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.rates import Rate
from sparcs._analyses.plant.solution import Outcome, Solution, every_outcome, top_diagrams
from sparcs._analyses.sampled import Sampler, SampleSpec, spec_of, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._collector import collector_paused
from sparcs._errors import Coded
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Requirement
from sparcs._model.faults import some_of
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.operands import Value
from sparcs._sampling.compile.program import Output, Program, Term, record_outputs
from sparcs._sampling.compile.variables import is_worth_tabulating
from sparcs._sampling.kernel.code import Code
from sparcs._sampling.lots import GENERATOR_NAME, LOT_TRIALS
from sparcs._structure.diagram.evaluation import at_means
from sparcs._summary.summary import Summary


class _Listing(BaseModel):
    """How to read each further output, and where in the result it goes, under which names."""

    rates: list[Rate] = []
    places: list[tuple[str, Document, int]] = []
    header: Document = {}
    warnings: list[Any] = []


class _Recording:
    """Records the further outputs. Two that are one and the same are sampled once."""

    def __init__(self, request: RunRequest, definition: Definition, tabulated: bool) -> None:
        self.recorder, self.listing = EventRecorder(tabulated, {}), _Listing()
        self.rows: list[Value] = []
        self._numbers: dict[object, int] = {}
        percents = request.percentiles or DEFAULT_PERCENTS
        self._rate = Rate("unreliability", percents, headline_confidence(definition))

    def add(
        self, place: str, names: Document, key: object, row: Value, mean: float, **more: Any
    ) -> None:
        if key not in self._numbers:
            self._numbers[key] = len(self.rows)
            self.rows.append(row)
            most = 1.0 if names["quantity"] == "probability" else None
            rate = replace(self._rate, most=most, risk_at_means=mean, **more)
            self.listing.rates.append(replace(rate, is_certain=isinstance(row, float | int)))
        self.listing.places.append((place, names, self._numbers[key]))


class PlantStudy(AssessmentStudy):
    @collector_paused()
    def prepare(self, request: RunRequest) -> Bundle:
        definition = definition_of(request.model)
        plant, leading = definition.plant, []
        if definition.has_system:
            first = super().prepare(request)
            tabulated = Program.from_bundle(first).tabulated
        else:
            tabulated = is_worth_tabulating(
                definition.variables + (plant.variables if plant else [])
            )
        recording = _Recording(request, definition, tabulated)
        for name, top in top_diagrams(definition, for_sampling=True).items():
            (row,), _ = record_outputs(top, [Output(side="unreliability")], recording.recorder)
            names = {"name": name, "quantity": "probability"}
            recording.add("tops", names, name, row, at_means(top)[top.root].fails)
        if plant:
            solution = Solution(definition, every_outcome(plant), for_sampling=True)
            headline = _record_plant(definition, solution, recording)
            recording.listing.warnings = list(solution.warnings())
            if not definition.has_system:
                subject = _subject(request, definition, solution, headline)
                leading = [headline[subject.measurand.side == "unreliability"]]
                spec = SampleSpec(request.trial_limit, LOT_TRIALS, [subject.measurand.levels])
                first = spec.attached_to(Bundle(), subject)
        both = Bundle.nesting([first, assemble([*leading, *recording.rows]).to_bundle()])
        both = Bundle({**both.facts, "listing": recording.listing.model_dump()}, both.arrays)
        levels = [*spec_of(first).levels, *(rate.levels for rate in recording.listing.rates)]
        return replace(spec_of(first), levels=levels).attached_to(both, Subject.of(first))

    def sampler(self, program: Bundle) -> Sampler:
        first, code = program.part(0), Code.from_bundle(program.part(1))
        further = partial(launch.run_code, code, Subject.of(program).seed)
        if not first.arrays:
            return further
        of_system = super().sampler(first)
        return lambda lots: np.concatenate([of_system(lots), further(lots)])

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        rates = _Listing(**program.facts["listing"]).rates
        return [*super().cuts(program, pilots), *(rate.cuts for rate in rates)]

    def preview(self, program: Bundle, summaries: Sequence[Summary]) -> Mapping[str, Any]:
        """With no system, the first output's bound would be mistaken for the frequency's."""
        has_system = bool(program.part(0).arrays)
        return (
            super().preview(program, summaries) if has_system else {"trials": summaries[0].trials}
        )

    def numbers(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        subject, listing = Subject.of(program), _Listing(**program.facts["listing"])
        result = super().numbers(program.part(0), merged)
        result["warnings"] += listing.warnings
        summaries = summaries_of(program, merged)[len(subject.measurands) :]
        spreads = list(map(Rate.spread, listing.rates, summaries))
        found: Document = {}
        shaky = []
        for place, names, number in listing.places:
            spread, rate = names | spreads[number], listing.rates[number]
            if place != "watched":
                found.setdefault(place, []).append(spread)
                shaky += [names["name"]] * is_mean_shaky(summaries[number].moments)
                continue
            found[place] = spread
            if verdict := rate.verdict(summaries[number]):
                judged = {key: verdict[key] for key in ("probability", "interval", "met")}
                limit = {"frequency": verdict["unreliability"], "end_state": names["name"]}
                found["requirement"] = result["requirement"] | judged | limit
        if shaky:
            text = (
                f"the means of {some_of(dict.fromkeys(shaky))} rest on a few draws; raise --trials"
            )
            result["warnings"].append(Coded("shaky_mean", text))
        numbers = {**found, "first": result["provenance"]["digest"]}
        digested = provenance(subject.generator, subject.model_sha256, numbers)
        return {**result, **listing.header, **found, "provenance": digested}


def _record_plant(
    definition: Definition, solution: Solution, recording: _Recording
) -> Chance[Value]:
    """Record each sequence and end state, and return the chances of the first output."""
    plant, recorder = solution.plant, recording.recorder
    risks: dict[str, Value] = {}
    for diagram in solution.diagrams:
        outputs = [Output([Term(name)], "unreliability") for name in diagram.outputs]
        risks.update(
            zip(diagram.outputs, record_outputs(diagram, outputs, recorder)[0], strict=True)
        )
    frequencies = {name: each.frequency(recorder) for name, each in plant.initiators.items()}

    def total(outcome: Outcome) -> Value:
        terms = (frequencies[name] * risks[solution.names[it]] for name, it in outcome.items())
        return sum(terms, 0.0)

    def record(place: str, names: Document, outcome: Outcome, **more: Any) -> None:
        is_known = solution.has_frequency(outcome)
        # Probabilities that are each given another initiator have no sum.
        if is_known or len(outcome) == 1:
            names["quantity"] = "frequency" if is_known else "probability"
            key = tuple(outcome.values())
            recording.add(place, names, key, total(outcome), solution.total(outcome), **more)

    watched = plant.leading_to(plant.watched)
    if not definition.has_system:
        confidence = definition.requirement and definition.requirement.confidence
        limit = plant.limit and Requirement(0.0, plant.limit, confidence or None, "unreliability")
        record("watched", {"name": plant.watched}, watched, requirement=limit or None)
    for each in plant.sequences:
        names = {"initiator": each.initiator, "name": each.name, "end_state": each.end_state}
        record("sequences", names, {each.initiator: (each,)})
    for name in plant.end_states:
        record("end_states", {"name": name}, plant.leading_to(name))
    recording.listing.header = {
        "frequency_unit": plant.unit,
        "has_system": definition.has_system,
        "initiators": [each.model_dump() for each in solution.initiators],
        "end_states": [],
    }
    if solution.has_frequency(watched):
        return recorder.surviving(total(watched))
    chances = (risks[solution.names[group]] for group in watched.values())
    fails = reduce(lambda some, next_: some + (1 - some) * next_, chances)
    return Chance(1 - fails, fails)


def _subject(
    request: RunRequest, definition: Definition, solution: Solution, headline: Chance[Value]
) -> Subject:
    watched = solution.plant.leading_to(solution.plant.watched)
    chance, seed = solution.headline(watched), request.seed or 0
    is_common = solution.has_frequency(watched) and chance.hazard > math.log(2)
    measurand = Measurand(
        side_to_judge(definition.requirement) or ("reliability" if is_common else "unreliability"),
        request.percentiles or DEFAULT_PERCENTS,
        headline_confidence(definition),
        definition.requirement,
        is_certain=isinstance(headline.fails, float | int),
        risk_at_means=chance.fails,
    )
    return Subject(
        header=header_of(definition, seed),
        seed=seed,
        measurand=measurand,
        required=None,
        precision=request.precision,
        at_means=chance,
        from_tests_alone=None,
        lead_with="unreliability",
        generator=GENERATOR_NAME,
        model_sha256=request.model.sha256,
        warnings=request.model.warnings,
        overview=solution.overview(watched).model_dump(mode="json"),
        prior_free=PriorFree(reason="the confidence bound is for a system, and not for sequences"),
        has_proof_tests=False,
    )
