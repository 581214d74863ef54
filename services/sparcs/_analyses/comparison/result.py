"""The result of `compare`."""

from typing import Literal

from sparcs._analyses.estimation.records import (
    Bound,
    Estimate,
    Interval,
    Percentile,
    Provenance,
    Verdict,
)
from sparcs._analyses.result import Record, Result
from sparcs._model.definition import Measure


class Contender(Record):
    """One of the two designs. Both bounds have the same confidence."""

    name: str
    prior: str | None
    mean: Estimate
    bound: Bound
    percentiles: list[Percentile]
    requirement: Verdict | None
    model_sha256: str


class DifferencePercentile(Record):
    """`percent` of the trials have a lower difference. `interval` is its Monte Carlo interval."""

    percent: float
    difference: float
    interval: Interval


class Difference(Record):
    """B's reliability less A's.

    It lies in `interval` with 95% probability. `mean_interval` is only the Monte Carlo interval of
    the mean, which more trials would narrow.
    """

    mean: float
    mean_interval: Interval
    interval: Interval
    percentiles: list[DifferencePercentile]


class Comparison(Result):
    """Two designs side by side.

    The three chances add up to 1, and `chance_b_better_interval` is a Monte Carlo interval.
    `shared` names the uncertain components and parameters that have one draw for both designs;
    `differing` those of one name whose posteriors differ.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> result = sparcs.compare(gear, sparcs.Model(gear, system="lock"), trials=10_000)
        >>> result.chance_b_better, result.shared
        (1.0, ['lock'])
    """

    kind: Literal["compare"] = "compare"
    name: str
    trials: int
    seed: int
    measure: Measure = "reliability"
    lead_with: Literal["reliability", "unreliability"]
    a: Contender
    b: Contender
    difference: Difference
    chance_b_better: float
    chance_b_better_interval: Interval
    chance_a_better: float
    chance_equal: float
    shared: list[str]
    differing: list[str]
    provenance: Provenance
