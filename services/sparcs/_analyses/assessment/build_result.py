"""Builds an assessment's result from the summary of its trials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparcs._analyses.estimation import caveats
from sparcs._analyses.estimation.estimates import (
    Document,
    Estimator,
    equivalent_mtbf,
    headline_confidence,
    percent_of_bound,
    percentile_rows,
    provenance,
    side_to_lead_with,
)
from sparcs._analyses.estimation.options import Tolerance
from sparcs._model.chances import Chance
from sparcs._model.definition import Requirement, Side
from sparcs._summary.beta_fit import fit_beta, gaps
from sparcs._summary.estimates import quantiles
from sparcs._summary.histogram import BINS, scale_of
from sparcs._summary.summary import Summary


@dataclass(frozen=True, slots=True)
class Subject:
    """What is known before any trial. `header` goes into the result as it is."""

    header: Document
    estimator: Estimator
    percents: list[float]
    requirement: Requirement | None
    precision: float | str | None
    at_means: Chance
    from_tests_alone: float | None
    lead_with: Side | None
    generator: str
    model_sha256: str
    warnings: list[str]

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> "Subject":
        parts = {
            "estimator": Estimator(**facts["estimator"]),
            "requirement": facts["requirement"] and Requirement(**facts["requirement"]),
            "at_means": Chance(*facts["at_means"]),
        }
        return cls(**{**facts, **parts})

    @property
    def tracked_percents(self) -> list[float]:
        """The percents asked for, and last that of the headline bound."""
        return [*self.percents, percent_of_bound(headline_confidence(self.requirement))]


def bounds(subject: Subject, summary: Summary) -> Document:
    """Return the trials, the headline bound and the percentiles: also a job's live preview."""
    *rows, bound = subject.estimator.estimates(summary)
    return {
        "trials": summary.trials,
        "bound": {"confidence": headline_confidence(subject.requirement), **bound},
        "percentiles": percentile_rows(subject.percents, rows),
    }


def shortfall(subject: Subject, summary: Summary) -> float:
    """Return the largest ratio of an interval's half-width to what the precision allows."""
    tolerance, estimator = Tolerance.read(subject.precision), subject.estimator
    worst = 0.0
    for row in (*estimator.estimates(summary), estimator.mean(summary)):
        low, high = row["interval" if estimator.side == "reliability" else "unreliability_interval"]
        allowed = tolerance.allowed(row["unreliability"])
        if high > low:
            worst = max(worst, (high - low) / 2 / allowed if allowed else np.inf)
    return worst


def document(subject: Subject, summary: Summary) -> Document:
    estimator, requirement = subject.estimator, subject.requirement
    numbers = {
        **bounds(subject, summary),
        **_means(subject, summary),
        "histogram": _histogram(estimator.side, summary),
        "beta_fit": _beta_fit(subject, summary),
        "requirement": requirement and estimator.verdict(requirement, summary),
    }
    result = {
        **subject.header,
        **numbers,
        "lead_with": side_to_lead_with(subject.lead_with, numbers["unreliability"]["mean"]),
        "warnings": [*subject.warnings, *_sample_warnings(subject, summary)],
        "provenance": provenance(subject.generator, subject.model_sha256, numbers),
    }
    if subject.precision is not None:
        reached = bool(shortfall(subject, summary) <= 1)
        result["precision"] = {"asked": subject.precision, "reached": reached}
    return result


def _means(subject: Subject, summary: Summary) -> Document:
    estimator, moments, at_means = subject.estimator, summary.moments, subject.at_means
    mean = estimator.mean(summary)
    found: Document = {
        "reliability": {
            "mean": mean["reliability"],
            "mean_interval": mean["interval"],
            "sd": 0.0 if estimator.is_certain else moments.sd,
            "variance": 0.0 if estimator.is_certain else moments.variance,
            "at_component_means": at_means.works,
        },
        "unreliability": {
            "mean": mean["unreliability"],
            "mean_interval": mean["unreliability_interval"],
            "at_component_means": at_means.fails,
            "from_tests_alone": subject.from_tests_alone,
        },
    }
    if estimator.mission_time:
        found["mtbf_at_component_means"] = equivalent_mtbf(estimator.mission_time, *at_means)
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
    at_percentiles = gaps(*shapes, summary.order, values)[: len(subject.percents)]
    if not np.isfinite(at_percentiles).all():
        return None
    a, b = shapes if subject.estimator.side == "reliability" else shapes[::-1]
    return {
        "a": a,
        "b": b,
        "largest_gap": float(at_percentiles.max()),
        "gap_at_percent": subject.percents[at_percentiles.argmax()],
    }


def _sample_warnings(subject: Subject, summary: Summary) -> list[str]:
    if subject.estimator.is_certain:
        return []
    found = caveats.open_interval_warnings(summary.trials, subject.tracked_percents)
    found += caveats.shaky_mean_warnings(summary.moments)
    if subject.precision is not None and (ratio := shortfall(subject, summary)) > 1:
        needed = summary.trials * ratio * ratio
        advice = f"; about {needed:.1e} would reach it" if np.isfinite(needed) else ""
        found.append(
            f"stopped at the limit of {summary.trials:,} trials, short of the precision of "
            f"{Tolerance.read(subject.precision)}{advice}"
        )
    return found
