"""How likely a posterior made the tests that came after it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from sparcs._model.distributions import Beta, Distribution, Gamma, UpdatedLognormal
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Counts

# In standard deviations. A logit's tails are at worst exponential, so less than 1e-40 lies beyond.
_GRID = np.linspace(-100, 100, 4001)
_LEAST_LOG_WEIGHT = -120

_Array = NDArray[np.float64]


class Tails(NamedTuple):
    """The chances of as few failures as were seen, and of as many. Both include that count."""

    at_most: float
    at_least: float


def predictive_tails(posterior: Distribution, tests: Counts) -> Tails:
    """Return the tails of the posterior predictive distribution at the failures in `tests`.

    `posterior` is on the chance of failing a trial, or on the rate per mission. The count is
    then beta-binomial, or negative binomial (Gelman et al., Bayesian Data Analysis, ch. 2).
    """
    failures = tests.failures
    at_least = _split(posterior, tests, failures)[1] if failures else 1.0
    if isinstance(tests, PassFailTests) and failures == tests.trials:
        return Tails(1.0, at_least)
    return Tails(_split(posterior, tests, failures + 1)[0], at_least)


def expected_failures(posterior: Distribution, tests: Counts) -> float:
    return posterior.mean * tests.extent


def _split(posterior: Distribution, tests: Counts, count: int) -> tuple[float, float]:
    """Return the chances of fewer than `count` failures and of the rest, each to its own digits."""
    if isinstance(tests, PassFailTests):
        # `count` trials or more fail when the count-th smallest of as many uniforms is below q.
        order_statistic = Beta(count, tests.trials - count + 1)
        if isinstance(posterior, Beta):
            return _race(posterior, order_statistic)
        below, above = _averaged(posterior, lambda q: _sides(order_statistic, q, 1 - q))
    elif isinstance(posterior, Gamma):
        whole = tests.extent + posterior.rate
        shares = tests.extent / whole, posterior.rate / whole
        below, above = _sides(Beta(count, posterior.shape), *shares)
    else:
        tails = special.gammainc, special.gammaincc
        below, above = _averaged(posterior, lambda x: [f(count, x * tests.extent) for f in tails])
    return float(above), float(below)


def _averaged(posterior: Distribution, sides: Callable[[Any], Any]) -> tuple[Any, Any]:
    """Any other posterior that counts can have is a single value."""
    if isinstance(posterior, UpdatedLognormal):
        return posterior.mean_of(lambda x: sides(x)[0]), posterior.mean_of(lambda x: sides(x)[1])
    below, above = sides(posterior.mean)
    return below, above


def _race(first: Beta, second: Beta) -> tuple[float, float]:
    """Return the chances that `first` draws the smaller value, and the larger.

    A sum over counts would take as many terms as there are trials. This is the trapezoid rule
    over the logit of the narrower one, on whose scale the other is smooth.
    """
    if _logit_sd(first) > _logit_sd(second):
        larger, smaller = _race(second, first)
        return smaller, larger
    logits = math.log(first.a / first.b) + _logit_sd(first) * _GRID
    log_weights = first.a * special.log_expit(logits) + first.b * special.log_expit(-logits)
    log_weights -= log_weights.max()
    matter = log_weights > _LEAST_LOG_WEIGHT
    logits, weights = logits[matter], np.exp(log_weights[matter])
    below, above = _sides(second, special.expit(logits), special.expit(-logits))
    return float(np.average(above, weights=weights)), float(np.average(below, weights=weights))


def _sides(beta: Beta, value: ArrayLike, complement: ArrayLike) -> tuple[_Array, _Array]:
    """Return the chances of a draw below `value` and above it."""
    # Of a value and its complement, only the smaller has all its digits.
    is_small = np.less(value, 0.5)
    a, b = np.where(is_small, beta.a, beta.b), np.where(is_small, beta.b, beta.a)
    x = np.minimum(value, complement)
    near, far = special.betainc(a, b, x), special.betaincc(a, b, x)
    return np.where(is_small, near, far), np.where(is_small, far, near)


def _logit_sd(beta: Beta) -> float:
    return math.sqrt(special.zeta(2, beta.a) + special.zeta(2, beta.b))
