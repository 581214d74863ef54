"""The comparison as a study.

The reducer takes no negative samples, so the difference is two outputs: B's lead and A's lead. In
any trial one of them is zero, and their order statistics give the difference's exactly.
"""

import math
import sys
from collections.abc import Mapping
from dataclasses import asdict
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
    Estimator,
    estimator_of,
    headline_confidence,
    percent_of_bound,
    percentile_rows,
    provenance,
    side_to_lead_with,
    stated_side,
)
from sparcs._analyses.estimation.options import DEFAULT_PERCENTS
from sparcs._analyses.estimation.prior_weight import prior_name, weigh_prior
from sparcs._analyses.sampled import SampledStudy, Sampler, SampleSpec, summaries_of
from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._model.definition import Definition, Requirement
from sparcs._model.model import Model, definition_of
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


class ComparisonStudy(SampledStudy):
    def prepare(self, request: CompareRequest) -> Bundle:
        models = (request.model, request.other)
        a, b = definitions = [definition_of(model) for model in models]
        diagrams = [compile_structure(each, for_sampling=True) for each in definitions]
        in_a, in_b = ({v for e in each.events for v in variables_of(e)} for each in diagrams)
        tabulated = is_worth_tabulating(in_a | in_b)
        weights = list(map(weigh_prior, definitions, diagrams))
        estimators = list(map(estimator_of, definitions, diagrams, (w.at_means for w in weights)))
        programs = [
            compile_program(diagram, [Output(side=estimator.side)], tabulated=tabulated)
            for diagram, estimator in zip(diagrams, estimators, strict=True)
        ]
        shared, differing = shared_and_differing(a, b)
        # No name in a model holds a NUL, so these streams are B's alone.
        programs[1] = programs[1].rekeyed({name: f"{name}\0b" for name in differing})

        confidence = headline_confidence(a.requirement or b.requirement)
        percents = [*DEFAULT_PERCENTS, percent_of_bound(confidence)]
        levels = [list(map(estimator.level, percents)) for estimator in estimators]
        levels += [[p / 100 for p in DEFAULT_PERCENTS], [(100 - p) / 100 for p in DEFAULT_PERCENTS]]
        contenders = list(map(_contender, models, estimators, programs))
        arrays = {
            f"{label}_{name}": array
            for label, program in zip(_LABELS, programs, strict=True)
            for name, array in program.to_bundle().arrays.items()
        }
        warnings = [
            f"{label.upper()}: {warning}"
            for label, model, weight in zip(_LABELS, models, weights, strict=True)
            for warning in (*model.warnings, *weight.warnings)
        ]
        if not all(each["estimator"]["is_certain"] for each in contenders):
            warnings += open_interval_warnings(request.trials, percents)
        return SampleSpec(request.trials, LOT_TRIALS, levels).attached_to(
            Bundle({}, arrays),
            contenders=contenders,
            confidence=confidence,
            header={"name": request.title, "seed": request.seed},
            names={"shared": shared, "differing": differing},
            lead_with=stated_side(a) or stated_side(b),
            warnings=[*_mismatches(a, b), *warnings],
        )

    def sampler(self, program: Bundle) -> Sampler:
        first, second = (_program_of(program, place) for place in range(2))
        seed = program.facts["header"]["seed"]

        def sample(lots: range) -> Floats:
            a, b = (launch.sample(each, seed, lots)[0] for each in (first, second))
            alike = b if second.side == first.side else 1 - b
            lead = alike - a if first.side == "reliability" else a - alike
            # Two ways to write one system must not differ by the rounding of their arithmetic.
            lead[np.abs(lead) <= SLACK * np.maximum(a, alike)] = 0
            return np.stack([a, b, np.where(lead > 0, lead, 0.0), np.where(lead < 0, -lead, 0.0)])

        return sample

    def cuts(self, program: Bundle, output: int, pilot: Summary) -> Floats:
        if output >= len(_LABELS):
            return np.array([sys.float_info.min])
        estimator, requirement = _terms_of(program.facts["contenders"][output])
        return np.array([estimator.cut(requirement)] if requirement else [], float)

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        facts = program.facts
        *summaries, b_leads, a_leads = summaries_of(program, merged)
        contenders, trials = facts["contenders"], b_leads.trials
        a, b = (
            _numbers(contender, summary, facts["confidence"])
            for contender, summary in zip(contenders, summaries, strict=True)
        )
        is_fixed = all(each["estimator"]["is_certain"] for each in contenders)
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
            **facts["header"],
            **facts["names"],
            **numbers,
            "a": contenders[0]["header"] | a,
            "b": contenders[1]["header"] | b,
            "lead_with": side_to_lead_with(facts["lead_with"], risk),
            "warnings": facts["warnings"],
            "provenance": provenance(
                GENERATOR_NAME, contenders[0]["header"]["model_sha256"], numbers
            ),
        }
        return Comparison.model_validate(document).to_dict()


def _contender(model: Model, estimator: Estimator, program: Program) -> Document:
    definition = definition_of(model)
    return {
        "header": {
            "name": model.name,
            "prior": prior_name(definition),
            "model_sha256": model.sha256,
        },
        "estimator": asdict(estimator),
        "requirement": definition.requirement and asdict(definition.requirement),
        "program": dict(program.to_bundle().facts),
    }


def _program_of(program: Bundle, place: int) -> Program:
    prefix = f"{_LABELS[place]}_"
    arrays = {k.removeprefix(prefix): v for k, v in program.arrays.items() if k.startswith(prefix)}
    return Program.from_bundle(Bundle(program.facts["contenders"][place]["program"], arrays))


def _terms_of(contender: Mapping[str, Any]) -> tuple[Estimator, Requirement | None]:
    requirement = contender["requirement"]
    return Estimator(**contender["estimator"]), requirement and Requirement(**requirement)


def _numbers(contender: Mapping[str, Any], summary: Summary, confidence: float) -> Document:
    estimator, requirement = _terms_of(contender)
    *rows, bound = estimator.estimates(summary)
    return {
        "mean": estimator.mean(summary),
        "bound": {"confidence": confidence, **bound},
        "percentiles": percentile_rows(DEFAULT_PERCENTS, rows),
        "requirement": requirement and estimator.verdict(requirement, summary),
    }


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
    found = []
    if (
        a.mission_time
        and b.mission_time
        and not math.isclose(a.mission_time, b.mission_time * unit_ratio(a, b))
    ):
        found.append("the two models state different missions, and each is assessed for its own")
    if len({prior_name(a), prior_name(b)} - {None}) > 1:
        found.append("the two models have different priors, which alone can favour one of them")
    if a.requirement and b.requirement and a.requirement != b.requirement:
        found.append(
            "the two models state different requirements: each verdict is on its own, and both "
            "bounds have the confidence of A's"
        )
    return found
