"""The records that the results of sampled analyses share."""

from collections.abc import Sequence
from typing import Literal

from sparcs._analyses.result import Record
from sparcs._errors import InputError
from sparcs._model.definition import Method

Interval = tuple[float, float]


class Estimate(Record):
    """One value of the distribution, on both sides, with its 95% Monte Carlo intervals.

    `mtbf` is the equivalent MTBF: None when it is infinite or the model has no mission time.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> mean = sparcs.compare(gear, gear, trials=100_000).a.mean
        >>> low, high = mean.interval
        >>> low < mean.reliability < high, round(mean.unreliability, 4)
        (True, 0.0007)
    """

    reliability: float
    unreliability: float
    mtbf: float | None = None
    interval: Interval
    unreliability_interval: Interval


class Percentile(Estimate):
    """`percent` of the draws have a lower reliability.

    Example:
        >>> pump = sparcs.Model(system="pump", components={"pump": {"trials": 240, "failures": 2}})
        >>> median = sparcs.assess(pump).percentile(50)
        >>> median.percent, round(median.unreliability, 3)
        (50.0, 0.011)
    """

    percent: float


class Bound(Estimate):
    """Reliability is at least this, and unreliability at most, at the level `confidence`.

    By the `bayesian` method that is a probability, given the prior. By the `confidence` method it
    is the share of test campaigns in which such a bound holds, whatever the truth.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> bound = sparcs.assess(gear).bound
        >>> bound.confidence, round(bound.reliability, 4)
        (0.9, 0.9987)
    """

    confidence: float
    method: Method = "bayesian"


class Verdict(Record):
    """The requirement, and how the draws stand to it.

    `probability` is the share of draws that reach the target, and `interval` is that share's.
    With no `confidence` the verdict is on the mean. `side` is the one that the model gives. `met`
    is None when too close to call. A requirement of another form, such as an `mtbf`, is said in
    `words`, and `reliability` is the target that it implies. For a `b_life`, that target is at the
    time `at_least`, which is `off_mission` if it is not the mission time. `method` says which
    bound decides `met`; `probability` is the posterior's under either.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> verdict = sparcs.assess(gear).requirement
        >>> verdict.reliability, verdict.confidence, verdict.met
        (0.995, 0.9, True)
    """

    reliability: float
    unreliability: float
    confidence: float | None
    side: Literal["reliability", "unreliability"]
    probability: float
    interval: Interval
    met: bool | None
    method: Method = "bayesian"
    mtbf: float | None = None
    frequency: float | None = None
    end_state: str | None = None
    words: str | None = None
    b_life: float | None = None
    at_least: float | None = None
    off_mission: bool = False


class Provenance(Record):
    version: str
    generator: str
    model_sha256: str
    digest: str


def row_at(rows: Sequence[Percentile], percent: float) -> Percentile:
    for row in rows:
        # 100 * (1 - 0.95) is not quite 5.
        if abs(row.percent - percent) <= 1e-13:
            return row
    known = ", ".join(f"{row.percent:g}" for row in rows)
    raise InputError(
        f"percent {percent:g} was not computed; ask for it with `percentiles`. There are: {known}"
    )
