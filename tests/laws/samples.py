"""Components of every law, each with its reliability as the manual gives it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, special, stats

from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import LognormalLife, Weibull

MISSION = 10.0
WIDE = {"lognormal": {"median": 0.02, "error_factor": 3}}


@dataclass
class Sample:
    """`reliability(t, *x)` is at the time t, for draws x of the law's variables in their order."""

    entry: dict
    reliability: Callable
    settings: dict = field(default_factory=dict)
    # A posterior that is found by quadrature is not good to every digit.
    tolerance: float = 1e-9


FAILED, SUSPENDED = np.array([11.0, 17, 20, 26, 31, 38]), np.array([15.0, 40, 40, 40])
LIVES = {"failure_times": FAILED.tolist(), "suspensions": SUSPENDED.tolist()}
SHAPE = {"uniform": {"low": 1.5, "high": 3}}
SCALE = {"lognormal": {"median": 30, "error_factor": 1.5}}


def fitted_weibull(t, level, spread):
    """The shape is its marginal's quantile, and the rate is then gamma."""
    shapes, ages = np.linspace(1e-3, 16, 32_000), np.append(FAILED, SUSPENDED)
    sums = (ages ** shapes[:, None]).sum(axis=1)
    log_density = 4 * np.log(shapes) + shapes * np.log(FAILED).sum() - 6 * np.log(sums)
    shares = integrate.cumulative_simpson(np.exp(log_density), x=shapes, initial=0)
    shape = np.interp(special.ndtr(spread), shares / shares[-1], shapes)[:, None]
    rate = special.gammaincinv(6, special.ndtr(level))
    return np.exp(-rate / ((ages / t) ** shape).sum(axis=1))


def fitted_lognormal(t, level, spread):
    """For a complete sample, sigma has a chi distribution, and mu is then normal."""
    logs = np.log(FAILED)
    sigma = logs.std() * np.sqrt(6 / stats.chi2.ppf(special.ndtr(spread), 5))
    return special.ndtr((logs.mean() - np.log(t)) / sigma - level / 6**0.5)


SAMPLES = {
    Demand: [
        Sample({"trials": 40, "failures": 3}, lambda t, q: 1 - q),
        Sample({"successes": 9, "failures": 1, "demands": 3}, lambda t, q: (1 - q) ** 3),
        Sample({"unreliability": WIDE}, lambda t, q: 1 - q),
        Sample({"reliability": {"beta": {"a": 30, "b": 2}}, "demands": 2}, lambda t, p: p**2),
    ],
    ConstantRate: [
        Sample({"test_time": 120, "failures": 2}, lambda t, x: np.exp(-x * t / MISSION)),
        Sample({"failure_rate": WIDE, "operating_time": 4}, lambda t, x: np.exp(-x * t * 0.4)),
        Sample({"mtbf": {"uniform": {"low": 20, "high": 90}}}, lambda t, x: np.exp(-t / x)),
        Sample({"failure_rate": 0.03}, lambda t, x: np.exp(-0.03 * t)),
    ],
    Weibull: [
        Sample({"life": "weibull", **LIVES}, fitted_weibull, tolerance=1e-3),
        Sample(
            {"life": "weibull", "shape": 2.5, **LIVES},
            lambda t, x, k: np.exp(-x * (t / MISSION) ** 2.5),
        ),
        Sample(
            {"life": "weibull", "shape": SHAPE, "scale": SCALE, "location": 4},
            lambda t, scale, k: np.exp(-((max(t - 4, 0) / scale) ** k)),
        ),
    ],
    LognormalLife: [
        Sample(
            {"life": "lognormal", "failure_times": FAILED.tolist()},
            fitted_lognormal,
            tolerance=1e-3,
        ),
        Sample(
            {"life": "lognormal", "sigma": 0.8, "median": SCALE},
            lambda t, median, sigma: stats.lognorm.sf(t, sigma, scale=median),
        ),
    ],
}
