"""One component's fits, as the parts of a result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from sparcs._analyses.fit.positions import plotting_positions
from sparcs._analyses.fit.result import (
    BandPoint,
    ExponentialFit,
    LognormalFit,
    PlottedFailure,
    WeibullFit,
)
from sparcs._model.evidence.life_likelihood import Fitted, Sample

_BAND_POINTS = 13
# The share that fails by a Weibull's scale, or by an exponential's mean.
_AT_SCALE = -math.expm1(-1)


def points_of(sample: Sample) -> list[PlottedFailure]:
    if not sample.failures:
        return []
    pairs = zip(*plotting_positions(sample), strict=True)
    return [PlottedFailure(time=age, unreliability=share) for age, share in pairs]


def band_of(fitted: Fitted, points: Sequence[PlottedFailure], confidence: float) -> list[BandPoint]:
    """Return quantiles from below the first failure to beyond the last, and past B10 and B63."""
    shares = [point.unreliability for point in points]
    low, high = special.logit([min([0.1, *shares]), max([_AT_SCALE, *shares])])
    grid = special.expit(np.linspace(low - 0.5, high + 0.5, _BAND_POINTS))
    return [
        BandPoint(unreliability=share, **_quantile(fitted, share, confidence, "time", "interval"))
        for share in grid.tolist()
    ]


def weibull_fit(sample: Sample, points: Sequence[PlottedFailure], confidence: float) -> WeibullFit:
    fitted = Fitted("weibull", sample)
    least, most = fitted.sigma_limits(confidence)
    return WeibullFit(
        shape=1 / fitted.maximum.sigma,
        shape_interval=(1 / most, 1 / least if least else None),
        **_quantile(fitted, _AT_SCALE, confidence, "scale"),
        **_shared(fitted, 2, confidence),
        band=band_of(fitted, points, confidence),
    )


def lognormal_fit(
    sample: Sample, points: Sequence[PlottedFailure], confidence: float
) -> LognormalFit:
    fitted = Fitted("lognormal", sample)
    least, most = fitted.sigma_limits(confidence)
    return LognormalFit(
        sigma=fitted.maximum.sigma,
        sigma_interval=(least, _finite(most)),
        **_quantile(fitted, 0.5, confidence, "median"),
        **_shared(fitted, 2, confidence),
        band=band_of(fitted, points, confidence),
    )


def exponential_fit(sample: Sample, confidence: float) -> ExponentialFit:
    fitted = Fitted("weibull", sample, sigma=1.0)
    return ExponentialFit(
        failure_rate=math.exp(-fitted.maximum.mu),
        **_quantile(fitted, _AT_SCALE, confidence, "mtbf"),
        **_shared(fitted, 1, confidence),
    )


def _shared(fitted: Fitted, parameters: int, confidence: float) -> dict[str, Any]:
    height = fitted.maximum.log_likelihood
    b10 = _quantile(fitted, 0.1, confidence, "b10")
    return {"log_likelihood": height, "aic": 2 * (parameters - height), **b10}


def _quantile(
    fitted: Fitted, share: float, confidence: float, key: str, limits_key: str = ""
) -> dict[str, Any]:
    low, high = fitted.quantile_limits(share, confidence)
    limits = min(low, 1e300), _finite(high)
    return {key: _finite(fitted.quantile(share)), limits_key or f"{key}_interval": limits}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
