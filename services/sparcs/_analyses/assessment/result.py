"""The result of an assessment."""

from collections.abc import Sequence
from typing import Literal

from sparcs._analyses.overview.records import Overview
from sparcs._analyses.result import Record, Result
from sparcs._errors import InputError

Interval = tuple[float, float]


class Reliability(Record):
    """`mean_interval` is the mean's 95% Monte Carlo interval. One trial has no `sd`."""

    mean: float
    mean_interval: Interval
    sd: float | None
    variance: float | None
    at_component_means: float


class Unreliability(Record):
    """`from_tests_alone` is the value with each count at its observed rate, and no prior."""

    mean: float
    mean_interval: Interval
    at_component_means: float
    from_tests_alone: float | None = None


class Estimate(Record):
    """One value of the distribution, on both sides, with its 95% Monte Carlo intervals.

    `mtbf` is the equivalent MTBF: None when it is infinite or the model has no mission time.
    """

    reliability: float
    unreliability: float
    mtbf: float | None = None
    interval: Interval
    unreliability_interval: Interval


class Percentile(Estimate):
    """`percent` of the trials have a lower reliability."""

    percent: float


class Bound(Estimate):
    """Reliability is at least this, and unreliability at most, with probability `confidence`."""

    confidence: float


class Histogram(Record):
    """Bins in order of rising reliability. The first and last are open-ended.

    `unreliability_edges` are the same edges, with all their digits. With a `log` scale they are
    evenly spaced in the logarithm of the smaller side.
    """

    edges: list[float]
    unreliability_edges: list[float]
    counts: list[int]
    scale: Literal["linear", "log"]


class BetaFit(Record):
    """Beta(a, b) has the sample's mean and variance of reliability.

    `largest_gap` is between the two distribution functions, measured at the reported percentiles
    only; it is found at `gap_at_percent`. Between them the gap can be larger.
    """

    a: float
    b: float
    largest_gap: float
    gap_at_percent: float


class Verdict(Record):
    """The requirement, and how the trials stand to it.

    `probability` is the share of trials that reach the target, and `interval` is that share's.
    With no `confidence` the verdict is on the mean. `side` is the one that the model gives. `met`
    is None when too close to call.
    """

    reliability: float
    unreliability: float
    confidence: float | None
    side: Literal["reliability", "unreliability"]
    probability: float
    interval: Interval
    met: bool | None


class PrecisionReached(Record):
    asked: float | str
    reached: bool


class Provenance(Record):
    version: str
    generator: str
    model_sha256: str
    digest: str


class Assessment(Result):
    """The distribution of a system's reliability, given the evidence on its parts.

    `bound` is the headline: at the requirement's confidence, or else at 95%. `lead_with` is the
    side that people should read first. `prior` names the prior of the components with counts.
    """

    kind: Literal["run"] = "run"
    name: str
    trials: int
    seed: int
    prior: str | None
    mission_time: float | None
    time_unit: str | None
    lead_with: Literal["reliability", "unreliability"]
    bound: Bound
    reliability: Reliability
    unreliability: Unreliability
    percentiles: list[Percentile]
    mtbf_at_component_means: float | None = None
    histogram: Histogram
    beta_fit: BetaFit | None
    requirement: Verdict | None
    precision: PrecisionReached | None = None
    provenance: Provenance
    overview: Overview

    def percentile(self, percent: float) -> Percentile:
        """Return one row of `percentiles`: 5 gives the 95% lower bound on reliability."""
        return row_at(self.percentiles, percent)

    def _falls_short(self) -> bool:
        return self.requirement is not None and not self.requirement.met


def row_at(rows: Sequence[Percentile], percent: float) -> Percentile:
    for row in rows:
        # 100 * (1 - 0.95) is not quite 5.
        if abs(row.percent - percent) <= 1e-13:
            return row
    known = ", ".join(f"{row.percent:g}" for row in rows)
    raise InputError(
        f"percent {percent:g} was not computed; ask for it with `percentiles`. There are: {known}"
    )
