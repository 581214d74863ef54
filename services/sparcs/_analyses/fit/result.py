"""The result of fitting lives. A time or a limit is None where it is infinite."""

from typing import Literal

from sparcs._analyses.result import Record, Result

Limits = tuple[float, float | None]


class BandPoint(Record):
    """The share `unreliability` has failed by `time`, whose limits are `interval`."""

    unreliability: float
    time: float | None
    interval: Limits


class LawFit(Record):
    """`b10` is the age by which 10% fail. Of two fits, that with the lower `aic` is the better."""

    log_likelihood: float
    aic: float
    b10: float | None
    b10_interval: Limits


class WeibullFit(LawFit):
    """R(t) = exp(-(t / scale) ** shape). `band` is for a probability plot."""

    shape: float
    shape_interval: Limits
    scale: float | None
    scale_interval: Limits
    band: list[BandPoint]


class LognormalFit(LawFit):
    """The logarithm of the life is normal, with mean ln `median` and standard deviation `sigma`."""

    sigma: float
    sigma_interval: Limits
    median: float | None
    median_interval: Limits
    band: list[BandPoint]


class ExponentialFit(LawFit):
    failure_rate: float
    mtbf: float
    mtbf_interval: Limits


class PlottedFailure(Record):
    """The share that had failed by a time, estimated with no law."""

    time: float
    unreliability: float


class ComponentFit(Record):
    """A law is None where the lives cannot fix it, and a warning says why.

    `best` has the lowest AIC. `constant_rate_p_value` is that of the likelihood-ratio test of the
    exponential against the Weibull.
    """

    units: int
    failures: int
    time_unit: str | None
    weibull: WeibullFit | None
    lognormal: LognormalFit | None
    exponential: ExponentialFit | None
    best: Literal["weibull", "lognormal", "exponential"] | None
    constant_rate_p_value: float | None
    points: list[PlottedFailure]


class FitProvenance(Record):
    version: str
    lives_sha256: str


class FitResult(Result):
    """Maximum-likelihood laws for each component, with two-sided limits at `confidence`.

    Example:
        >>> valve = sparcs.fit("examples/valve-lives.csv").components["valve"]
        >>> valve.units, valve.failures, valve.best
        (60, 10, 'lognormal')
    """

    kind: Literal["fit"] = "fit"
    name: str
    confidence: float
    components: dict[str, ComponentFit]
    provenance: FitProvenance
