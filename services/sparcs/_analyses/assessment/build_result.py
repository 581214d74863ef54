"""Builds an assessment's result from the summary of its trials."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from pydantic import Field

from sparcs._analyses.estimation import caveats
from sparcs._analyses.estimation.estimates import (
    Document,
    Measurand,
    provenance,
    side_to_lead_with,
)
from sparcs._analyses.estimation.methods import PriorFree
from sparcs._analyses.estimation.options import Tolerance
from sparcs._analyses.overview.operation import HOURS_IN_A_YEAR, safety_of
from sparcs._analyses.sampled import Facts
from sparcs._errors import Coded
from sparcs._model.chances import Chance
from sparcs._model.definition import Side
from sparcs._summary.beta_fit import fit_beta, gaps
from sparcs._summary.estimates import quantiles
from sparcs._summary.histogram import BINS, scale_of
from sparcs._summary.summary import Summary


class Subject(Facts):
    measurand: Measurand
    # Of the second output, which a requirement at another time than the mission's adds.
    required: Measurand | None
    precision: float | str | None
    at_means: tuple[float, float]
    from_tests_alone: float | None
    lead_with: Side | None
    generator: str
    model_sha256: str
    overview: Document | None
    prior_free: PriorFree
    has_proof_tests: bool
    # The name, the end and the measurand of each phase's output.
    phases: list[tuple[str, float, Measurand]] = Field(default_factory=list)

    @property
    def measurands(self) -> list[Measurand]:
        """One for each output. A model with phases has no requirement at another time."""
        later = [self.required] if self.required else [each for _, _, each in self.phases]
        return [self.measurand, *later]


def phase_estimates(subject: Subject, summaries: Sequence[Summary]) -> list[Document]:
    found = []
    for (name, end, measurand), summary in zip(subject.phases, summaries, strict=True):
        mean, bound = measurand.mean(summary), measurand.bounds(summary)["bound"]
        sides = {side: mean[side] for side in ("reliability", "unreliability")}
        found.append({"name": name, "end": end, **sides, "bound": bound})
    return found


def shortfall(subject: Subject, summary: Summary) -> float:
    """Return the largest ratio of an interval's half-width to what the precision allows."""
    tolerance, measurand = Tolerance.read(subject.precision), subject.measurand
    worst = 0.0
    for row in (*measurand.estimates(summary), measurand.mean(summary)):
        low, high = row["interval" if measurand.side == "reliability" else "unreliability_interval"]
        allowed = tolerance.allowed(row["unreliability"])
        if high > low:
            worst = max(worst, (high - low) / 2 / allowed if allowed else np.inf)
    return worst


def document(subject: Subject, summary: Summary, verdict: Document | None) -> Document:
    measurand = subject.measurand
    bayesian = {
        "trials": summary.trials,
        **measurand.bounds(summary),
        **_means(subject, summary),
        "histogram": _histogram(measurand.side, summary),
        "beta_fit": _beta_fit(subject, summary),
        "requirement": verdict,
    }
    numbers = subject.prior_free.judged(bayesian)
    result = {
        **subject.header,
        **numbers,
        **subject.prior_free.beside(bayesian),
        "lead_with": side_to_lead_with(subject.lead_with, numbers["unreliability"]["mean"]),
        "warnings": [*subject.warnings, *_sample_warnings(subject, summary)],
        "provenance": provenance(subject.generator, subject.model_sha256, numbers),
    }
    # These follow from the numbers, and so stay out of the digest.
    histogram = numbers["histogram"]
    result["histogram"] = histogram | {"cumulative_counts": list(accumulate(histogram["counts"]))}
    if measurand.mission_time:
        means = (numbers[side]["mean"] for side in ("reliability", "unreliability"))
        result["mtbf_of_mean"] = measurand.mtbf(*means)
    if measurand.measure == "availability":
        risks = {
            "mean": numbers["unreliability"]["mean"],
            "bound": numbers["bound"]["unreliability"],
        }
        result["down_hours_per_year"] = {key: HOURS_IN_A_YEAR * it for key, it in risks.items()}
        safety = {key: safety_of(risk).model_dump() for key, risk in risks.items()}
        result["safety"] = safety if subject.has_proof_tests else None
    if subject.precision is not None:
        reached = bool(shortfall(subject, summary) <= 1)
        result["precision"] = {"asked": subject.precision, "reached": reached}
    return result


def _means(subject: Subject, summary: Summary) -> Document:
    measurand, moments, at_means = subject.measurand, summary.moments, Chance(*subject.at_means)
    mean = measurand.mean(summary)
    found: Document = {
        "reliability": {
            "mean": mean["reliability"],
            "mean_interval": mean["interval"],
            "sd": 0.0 if measurand.is_certain else moments.sd,
            "variance": 0.0 if measurand.is_certain else moments.variance,
            "at_component_means": at_means.works,
        },
        "unreliability": {
            "mean": mean["unreliability"],
            "mean_interval": mean["unreliability_interval"],
            "at_component_means": at_means.fails,
            "from_tests_alone": subject.from_tests_alone,
        },
    }
    if measurand.mission_time:
        found["mtbf_at_component_means"] = measurand.mtbf(*at_means)
    return found


def _histogram(side: Side, summary: Summary) -> Document:
    edges = summary.cuts[: BINS + 1]
    counts = np.diff([0, *summary.below_cuts[1:BINS], summary.trials])
    is_reliability = side == "reliability"
    return {
        "edges": (edges if is_reliability else 1 - edges[::-1]).tolist(),
        "unreliability_edges": (1 - edges if is_reliability else edges[::-1]).tolist(),
        "counts": (counts if is_reliability else counts[::-1]).tolist(),
        "scale": scale_of(edges),
    }


def _beta_fit(subject: Subject, summary: Summary) -> Document | None:
    shapes = fit_beta(summary.moments.mean, summary.moments.sd)
    if shapes is None:
        return None
    values = np.array([found.value for found in quantiles(summary.order)])
    at_percentiles = gaps(*shapes, summary.order, values)[: len(subject.measurand.percents)]
    if not np.isfinite(at_percentiles).all():
        return None
    a, b = shapes if subject.measurand.side == "reliability" else shapes[::-1]
    return {
        "a": a,
        "b": b,
        "largest_gap": float(at_percentiles.max()),
        "gap_at_percent": subject.measurand.percents[int(at_percentiles.argmax())],
    }


def _sample_warnings(subject: Subject, summary: Summary) -> list[str]:
    if subject.measurand.is_certain:
        return []
    found = caveats.open_interval_warnings(summary.trials, subject.measurand.tracked_percents)
    found += caveats.shaky_mean_warnings(summary.moments)
    if subject.precision is not None and (ratio := shortfall(subject, summary)) > 1:
        needed = summary.trials * ratio * ratio
        advice = f"; about {needed:.1e} would reach it" if np.isfinite(needed) else ""
        text = (
            f"stopped at the limit of {summary.trials:,} draws, short of the precision of "
            f"{Tolerance.read(subject.precision)}{advice}"
        )
        found.append(Coded("precision_not_reached", text))
    return found
