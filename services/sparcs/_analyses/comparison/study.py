"""The comparison as a study.

The reducer takes no negative samples, so the difference is two outputs: B's lead and A's lead. In
any trial one of them is zero, and their order statistics give the difference's exactly.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from sparcs._analyses.comparison.request import CompareRequest
from sparcs._analyses.comparison.result import Comparison
from sparcs._analyses.comparison.shared_variables import shared_and_differing, unit_ratio
from sparcs._analyses.estimation.caveats import open_interval_warnings
from sparcs._analyses.estimation.estimates import (
    SLACK,
    Document,
    Measurand,
    headline_confidence,
    measurand_of,
    provenance,
    side_to_lead_with,
)
from sparcs._analyses.estimation.methods import PriorFree, prior_free
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.prior_weight import prior_name, weigh_prior
from sparcs._analyses.sampled import Facts, SampledStudy, Sampler, SampleSpec, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._errors import Coded, reworded
from sparcs._model.definition import Definition, Side
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.events import variables_of
from sparcs._sampling.compile.program import Output, Program, compile_program
from sparcs._sampling.compile.variables import is_worth_tabulating
from sparcs._sampling.lots import GENERATOR_NAME, LOT_TRIALS
from sparcs._structure.compiler import compile_structure
from sparcs._summary import estimates
from sparcs._summary.summary import Summary

_LABELS = ("a", "b")
_CENTRAL = (2.5, 97.5)


class ComparisonFacts(Facts):
    measurands: list[Measurand]
    methods: list[PriorFree]
    # What each design's part of the result starts with.
    contenders: list[Document]
    lead_with: Side | None


class ComparisonStudy(SampledStudy):
    def prepare(self, request: CompareRequest) -> Bundle:
        models = (request.model, request.other)
        a, b = definitions = [definition_of(model) for model in models]
        diagrams = [compile_structure(each, for_sampling=True) for each in definitions]
        in_a, in_b = ({v for e in each.events for v in variables_of(e)} for each in diagrams)
        tabulated = is_worth_tabulating(in_a | in_b)
        weights = list(map(weigh_prior, definitions, diagrams))
        confidence = headline_confidence(a if a.requirement or a.confidence else b)
        measurands = [
            replace(
                measurand_of(definition, diagram, weight.at_means, DEFAULT_PERCENTS),
                confidence=confidence,
            )
            for definition, diagram, weight in zip(definitions, diagrams, weights, strict=True)
        ]
        programs = [
            compile_program(diagram, [Output(side=measurand.side)], tabulated=tabulated)
            for diagram, measurand in zip(diagrams, measurands, strict=True)
        ]
        shared, differing = shared_and_differing(a, b)
        # No name in a model holds a NUL, so these streams are B's alone.
        programs[1] = programs[1].rekeyed({name: f"{name}\0b" for name in differing})

        levels = [measurand.levels for measurand in measurands]
        levels += [[p / 100 for p in DEFAULT_PERCENTS], [(100 - p) / 100 for p in DEFAULT_PERCENTS]]
        warnings: list[str] = [
            reworded(warning, f"{label.upper()}: {warning}")
            for label, model, weight in zip(_LABELS, models, weights, strict=True)
            for warning in (*model.warnings, *weight.warnings)
        ]
        if not all(each.is_certain for each in measurands):
            warnings += open_interval_warnings(request.trials, measurands[0].tracked_percents)
        facts = ComparisonFacts(
            seed=request.seed,
            header={
                "name": request.title,
                "measure": a.measure,
                "shared": shared,
                "differing": differing,
            },
            measurands=measurands,
            methods=[
                prior_free(each, diagram, confidence, request.trials)
                if each.method == "confidence"
                else PriorFree()
                for each, diagram in zip(definitions, diagrams, strict=True)
            ],
            contenders=[
                {"name": model.name, "prior": prior_name(each), "model_sha256": model.sha256}
                for model, each in zip(models, definitions, strict=True)
            ],
            lead_with=a.stated_side or b.stated_side,
            warnings=[*_mismatches(a, b), *warnings],
        )
        both = Bundle.nesting([each.to_bundle() for each in programs])
        return SampleSpec(request.trials, LOT_TRIALS, levels).attached_to(both, facts)

    def sampler(self, program: Bundle) -> Sampler:
        first, second = (Program.from_bundle(program.part(place)) for place in range(2))
        seed = ComparisonFacts.of(program).seed

        def sample(lots: range) -> Floats:
            a, b = (launch.sample(each, seed, lots)[0] for each in (first, second))
            alike = b if second.side == first.side else 1 - b
            lead = alike - a if first.side == "reliability" else a - alike
            # Two ways to write one system must not differ by the rounding of their arithmetic.
            lead[np.abs(lead) <= SLACK * np.maximum(a, alike)] = 0
            return np.stack([a, b, np.where(lead > 0, lead, 0.0), np.where(lead < 0, -lead, 0.0)])

        return sample

    def cuts(self, program: Bundle, pilots: Sequence[Summary]) -> Sequence[Floats]:
        any_lead = np.array([sys.float_info.min])
        return [*(each.cuts for each in ComparisonFacts.of(program).measurands), any_lead, any_lead]

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        facts = ComparisonFacts.of(program)
        *summaries, b_leads, a_leads = summaries_of(program, merged)
        a, b = map(_numbers, facts.measurands, facts.methods, summaries)
        is_fixed, trials = all(each.is_certain for each in facts.measurands), b_leads.trials
        b_wins, a_wins = (trials - int(each.below_cuts[0]) for each in (b_leads, a_leads))
        share = estimates.share(b_wins, trials)
        numbers = {
            "trials": trials,
            "a": a,
            "b": b,
            "difference": _difference(b_leads, a_leads, is_fixed),
            "chance_b_better": share.value,
            "chance_b_better_interval": [share.value] * 2 if is_fixed else [share.low, share.high],
            "chance_a_better": a_wins / trials,
            "chance_equal": (trials - b_wins - a_wins) / trials,
        }
        risk = max(each["mean"]["unreliability"] for each in (a, b))
        document = {
            **facts.header,
            "seed": facts.seed,
            **numbers,
            "a": facts.contenders[0] | a,
            "b": facts.contenders[1] | b,
            "lead_with": side_to_lead_with(facts.lead_with, risk),
            "warnings": facts.warnings,
            "provenance": provenance(GENERATOR_NAME, facts.contenders[0]["model_sha256"], numbers),
        }
        return Comparison.model_validate(document).to_dict()


def _numbers(measurand: Measurand, method: PriorFree, summary: Summary) -> Document:
    verdict = measurand.verdict(summary)
    numbers = {"mean": measurand.mean(summary), **measurand.bounds(summary), "requirement": verdict}
    return method.judged(numbers)


def _difference(b_leads: Summary, a_leads: Summary, is_fixed: bool) -> Document:
    def interval(value: float, low: float, high: float) -> list[float]:
        return [value, value] if is_fixed else [max(low, -1.0), min(high, 1.0)]

    rows, ups, downs = [], *(estimates.quantiles(each.order) for each in (b_leads, a_leads))
    for percent, up, down in zip(DEFAULT_PERCENTS, ups, downs, strict=True):
        value = up.value - down.value
        ends = interval(value, up.low - down.high, up.high - down.low)
        rows.append({"percent": percent, "difference": value, "interval": ends})
    mean, reach = b_leads.moments.mean - a_leads.moments.mean, _reach_of_mean(b_leads, a_leads)
    return {
        "mean": mean,
        "mean_interval": interval(mean, mean - reach, mean + reach),
        "interval": [row["difference"] for row in rows if row["percent"] in _CENTRAL],
        "percentiles": rows,
    }


def _reach_of_mean(b_leads: Summary, a_leads: Summary) -> float:
    up, down, trials = b_leads.moments, a_leads.moments, b_leads.trials
    if up.sd is None or down.sd is None:
        return math.inf
    # The product of the leads is always zero, which gives their covariance.
    sd = math.hypot(up.sd, down.sd, math.sqrt(2 * up.mean) * math.sqrt(down.mean))
    return float(special.stdtrit(trials - 1, 0.975)) * sd / math.sqrt(trials)


def _mismatches(a: Definition, b: Definition) -> list[str]:
    found: list[str] = []
    if (
        a.mission_time
        and b.mission_time
        and not math.isclose(a.mission_time, b.mission_time * unit_ratio(a, b))
    ):
        text = "the two models state different missions, and each is assessed for its own"
        found.append(Coded("models_differ", text))
    if len({prior_name(a), prior_name(b)} - {None}) > 1:
        text = "the two models have different priors, which alone can favour one of them"
        found.append(Coded("models_differ", text))
    if a.life_requirement or b.life_requirement:
        text = (
            "a requirement at another time than the mission's is not judged here; use `sparcs run`"
        )
        found.append(Coded("requirement_not_judged", text))
    if a.method != b.method:
        text = "the two models choose different methods: only one bound is a confidence bound"
        found.append(Coded("models_differ", text))
    if a.requirement and b.requirement and a.requirement != b.requirement:
        text = (
            "the two models state different requirements: each verdict is on its own, and both "
            "bounds have the confidence of A's"
        )
        found.append(Coded("models_differ", text))
    return found
