"""A lognormal prior updated by counts. It has no closed form, so it is integrated.

The density of u = ln x is log-concave. It is cut into cells where it is within e^-70 of its peak,
and each cell is integrated by Gauss-Legendre, so both tails keep their digits.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from sparcs._arrays import Floats

_DROP = 70
_CELLS = 512
_NEWTON_STEPS = 6
_KNOTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class LogDensity:
    """See `UpdatedLognormal`."""

    def __init__(
        self, mu: float, sigma: float, failures: float, survived: float, is_rate: bool
    ) -> None:
        self._mu, self._sigma = mu, sigma
        self._failures, self._survived, self._is_rate = failures, survived, is_rate
        # A probability ends at 1. A rate ends long before its exponential overflows.
        top = 500.0 if self._is_rate else -1e-300
        start = min(self._mu, -1.0)
        bottom = _beyond(start, -1.0, -math.inf, lambda u: self._slope(u) > 0)
        self._mode = top if self._slope(top) >= 0 else _root(self._slope, bottom, top)

        def above_cut(u: float) -> float:
            return float(self._height(np.array(u))) + _DROP

        ends = []
        for step, limit in ((-1e-9, -math.inf), (1e-9, top)):
            far = _beyond(self._mode, step, limit, lambda u: above_cut(u) < 0)
            ends.append(far if above_cut(far) >= 0 else _root(above_cut, self._mode, far))
        self._edges = np.linspace(ends[0], ends[1], _CELLS + 1)
        points, masses = self._nodes(self._edges[:-1], self._edges[1:])
        self._total = masses.sum()
        self._values, self._masses = np.exp(points), masses / self._total

    def mean_of(self, function: Callable[[Floats], Floats]) -> float:
        return float((function(self._values) * self._masses).sum())

    def tail(self, x: float) -> float:
        start = min(max(math.log(x), self._edges[0]), self._edges[-1])
        edges = np.linspace(start, self._edges[-1], _CELLS + 1)
        return min(float(self._nodes(edges[:-1], edges[1:])[1].sum() / self._total), 1.0)

    def log_quantiles(self, tails: Floats, *, upper: bool) -> Floats:
        """Return the u with each of these chances below it, or above it."""
        way = -1 if upper else 1
        edges, masses = self._edges[::way], self._masses.sum(axis=1)[::way]
        before = np.concatenate([[0.0], np.cumsum(masses)])
        cell = (np.searchsorted(before, tails) - 1).clip(0, _CELLS - 1)
        start, width, wanted = edges[cell], edges[1] - edges[0], tails - before[cell]
        share = (wanted / masses[cell]).clip(0, 1)
        for _ in range(_NEWTON_STEPS):
            found = start + share * width
            mass = self._nodes(start, found)[1].sum(axis=-1) / self._total
            slope = np.exp(self._height(found)) * abs(width) / self._total
            share = (share + (wanted - mass) / slope.clip(1e-300)).clip(0, 1)
        logs: Floats = start + share * width
        return logs

    def _nodes(self, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
        half = (stops - starts)[..., None] / 2
        points = starts[..., None] + half * (1 + _KNOTS)
        return points, np.exp(self._height(points)) * abs(half) * _WEIGHTS

    def _height(self, u: Floats) -> Floats:
        """Return the log density less its peak, term by term so that large counts cancel."""
        mode, step = self._mode, u - self._mode
        of_prior = -step * (step / 2 + mode - self._mu) / self._sigma**2
        growth = math.exp(mode) * np.expm1(step)
        height: Floats = of_prior + self._failures * step
        if self._is_rate or not self._survived:
            return height - self._survived * growth
        lost = np.minimum(growth / -math.expm1(mode), 1 - 1e-16)
        return height + self._survived * np.log1p(-lost)

    def _slope(self, u: float) -> float:
        odds = math.exp(u) if self._is_rate else math.exp(u) / -math.expm1(u)
        pull = self._failures - min(self._survived * odds, 1e300)
        return pull - (u - self._mu) / self._sigma**2


log_density = lru_cache(256)(LogDensity)


def _beyond(start: float, step: float, limit: float, is_far: Callable[[float], bool]) -> float:
    """Return the first point, in steps that double, that is far enough or is the limit."""
    while (start + step - limit) * step < 0:
        if is_far(start + step):
            return start + step
        step *= 2
    return limit


def _root(function: Callable[[float], float], one: float, other: float) -> float:
    return float(brentq(function, one, other, xtol=1e-14, maxiter=2000))
