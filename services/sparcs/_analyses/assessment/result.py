"""The result of an assessment."""

from typing import Literal

from pydantic import Field

from sparcs._analyses.estimation.records import (
    Bound,
    Interval,
    Percentile,
    Provenance,
    Verdict,
    row_at,
)
from sparcs._analyses.overview.records import Operation, Overview, PhaseChance, Safety
from sparcs._analyses.plant.records import InitiatorValue, SequenceSpread, Spread
from sparcs._analyses.result import Record, Result
from sparcs._model.definition import Measure, Method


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


class Histogram(Record):
    """Bins in order of rising reliability. The first and last are open-ended.

    `unreliability_edges` are the same edges, with all their digits. With a `log` scale they are
    evenly spaced in the logarithm of the smaller side.
    """

    edges: list[float]
    unreliability_edges: list[float]
    counts: list[int]
    cumulative_counts: list[int] = Field(default=[], description="Up to and with each bin.")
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


class PrecisionReached(Record):
    asked: float | str
    reached: bool


class DownTime(Record):
    """Hours in a year of 8,760: their mean, and their upper bound at the confidence of `bound`."""

    mean: float
    bound: float


class SafetyBands(Record):
    mean: Safety
    bound: Safety


class PhaseEstimate(PhaseChance):
    """The chances are posterior means, and `bound` is the Bayesian one."""

    bound: Bound


class Assessment(Result):
    """The distribution of a system's reliability, given the evidence on its parts.

    `bound` is the headline: at the requirement's confidence, or else at 95%. `lead_with` is the
    side that people should read first. `prior` names the prior of the components with counts.

    `method` says whether `bound` is the `bayesian_bound` or the `confidence_bound`, which needs no
    prior. Where there is none, `confidence_bound_reason` says why. All else is the posterior's.

    Under another `measure`, each key for a reliability holds that measure. With availability there
    are `down_hours_per_year`, `operation` at component means and, with proof tests, `safety`.

    Example:
        >>> pump = sparcs.Model(system="pump", components={"pump": {"trials": 240, "failures": 2}})
        >>> result = sparcs.assess(pump, percentiles=[5, 50])
        >>> round(result.reliability.mean, 3), round(result.percentile(5).reliability, 3)
        (0.988, 0.974)
    """

    kind: Literal["run"] = "run"
    name: str
    trials: int
    seed: int
    prior: str | None
    mission_time: float | None
    time_unit: str | None
    measure: Measure = "reliability"
    lead_with: Literal["reliability", "unreliability"]
    bound: Bound
    method: Method = "bayesian"
    bayesian_bound: Bound | None = None
    confidence_bound: Bound | None = None
    confidence_bound_reason: str | None = None
    lindstrom_madden: Bound | None = None
    verdict_turns_on_method: bool = False
    reliability: Reliability
    unreliability: Unreliability
    percentiles: list[Percentile]
    mtbf_at_component_means: float | None = None
    mtbf_of_mean: float | None = None
    down_hours_per_year: DownTime | None = None
    operation: Operation | None = None
    safety: SafetyBands | None = None
    phases: list[PhaseEstimate] | None = None
    histogram: Histogram
    beta_fit: BetaFit | None
    requirement: Verdict | None
    precision: PrecisionReached | None = None
    provenance: Provenance
    overview: Overview
    tops: list[Spread] | None = None
    # With no system, `unreliability` is the chance that `watched` comes in one `frequency_unit`.
    has_system: bool = True
    frequency_unit: str | None = None
    initiators: list[InitiatorValue] | None = None
    sequences: list[SequenceSpread] | None = None
    end_states: list[Spread] | None = None
    watched: Spread | None = None

    def percentile(self, percent: float) -> Percentile:
        """Return one row of `percentiles`: 5 gives the 95% lower bound on reliability."""
        return row_at(self.percentiles, percent)

    @property
    def falls_short(self) -> bool:
        return self.requirement is not None and not self.requirement.met
