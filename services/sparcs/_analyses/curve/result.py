"""The result of a curve."""

from typing import Literal

from pydantic import Field

from sparcs._analyses.estimation.records import (
    Bound,
    Estimate,
    Interval,
    Percentile,
    Provenance,
    Verdict,
    row_at,
)
from sparcs._analyses.result import Record, Result
from sparcs._model.definition import Measure


class Point(Record):
    """Reliability at one time. `lower` and `upper` are each a bound at the curve's confidence."""

    time: float
    mean: float
    mean_unreliability: float
    mean_interval: Interval
    mean_unreliability_interval: Interval
    lower: Estimate
    upper: Estimate
    percentiles: list[Percentile]

    def percentile(self, percent: float) -> Percentile:
        """Return one row of `percentiles`: 5 gives the 95% lower bound on reliability."""
        return row_at(self.percentiles, percent)


class Crossing(Record):
    """When the lower bound falls to the requirement; the mean, if that names no confidence.

    `time` is 0 if the requirement never holds, and None if it always does. `interval` is its 95%
    Monte Carlo interval.
    """

    time: float | None
    interval: tuple[float | None, float | None]


class Life(Record):
    """A life is at least `bound`, at the curve's confidence, and as likely above `median` as below.

    Each has its 95% Monte Carlo interval. None is a time that is never reached.
    """

    bound: float | None
    bound_interval: tuple[float | None, float | None]
    median: float | None
    median_interval: tuple[float | None, float | None]


class BLife(Life):
    """The time by which `percent` of such systems have failed."""

    percent: float


class Curve(Result):
    """Reliability over time. `requirement` is the verdict at the model's own mission time.

    Example:
        >>> found = sparcs.curve(sparcs.load("examples/standby.yaml"), trials=10_000)
        >>> len(found.points), found.points[-1].time, found.time_unit
        (21, 144.0, 'hours')
    """

    kind: Literal["curve"] = "curve"
    name: str
    trials: int
    seed: int
    prior: str | None
    mission_time: float
    time_unit: str | None
    lead_with: Literal["reliability", "unreliability"]
    measure: Measure = "reliability"
    confidence: float
    # With the measure availability, the points are instants, and this bounds the mission's average.
    average: Bound | None = None
    points: list[Point]
    requirement: Verdict | None
    crossing: Crossing | None
    b_lives: list[BLife] = Field(default_factory=list)
    mean_life: Life | None = None
    provenance: Provenance

    @property
    def falls_short(self) -> bool:
        return self.requirement is not None and not self.requirement.met
