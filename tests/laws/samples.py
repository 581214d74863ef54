"""Components of every law, each with its reliability as the manual gives it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, special, stats

from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import LognormalLife, Weibull
from sparcs._model.laws.proof_tested import ProofTested
from sparcs._model.laws.repairable import Repairable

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


INSTANT = {"measure": "instant"}
REPAIRS = {"test_time": 120, "failures": 4, "repairs": 4, "repair_time": 9}


def repaired(t, failures, repairs, down_at_start=0.0):
    settled = failures / (failures + repairs)
    return 1 - settled - (down_at_start - settled) * np.exp(-(failures + repairs) * t)


def proof_tested(t, failures, repairs):
    """Tests are at 1, 5, 9 and so on. Each sends to repair what has failed since the last."""
    rate, works, in_repair = failures * 0.7 * 0.8, 1.0, 0.0
    for span in np.diff([0, *np.arange(1, t, 4), t]):
        back = repairs / (repairs - rate) * (np.exp(-rate * span) - np.exp(-repairs * span))
        works = works * np.exp(-rate * span) + in_repair * back
        in_repair = 1 - works
    return works * repaired(t, 0.3 * failures, repairs) * np.exp(-0.7 * 0.2 * failures * t)


TESTS = {"test_interval": 4, "first_test": 1, "diagnostic_coverage": 0.3, "test_coverage": 0.8}
SAMPLES = {
    Repairable: [
        Sample(REPAIRS, lambda t, x, y: repaired(t, x / MISSION, y / MISSION), INSTANT),
        Sample(
            {"failure_rate": WIDE, "mttr": SHAPE, "down_at_start": 0.1},
            lambda t, x, y: repaired(t, x, 1 / y, 0.1),
            INSTANT,
        ),
    ],
    ProofTested: [
        Sample(REPAIRS | TESTS, lambda t, x, y: proof_tested(t, x / MISSION, y / MISSION), INSTANT),
        Sample({"failure_rate": WIDE, "repair_rate": 0.03, **TESTS}, proof_tested, INSTANT, 1e-7),
        Sample({"mtbf": SCALE, "test_interval": 4}, lambda t, x: np.exp(-(t % 4) / x), INSTANT),
    ],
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
