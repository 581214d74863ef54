"""The joint posterior of a life's two parameters, as smooth functions of two normal scores.

On probability paper a Weibull or lognormal life is the line z = k ln(t / longest) + w. The slope k
is its marginal's quantile at the first score, and w is its conditional quantile at the second. So
a draw needs no Markov chain. `docs/lives.md` gives the priors.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from sparcs._arrays import Floats
from sparcs._model.distributions import Constant
from sparcs._model.evidence.life_likelihood import Sample, log_likelihood, maximum
from sparcs._model.evidence.life_summary import condensed
from sparcs._model.evidence.lives import Lives
from sparcs._model.laws.life_fit import Fit
from sparcs._model.ops import Curve

SCORES = np.linspace(-8, 8, 129)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
# Where a density is this many nats below its peak, it lies beyond the last score.
_DEPTH = 42
_COARSE, _MEDIUM, _FINE, _FINEST = 33, 65, 257, 4097
# In standard deviations of w. Terms of the two-way table that are smaller than this are dropped.
_TOLERANCE = 2e-5
_MOST_TERMS = 10
_MOST_VALUES = 2**21

_LogDensity = Callable[[Floats], Floats]


class Tables(NamedTuple):
    """At scores a and b, k = slope(a), and one mission's z = shift(a) + level(b) + Σ f(a) g(b)."""

    slope: Curve
    shift: Curve
    level: Curve
    products: list[tuple[Curve, Curve]]


@lru_cache(1024)
def tables_of(fit: Fit) -> Tables:
    posterior = _Posterior(fit)
    with np.errstate(all="ignore"):
        slopes = posterior.slopes()
        offsets = posterior.offsets(slopes)
    offsets = np.broadcast_to(offsets, (len(SCORES), len(SCORES)))
    shift = offsets @ WEIGHTS
    level = WEIGHTS @ (offsets - shift[:, None])
    products = _separated(offsets - shift[:, None] - level, math.sqrt(WEIGHTS @ level**2))
    log_slope, at_longest = _curve(np.log(slopes) + 0 * SCORES), _curve(shift)
    return Tables(
        lambda a: np.exp(log_slope(a)),
        lambda a: at_longest(a) - np.exp(log_slope(a)) * posterior.log_longest,
        _curve(level),
        [(_curve(f), _curve(g)) for f, g in products],
    )


@lru_cache(1024)
def most_likely(fit: Fit) -> tuple[float, float]:
    """Return the most likely mu, in missions, and sigma. A spread's prior gives its median."""
    sigma = None if fit.spread is None else 1 / float(_slopes_at(fit, np.zeros(1))[0])
    mu, sigma, _ = maximum(fit.family, Sample(*_columns(fit.lives)), sigma)
    return mu, sigma


class _Posterior:
    def __init__(self, fit: Fit) -> None:
        self._fit, lives = fit, fit.lives
        self.log_longest = math.log(lives.longest)
        steep = 1 / most_likely(fit)[1] if fit.spread is None else _slopes_at(fit, SCORES[96:97])[0]
        lower, upper, count = _columns(lives)
        self._sample = condensed(lower / lives.longest, upper / lives.longest, count, steep)
        self._is_gamma = fit.family == "weibull" and not lives.has_intervals
        # The power of the hazard rate at the longest life, and a gamma prior on a mission's hazard.
        self._share, self._gamma = 0.0, fit.gamma_prior or (0.0, 0.0)
        if not fit.gamma_prior and (fit.is_classical or fit.spread is not None):
            self._share = 1 - lives.failures / lives.units

    def slopes(self) -> Floats:
        """Return k at each score, or its one value if it is known."""
        fit = self._fit
        if fit.spread is None:
            logs: Floats = _quantiles(self._of_log_slope, np.array([-30.0]), np.array([25.0]))[0]
            return np.exp(logs)
        if isinstance(fit.spread, Constant):
            return _slopes_at(fit, np.zeros(1))
        if not fit.lives.failures:
            return _slopes_at(fit, SCORES)
        return _slopes_at(fit, _quantiles(self._of_score, np.array([-30.0]), np.array([30.0]))[0])

    def offsets(self, slopes: Floats) -> Floats:
        """Return w for each slope, at each score."""
        if not self._is_gamma:
            return _quantiles(self._density(slopes, is_tilted=True), *self._reach(slopes))
        shape, log_rate = self._gamma_of(slopes, is_tilted=True)
        below = special.gammaincinv(shape, special.ndtr(SCORES))
        above = special.gammainccinv(shape, special.ndtr(-SCORES))
        return np.asarray(np.log(np.where(SCORES < 0, below, above)) - log_rate[:, None])

    def _of_log_slope(self, grid: Floats) -> Floats:
        """A prior that is flat in mu and ln sigma is 1 / k in w and ln k."""
        return self._log_mass(np.exp(grid[0]), is_tilted=True) - (1 - self._share) * grid

    def _of_score(self, grid: Floats) -> Floats:
        """The data weigh the slope's own prior alone, so no choice of mission can move it."""
        slopes = _slopes_at(self._fit, grid[0])
        return np.asarray(self._log_mass(slopes, is_tilted=False) - np.log(slopes) - grid**2 / 2)

    def _log_mass(self, slopes: Floats, *, is_tilted: bool) -> Floats:
        """Return the logarithm of the likelihood's integral over w, less a constant."""
        if self._is_gamma:
            lower, upper, count = self._sample.lower, self._sample.upper, self._sample.count
            failed = upper < math.inf
            shape, log_rate = self._gamma_of(slopes, is_tilted=is_tilted)
            product = slopes * (count[failed] @ np.log(lower[failed]))
            return np.asarray(count[failed].sum() * np.log(slopes) + product - shape * log_rate)
        density = self._density(slopes, is_tilted=is_tilted)
        low, high = _bulk(density, *self._reach(slopes))
        heights = density(np.linspace(low, high, _MEDIUM, axis=1))
        return np.asarray(special.logsumexp(heights, axis=1) + np.log(high - low))

    def _gamma_of(self, slopes: Floats, *, is_tilted: bool) -> tuple[float, Floats]:
        """Given k, a Weibull's exp(w) is gamma. Return its shape, and the log of its rate."""
        lower, count = self._sample.lower, self._sample.count
        shape = float(self._fit.lives.failures)
        log_rate = np.log(np.exp(slopes[:, None] * np.log(lower / lower.max())) @ count)
        log_rate += slopes * math.log(lower.max())
        if is_tilted:
            shape += self._share + self._gamma[0]
            log_rate = np.logaddexp(log_rate, np.log(self._gamma[1]) - slopes * self.log_longest)
        return shape, log_rate

    def _density(self, slopes: Floats, *, is_tilted: bool) -> _LogDensity:
        family, sample, k = self._fit.family, self._sample, slopes[:, None]

        def density(w: Floats) -> Floats:
            pieces = min(w.size * len(sample.count) // _MOST_VALUES + 1, len(w))
            rows = zip(np.array_split(w, pieces), np.array_split(k, pieces), strict=True)
            found = np.concatenate([log_likelihood(family, sample, -a / b, 1 / b) for a, b in rows])
            if is_tilted and self._fit.gamma_prior:
                z, (shape, rate) = w - k * self.log_longest, self._gamma
                found += shape * z - np.exp(np.log(rate) + z)
            elif is_tilted:
                log_rate = w if family == "weibull" else -w * w / 2 - special.log_ndtr(-w)
                found += self._share * log_rate
            return np.asarray(found)

        return density

    def _reach(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Return values of w that are sure to enclose its posterior."""
        ages = np.concatenate([self._sample.lower, self._sample.upper])
        span = abs(self.log_longest) - math.log(ages[ages > 0].min())
        return -200 - span * slopes, 200 + span * slopes


def _columns(lives: Lives) -> Floats:
    """NumPy reads a flat run of numbers many times faster than a million named tuples."""
    return np.fromiter(chain.from_iterable(lives.records), float).reshape(-1, 3).T.copy()


def _slopes_at(fit: Fit, scores: Floats) -> Floats:
    """Return k at these scores of its prior."""
    assert fit.spread is not None
    is_shape = fit.family == "weibull"
    values = np.clip(fit.spread.quantiles(scores if is_shape else -scores), 1e-9, 1e9)
    return np.asarray(values if is_shape else 1 / values)


def _bulk(density: _LogDensity, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Narrow each row's range to where its density, which has one peak, is not negligible."""
    rows = np.arange(len(low))
    for _ in range(40):
        grid = np.linspace(low, high, _COARSE, axis=1)
        heights = np.nan_to_num(density(grid), nan=-math.inf, neginf=-math.inf)
        matters = heights >= heights.max(axis=1, keepdims=True) - _DEPTH
        first = np.maximum(matters.argmax(axis=1) - 1, 0)
        last = np.minimum(_COARSE - matters[:, ::-1].argmax(axis=1), _COARSE - 1)
        low, high = grid[rows, first], grid[rows, last]
        if (last - first > _COARSE // 2).all():
            break
    return low, high


def _quantiles(density: _LogDensity, low: Floats, high: Floats) -> Floats:
    """Return each row's quantiles at `SCORES`, from the logarithm of its density."""
    low, high = _bulk(density, low, high)
    places, fine = np.linspace(0, 1, _FINE), np.linspace(0, 1, _FINEST)
    heights = density(low[:, None] + (high - low)[:, None] * places)
    heights = np.fmax(heights - np.nanmax(heights, axis=1, keepdims=True), -10 * _DEPTH)
    # The midpoint rule, on cells between the fine points.
    masses = np.exp(CubicSpline(places, heights, axis=1)((fine[1:] + fine[:-1]) / 2))
    masses /= masses.sum(axis=1, keepdims=True)
    below, above = masses.cumsum(axis=1)[:, :-1], masses[:, ::-1].cumsum(axis=1)[:, -2::-1]
    scores = np.sign(above - below) * special.ndtri(np.minimum(below, above))
    found = np.array([np.interp(SCORES, row, fine[1:-1]) for row in scores])
    return np.asarray(low[:, None] + (high - low)[:, None] * found)


def _separated(table: Floats, scale: float) -> list[tuple[Floats, Floats]]:
    """Write a two-way table as a short sum of products, by a weighted singular decomposition."""
    weights = WEIGHTS**0.25 / math.sqrt((WEIGHTS**0.5).sum())
    weighted = weights[:, None] * table * weights
    if np.linalg.norm(weighted) <= _TOLERANCE * scale:
        return []
    left, sizes, right = np.linalg.svd(weighted)
    count = min(int((sizes > _TOLERANCE * scale).sum()), _MOST_TERMS)
    return [(sizes[j] * left[:, j] / weights, right[j] / weights) for j in range(count)]


def _curve(values: Floats) -> Curve:
    spline = CubicSpline(SCORES, values)
    return lambda scores: spline(np.clip(scores, SCORES[0], SCORES[-1]))
