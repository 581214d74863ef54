"""The result of running a responsive system."""

from typing import Literal

from sparcs._analyses.estimation.records import Provenance
from sparcs._analyses.result import Record, Result


class Estimate(Record):
    """The standard error is None where the runs are too few to give one."""

    value: float
    standard_error: float | None


class Life(Estimate):
    """A time by the result's `method`, and by each method."""

    by_counts: Estimate
    by_times: Estimate


class Chances(Record):
    reliability: float
    unreliability: float
    standard_error: float | None


class CountedChances(Chances):
    """`unreliability_interval` is the 95% Clopper-Pearson interval of the share that failed."""

    unreliability_interval: list[float]


class CurvePoint(Chances):
    """The chances at one time by the result's `method`, and by each method."""

    time: float
    by_counts: Chances
    by_times: CountedChances


class FailureHistogram(Record):
    """`counts[i]` runs ended at failure number `values[i]`."""

    values: list[int]
    counts: list[int]


class Failures(Record):
    """The unit failures in a run, the fatal one included."""

    mean: float
    sd: float | None
    standard_error: float | None
    median: float
    histogram: FailureHistogram


class PlottedCurves(Record):
    """Reliability by each method, at even times over nearly the whole life."""

    times: list[float]
    by_counts: list[float]
    by_times: list[float]


class TracedFailure(Record):
    """`slot`, `row` and `stage` are where the unit was when it failed.

    A borrowed spare has no `to_slot`, and a failure in a given order has no time.
    """

    count: int
    time: float | None
    unit: int
    slot: int
    row: int
    stage: int
    outcome: Literal["no_spare_needed", "moved", "borrowed", "no_spare_found", "system_fails"]
    spare: int | None = None
    from_slot: int | None = None
    to_slot: int | None = None


class Trace(Record):
    """One run. `lists[i]` is the first spare list of slot i + 1. `layout` has the last state."""

    lists: list[list[int]]
    failures: list[TracedFailure]
    system_failed: bool
    layout: list[list[int | None]]


class ResponsiveResult(Result):
    """How long a responsive system lasts, and how many failures it takes.

    `method` is "counts" where all units have one rate, since it has less noise. Otherwise it is
    "times", which is always unbiased. `useful_life` is the time at which reliability is 0.90.

    Example:
        >>> result = sparcs.assess(sparcs.load("examples/responsive.yaml"), trials=2000)
        >>> result.units, result.useful_life.value < result.mean_life.value
        (60, True)
    """

    kind: Literal["responsive"] = "responsive"
    name: str
    trials: int
    seed: int
    time_unit: str | None
    units: int
    method: Literal["counts", "times"]
    failures: Failures
    mean_life: Life
    useful_life: Life
    curve: list[CurvePoint]
    plotted: PlottedCurves
    trace: Trace | None = None
    provenance: Provenance
