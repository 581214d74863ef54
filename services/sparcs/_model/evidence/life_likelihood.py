"""The likelihood of censored lives, its maximum, and likelihood-ratio limits.

In both families z = (ln t - mu) / sigma has a standard distribution. For the Weibull, mu is the
logarithm of the scale and sigma is 1 / shape. Both standard densities are log-concave, so the
log-likelihood is concave in (mu / sigma, 1 / sigma), and Newton's method climbs to its one summit
(Meeker and Escobar, Statistical Methods for Reliability Data, 1998, chapter 8).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from scipy import special

from sparcs._arrays import Floats

Family = Literal["weibull", "lognormal"]

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_MOST_STEPS = 200
# A time or a shape whose logarithm is past these counts as zero or infinite.
_FARTHEST_TIME, _FARTHEST_SHAPE = 690.0, 18.0


class _Logs(NamedTuple):
    """Logarithms of times, with the count of each, by how the life is known."""

    failed: Floats
    failed_counts: Floats
    suspended: Floats
    suspended_counts: Floats
    after: Floats
    before: Floats
    found_counts: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """`count` lives ended between each `lower` and `upper`.

    The two are equal, and above 0, for a failure at a known time. A suspension has no finite upper.
    """

    lower: Floats
    upper: Floats
    count: Floats

    @classmethod
    def of(cls, records: Iterable[tuple[float, float, float]]) -> Self:
        lower, upper, count = np.array(list(records), float).reshape(-1, 3).T
        # A unit that never ran says nothing.
        tells = (count > 0) & ((lower > 0) | np.isfinite(upper))
        return cls(lower[tells], upper[tells], count[tells])

    @property
    def failures(self) -> float:
        return float(self.count[np.isfinite(self.upper)].sum())

    @property
    def shows_a_shape(self) -> bool:
        """Whether failures at two ages are known, and no one age could be that of all failures."""
        failed = np.isfinite(self.upper)
        differ = failed.any() and (np.ptp(self.lower[failed]) or np.ptp(self.upper[failed]))
        return bool(differ and self.lower.max() > self.upper.min())

    @cached_property
    def logs(self) -> _Logs:
        is_exact, is_open = self.lower == self.upper, np.isinf(self.upper)
        is_found = ~(is_exact | is_open)
        with np.errstate(divide="ignore"):
            lower, upper, count = np.log(self.lower), np.log(self.upper), self.count
        exact, still = (lower[is_exact], count[is_exact]), (lower[is_open], count[is_open])
        return _Logs(*exact, *still, lower[is_found], upper[is_found], count[is_found])


class Maximum(NamedTuple):
    mu: float
    sigma: float
    log_likelihood: float


def score_of(family: Family, share: Any) -> Any:
    """Return the z by which this share of lives has ended."""
    return np.log(-np.log1p(-share)) if family == "weibull" else special.ndtri(share)


def log_likelihood(family: Family, sample: Sample, mu: Any, sigma: Any) -> Any:
    """Return it at each mu and sigma, which broadcast. A density is per unit of the times."""
    logs, mu, sigma = sample.logs, np.asarray(mu)[..., None], np.asarray(sigma)[..., None]
    with np.errstate(all="ignore"):
        density = _log_density(family, (logs.failed - mu) / sigma) - logs.failed - np.log(sigma)
        total = density @ logs.failed_counts
        total += _log_survival(family, (logs.suspended - mu) / sigma) @ logs.suspended_counts
        between = _log_between(family, (logs.after - mu) / sigma, (logs.before - mu) / sigma)
        total += between @ logs.found_counts
    return np.where(np.isnan(total), -np.inf, total)


def maximum(family: Family, sample: Sample, sigma: float | None = None) -> Maximum:
    """Return the most likely law, with this sigma if one is given. Raises ValueError if none is."""
    return Fitted(family, sample, sigma).maximum


class Fitted:
    """The summit of one likelihood, from which limits are found by profiling.

    A point is (a, b), where z = b (ln t - centre) - a.
    """

    def __init__(self, family: Family, sample: Sample, sigma: float | None = None) -> None:
        if not sample.failures or not sample.lower.any():
            raise ValueError("it needs a failure, and a unit that is known to have run")
        if sigma is None and not sample.shows_a_shape:
            raise ValueError("a shape needs failures at two different ages")
        self.family, self._is_shape_known = family, sigma is not None
        logs = sample.logs
        ages = np.concatenate([logs.failed, logs.before])
        self._centre = centre = float(ages.mean())
        self._logs = _Logs(*(each - centre * (i in (0, 2, 4, 5)) for i, each in enumerate(logs)))
        self._jacobian = float(logs.failed @ logs.failed_counts)
        self._last = max(ages.max(), math.log(sample.lower.max())) - centre
        slope = 1 / (sigma or self._last + centre - ages.min() or 1)
        free = np.eye(2)[:, : 1 if sigma else 2]
        self._top, height = self._climb(np.array([slope * self._last, slope]), free)
        a, b = self._top
        if sigma is None and b < math.exp(-_FARTHEST_SHAPE / 2):
            raise ValueError("the share of units found failed does not rise with their age")
        self.maximum = Maximum(float(centre + a / b), float(1 / b), height)
        curvature = free.T @ -self._slopes(self._top)[2] @ free
        self._covariance = free @ np.linalg.pinv(curvature, rcond=0) @ free.T

    def quantile(self, share: float) -> float:
        """Return the age by which this share has failed, which may be infinite."""
        return _exp(self.maximum.mu + self.maximum.sigma * score_of(self.family, share))

    def quantile_limits(self, share: float, confidence: float) -> tuple[float, float]:
        """Return two-sided limits. One that the data do not set is 0, or infinite."""
        score, (a, b) = score_of(self.family, share), self._top
        estimate = (a + score) / b
        gradient = np.array([1, -estimate]) / b
        # How b moves with the quantile, near the summit: a good place to start from.
        variance = gradient @ self._covariance @ gradient
        lean = (self._covariance @ gradient)[1] / variance / b

        def profile(age: float) -> float:
            if self._is_shape_known:
                return self._slopes(np.array([b * age - score, b]))[0]
            slope = b * math.exp(min(max(lean * (age - estimate), -1), 1))
            # Start where no z is large, since Newton's steps come slowly down an exponential.
            slope /= max(1, slope * abs(age - estimate) / 10)
            return self._climb(np.array([slope * age - score, slope]), np.array([[age], [1]]))[1]

        low, high = self._limits(profile, estimate, variance, confidence, _FARTHEST_TIME)
        return _exp(low + self._centre), _exp(high + self._centre)

    def sigma_limits(self, confidence: float) -> tuple[float, float]:
        (a, b), covariance = self._top, self._covariance

        def profile(log_sigma: float) -> float:
            slope = math.exp(-log_sigma)
            start = a + covariance[0, 1] / covariance[1, 1] * (slope - b)
            start = max(start, slope * self._last - 10)
            return self._climb(np.array([start, slope]), np.array([[1], [0]]))[1]

        variance = covariance[1, 1] / b**2
        low, high = self._limits(profile, -math.log(b), variance, confidence, _FARTHEST_SHAPE)
        return _exp(low), _exp(high)

    def _limits(
        self,
        profile: Callable[[float], float],
        estimate: float,
        variance: float,
        confidence: float,
        farthest: float,
    ) -> tuple[float, float]:
        """Return where the profile has fallen by half the chi-square quantile, on each side."""
        from scipy.optimize import brentq

        wanted, error = -special.ndtri((1 - confidence) / 2), math.sqrt(abs(variance))
        known = {0.0: -wanted}

        def excess(step: float) -> float:
            # The root of the fall is nearly straight, so a few secants find the limit.
            if step not in known:
                fall = self.maximum.log_likelihood - profile(estimate + step)
                known[step] = math.sqrt(2 * min(max(fall, 0), 1e6)) - wanted
            return float(known[step])

        def limit(sign: int) -> float:
            near, far = 0.0, sign * min(1.05 * wanted * error, farthest / 8)
            while excess(far) < 0:
                if abs(far) > farthest:
                    return sign * math.inf
                near, far = far, 2 * far
            return estimate + float(brentq(excess, near, far, xtol=min(1e-8, 1e-5 * error)))

        return limit(-1), limit(1)

    def _climb(self, point: Floats, free: Floats) -> tuple[Floats, float]:
        """Return the summit, and its height, among the points that the columns of `free` reach."""
        height, gradient, hessian = self._slopes(point)
        for _ in range(_MOST_STEPS):
            rise, curvature = free.T @ gradient, free.T @ -hessian @ free
            ridge = np.diag(1e-12 * abs(np.diag(curvature)) + 1e-100)
            step = free @ np.linalg.solve(curvature + ridge, rise)
            gain = abs(float(gradient @ step))
            if gain < 1e-12 + 1e-15 * abs(height):
                is_inside = point[1] + step[1] > 0
                return (point + step if is_inside else point), height
            # A step may at most take b down to a tenth, so that it stays above 0.
            step /= max(1, -step[1] / point[1] / 0.9, abs(step[0]) / (100 + abs(point[0])))
            for _ in range(40):
                found = self._slopes(point + step)
                if found[0] > height:
                    break
                step /= 2
            else:
                return point, height
            point, (height, gradient, hessian) = point + step, found
        raise ValueError("the likelihood has no summit")

    def _slopes(self, point: Floats) -> tuple[float, Floats, Floats]:
        """Return the log-likelihood, with its first and second derivatives."""
        (a, b), logs, family = point, self._logs, self.family
        exact = logs.failed_counts.sum()
        gradient, hessian = np.array([0, exact / b]), np.diag([0, -exact / b / b])

        def add(first: Any, second: Any, counts: Floats, y: Floats, other: Floats) -> None:
            """Add terms with these derivatives in the z at y, and then in the z at `other`."""
            first, second = first * counts, second * counts
            gradient[:] += -first.sum(), first @ y
            hessian[:] += [second.sum(), -second @ other], [-second @ y, (second * y) @ other]

        with np.errstate(all="ignore"):
            z = b * logs.failed - a
            height = _log_density(family, z) @ logs.failed_counts + exact * math.log(b)
            add(*_density_slopes(family, z), logs.failed_counts, logs.failed, logs.failed)

            z = b * logs.suspended - a
            survival = _log_survival(family, z)
            height += survival @ logs.suspended_counts
            rate = -survival if family == "weibull" else np.exp(_log_density(family, z) - survival)
            bend = rate if family == "weibull" else rate * (rate - z)
            add(-rate, -bend, logs.suspended_counts, logs.suspended, logs.suspended)

            if len(logs.before):
                between = _log_between(family, b * logs.after - a, b * logs.before - a)
                height += between @ logs.found_counts
                ends = []
                for sign, y in ((-1, logs.after), (1, logs.before)):
                    z = b * y - a
                    first = sign * np.exp(_log_density(family, z) - between)
                    second = np.where(first, first * (_density_slopes(family, z)[0] - first), 0)
                    y = np.where(np.isinf(y), 0, y)
                    add(first, second, logs.found_counts, y, y)
                    ends.append((first, y))
                for (first, y), (partner, other) in (ends, ends[::-1]):
                    add(0, -first * partner, logs.found_counts, y, other)
        is_sound = math.isfinite(height) and np.isfinite(hessian).all()
        return float(height - self._jacobian) if is_sound else -math.inf, gradient, hessian


def _log_density(family: Family, z: Floats) -> Floats:
    return z - np.exp(z) if family == "weibull" else -z * z / 2 - _LOG_ROOT_2PI


def _density_slopes(family: Family, z: Floats) -> tuple[Any, Any]:
    return (1 - (hazard := np.exp(z)), -hazard) if family == "weibull" else (-z, -1.0)


def _log_survival(family: Family, z: Floats) -> Any:
    return -np.exp(z) if family == "weibull" else special.log_ndtr(-z)


def _log_between(family: Family, low: Floats, high: Floats) -> Any:
    """Return ln(F(high) - F(low)), with its digits in either tail."""
    if family == "weibull":
        log_rise = high + np.log(-np.expm1(low - high))
        fails = np.where(log_rise < -40, log_rise, np.log(-np.expm1(-np.exp(log_rise))))
        return fails - np.exp(low)
    is_upper = low > 0
    more = special.log_ndtr(np.where(is_upper, -low, high))
    less = special.log_ndtr(np.where(is_upper, -high, low))
    return more + np.log(-np.expm1(less - more))


def _exp(log: float) -> float:
    return math.exp(log) if log < _FARTHEST_TIME else math.inf
