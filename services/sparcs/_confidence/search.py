"""The bound on unreliability: a constrained parametric bootstrap, with a continuity correction.

Find the likeliest way for the system to be worse than it looks, and simulate test campaigns
there. The bound is where only 1 - confidence of them look as good as the real one.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sparcs._arrays import Floats
from sparcs._confidence.arrays import Indices, Layout, Tests
from sparcs._confidence.blending import blended, values_at
from sparcs._confidence.campaigns import Walk, count_below, walk_of
from sparcs._confidence.cuts import likeliest_cuts
from sparcs._confidence.fits import climb, estimate
from sparcs._confidence.sobol import directions

_ROUNDS, _STARTS, _PEAKS = 200, 8, 3
# A block's tests take some rounds to reach its parts, and blur the ranking of the peaks.
_ROUNDS_TO_RANK_WITH_BLOCKS, _PEAKS_WITH_BLOCKS = 8, 5
# A share of zero never grows, so every start spreads this much over all designs.
_FLOOR = 0.02
# Ranking a cut costs a pass over the diagram. All of them may cost this many values.
_VALUES_TO_RANK = 2 * 10**7
_CERTAIN = 1 - 1e-12


class Found(NamedTuple):
    """A bound on unreliability, and the half-width of its 95% simulation interval."""

    risk: float
    error: float = 0.0


class _Fit(NamedTuple):
    """The added failures raise each design's odds by its lift, and come in these shares."""

    risk: float
    odds: Floats
    lifts: Floats
    shares: Floats


class _Root(NamedTuple):
    """`reach` is the square root of the climb's budget."""

    risk: float
    reach: float


def upper_bound(layout: Layout, tests: Tests, confidence: float, campaigns: int) -> Found:
    """Every source has been tested, and every design outside a tested block has passed."""
    alpha, has_blocks = 1 - confidence, len(layout.blend) > 0
    budget = -math.log(alpha)
    observed = 0.0 if has_blocks else estimate(layout, tests, np.zeros(len(tests.extent)))[0]
    if observed > _CERTAIN:
        return Found(1.0)
    starts = _starts(layout, tests, budget)
    peaks = _peaks(layout, tests, tests, starts, budget)
    if not tests.failures.any():
        return Found(_buehler(layout, tests, [starts[0], *peaks], budget))

    # Sparse failures fall on a few designs by luck, and a fit that believes them is too kind to
    # wide voting. So a second fit spreads each source's first failure over all of them.
    first = np.minimum(tests.failures, 1)
    spread = tests.failures - first + first.mean()
    cap = np.where(tests.is_timed, np.inf, np.maximum(tests.failures, tests.extent / 2))
    evened = tests._replace(failures=np.minimum(spread, cap))
    fits = [(tests, peak) for peak in peaks]
    if (evened.failures != tests.failures).any():
        fits += [(evened, peak) for peak in _peaks(layout, tests, evened, starts, budget)]

    best, winner = _Root(observed, 0.9 * math.sqrt(budget)), None
    walk = walk_of(layout)
    for fitted, peak in fits:
        fit = partial(_fit, layout, fitted, peak)
        tail = _Tail(layout, walk, tests, fitted, campaigns)
        root = _solve(fit, tail.surprise, budget, best, tolerance=5e-4)
        if root.risk > best.risk:
            best, winner = root, fit
    if winner is None:
        return Found(observed)
    # The binomial error of a share of alpha, on the scale of the reach. Sobol points do better.
    blur = 1.96 * math.sqrt(confidence / (alpha * campaigns) / (4 * budget))
    return Found(min(best.risk, 1.0), abs(winner(best.reach + blur)[0] - winner(best.reach)[0]))


def _fit(layout: Layout, fitted: Tests, start: Floats, reach: float) -> _Fit:
    return _Fit(*climb(layout, fitted, start, reach * reach, _ROUNDS))


def _added(layout: Layout, fitted: Tests, fit: _Fit) -> Floats:
    """Return the failures to add to each source's own counts, for the same lift in its odds."""
    lifts = fit.lifts.copy()
    if blocks := len(layout.blend):
        works, fails, _ = values_at(layout, fitted, fit.odds - lifts)[:, layout.blend]
        lifts[-blocks:] = np.maximum(fit.odds[-blocks:] - fails / np.maximum(works, 1e-300), 0.0)
    return lifts * (fitted.extent - np.where(fitted.is_timed, 0.0, fitted.failures))


def _starts(layout: Layout, tests: Tests, budget: float) -> list[Floats]:
    """Return equal shares for the designs of each of the best cuts, the best first; then all."""
    designs = len(tests.extent) - len(layout.blend)
    rounds = _ROUNDS_TO_RANK_WITH_BLOCKS if len(layout.blend) else 1
    most = max(_VALUES_TO_RANK // (rounds * (len(layout.nodes) + len(layout.source))), 4 * _STARTS)

    def shares(cut: list[int]) -> Floats:
        start = np.zeros(designs)
        start[cut] = 1.0
        return start

    cuts = likeliest_cuts(layout, tests, most)
    cuts.sort(key=lambda cut: -climb(layout, tests, shares(cut), budget, rounds)[0])
    return [*map(shares, cuts[:_STARTS]), np.ones(designs)]


def _peaks(
    layout: Layout, tests: Tests, fitted: Tests, starts: list[Floats], budget: float
) -> list[Floats]:
    """Return the shares at the highest distinct peaks, as starts for later climbs."""
    designs, tops = len(starts[0]), []
    for start in starts:
        fit = _fit(layout, fitted, start + _FLOOR / designs, math.sqrt(budget))
        added = _added(layout, fitted, fit)
        risk = fit.risk if len(layout.blend) else estimate(layout, tests, added)[0]
        tops.append((risk, fit.shares + _FLOOR / designs))
    tops.sort(key=lambda top: -top[0])
    kept = tops[:1]
    for top in tops[1:]:
        if top[0] < 0.999 * kept[-1][0]:
            kept.append(top)
    return [shares for _, shares in kept[: _PEAKS_WITH_BLOCKS if len(layout.blend) else _PEAKS]]


def _buehler(layout: Layout, tests: Tests, starts: list[Floats], budget: float) -> float:
    """Return the most risk at which every test passes with a chance of exp(-budget)."""

    def surprise(fit: _Fit) -> float:
        return float(np.sum(tests.extent * _hazards(tests, fit.odds)))

    best = _Root(0.0, math.sqrt(budget))
    for start in starts:
        root = _solve(partial(_fit, layout, tests, start), surprise, budget, best, tolerance=1e-6)
        best = max(best, root)
    return min(best.risk, 1.0)


def _solve(
    fit: Callable[[float], _Fit],
    surprise: Callable[[_Fit], float],
    budget: float,
    rival: _Root,
    tolerance: float,
) -> _Root:
    """Find the fit whose surprise is the budget, or stop once it cannot beat the rival.

    The root of the surprise is nearly a line of slope 1 in the reach, so false position is quick.
    """
    reach, below, above = rival.reach, None, None
    for attempt in range(40):
        fitted = fit(reach)
        risk, miss = fitted.risk, math.sqrt(surprise(fitted)) - math.sqrt(budget)
        if abs(miss) < tolerance or (risk <= rival.risk if miss > 0 else risk > _CERTAIN):
            break
        below, above = ((reach, miss, risk), above) if miss < 0 else (below, (reach, miss, risk))
        if below and above:
            part, gap = below[1] / (below[1] - above[1]), above[0] - below[0]
            if abs(gap) < 4 * tolerance or attempt == 39:
                return _Root(below[2] + part * (above[2] - below[2]), below[0] + part * gap)
            reach = below[0] + min(max(part, 0.1), 0.9) * gap
        elif reach < 1e-3 and miss > 0:
            break
        else:
            stride = (1.15 * miss + math.copysign(2 * tolerance, miss)) * 1.5 ** max(attempt - 1, 0)
            reach = max(reach - stride, 0.3 * reach)
    return _Root(risk, reach)


class _Tail:
    """The campaigns of one solve. Each source keeps its points, so the share moves smoothly."""

    def __init__(
        self, layout: Layout, walk: Walk, tests: Tests, fitted: Tests, campaigns: int
    ) -> None:
        self._layout, self._tests, self._fitted, self._campaigns = layout, tests, fitted, campaigns
        self._walk = walk
        self._ranks: Indices | None = None

    def surprise(self, fit: _Fit) -> float:
        """Return -ln of the share of campaigns at this fit that look as good as the real one."""
        layout, tests, odds = self._layout, self._tests, fit.odds
        added = _added(layout, self._fitted, fit)
        if len(layout.blend):
            layout = blended(layout, tests, fit.risk)
        steps = estimate(layout, tests, added)[2]
        if not steps.max() > 0:
            return 0.0
        # The first of those that tie, whatever their rounding.
        coarsest = int(np.argmax(steps >= steps.max() * (1 - 1e-9)))
        more = tests.failures.copy()
        more[coarsest] += 1
        limit = estimate(layout, tests._replace(failures=more), added)[0] * (1 - 1e-11)
        if self._ranks is None:
            spread = steps * np.sqrt(tests.extent * _hazards(tests, odds) + 0.1)
            self._ranks = np.argsort(np.argsort(-spread.astype(np.float32), kind="stable"))
        numbers = directions(len(odds))[self._ranks]
        below = count_below(
            layout, self._walk, tests, odds, added, coarsest, limit, numbers, self._campaigns
        )
        return math.log(self._campaigns / max(below, 0.5))


def _hazards(tests: Tests, odds: Floats) -> Floats:
    return np.where(tests.is_timed, odds, np.log1p(odds))
