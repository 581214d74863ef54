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
from sparcs._confidence.arrays import NONE, Indices, Layout, Tests
from sparcs._confidence.campaigns import count_below, directions
from sparcs._confidence.cuts import likeliest_cuts
from sparcs._confidence.fits import climb, estimate
from sparcs._structure.diagram.flat import FIRST_EVENT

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
    for fitted, peak in fits:
        fit = partial(_fit, layout, fitted, peak)
        tail = _Tail(layout, tests, fitted, campaigns)
        root = _solve(fit, tail.surprise, budget, best, tolerance=5e-4)
        if root.risk > best.risk:
            best, winner = root, fit
    if winner is None:
        return Found(observed)
    # The binomial error of a share of alpha, on the scale of the reach. Sobol points do better.
    blur = 1.96 * math.sqrt(confidence / (alpha * campaigns) / (4 * budget))
    return Found(min(best.risk, 1.0), abs(winner(best.reach + blur)[0] - winner(best.reach)[0]))


def _fit(layout: Layout, fitted: Tests, start: Floats, reach: float) -> tuple[float, Floats]:
    return climb(layout, fitted, start, reach * reach, _ROUNDS)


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
        risk, odds = climb(layout, fitted, start + _FLOOR / designs, budget, _ROUNDS)
        added = _added(fitted, odds)
        if len(layout.blend):
            # The designs' own counts no longer give the shares, but their pulls do.
            shares = odds[:designs] * _slopes_of_designs(layout, tests, odds)[:designs]
        else:
            risk, shares = estimate(layout, tests, added)[0], added
        tops.append((risk, shares / (shares.sum() or 1.0) + _FLOOR / designs))
    tops.sort(key=lambda top: -top[0])
    kept = tops[:1]
    for top in tops[1:]:
        if top[0] < 0.999 * kept[-1][0]:
            kept.append(top)
    return [shares for _, shares in kept[: _PEAKS_WITH_BLOCKS if len(layout.blend) else _PEAKS]]


def _buehler(layout: Layout, tests: Tests, starts: list[Floats], budget: float) -> float:
    """Return the most risk at which every test passes with a chance of exp(-budget)."""

    def surprise(odds: Floats) -> float:
        return float(np.sum(tests.extent * _hazards(tests, odds)))

    best = _Root(0.0, math.sqrt(budget))
    for start in starts:
        root = _solve(partial(_fit, layout, tests, start), surprise, budget, best, tolerance=1e-6)
        best = max(best, root)
    return min(best.risk, 1.0)


def _solve(
    fit: Callable[[float], tuple[float, Floats]],
    surprise: Callable[[Floats], float],
    budget: float,
    rival: _Root,
    tolerance: float,
) -> _Root:
    """Find the fit whose surprise is the budget, or stop once it cannot beat the rival.

    The root of the surprise is nearly a line of slope 1 in the reach, so false position is quick.
    """
    reach, below, above = rival.reach, None, None
    for attempt in range(40):
        risk, odds = fit(reach)
        miss = math.sqrt(surprise(odds)) - math.sqrt(budget)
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

    def __init__(self, layout: Layout, tests: Tests, fitted: Tests, campaigns: int) -> None:
        self._layout, self._tests, self._fitted, self._campaigns = layout, tests, fitted, campaigns
        self._ranks: Indices | None = None

    def surprise(self, odds: Floats) -> float:
        """Return -ln of the share of campaigns at these odds that look as good as the real one."""
        layout, tests, added = self._layout, self._tests, _added(self._fitted, odds)
        if len(layout.blend):
            layout = _blended(layout, tests, odds)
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
        below = count_below(layout, tests, odds, added, coarsest, limit, numbers, self._campaigns)
        return math.log(self._campaigns / max(below, 0.5))


def _hazards(tests: Tests, odds: Floats) -> Floats:
    return np.where(tests.is_timed, odds, np.log1p(odds))


def _added(tests: Tests, odds: Floats) -> Floats:
    """Return the failures that each source's own counts lack for these odds."""
    passes = tests.extent - np.where(tests.is_timed, 0.0, tests.failures)
    return np.maximum(odds * passes - tests.failures, 0.0)


def _event_slopes(layout: Layout, tests: Tests, odds: Floats) -> tuple[Floats, Floats]:
    """Return the system's slope in the hazard behind each event, and all values' chances."""
    unfailed = tests._replace(failures=np.zeros(len(odds)))
    values = estimate(layout, unfailed, odds * tests.extent)[1][:, :, 0]
    works, _, slopes = values[:, FIRST_EVENT : FIRST_EVENT + len(layout.source)]
    unspent = np.where(layout.source == NONE, 0.0, works - (1 - layout.share))
    return np.maximum(slopes, 0.0) * layout.exposure * unspent, values


def _slopes_of_designs(layout: Layout, tests: Tests, odds: Floats) -> Floats:
    slopes = _event_slopes(layout, tests, odds)[0]
    return np.asarray(np.bincount(layout.source % len(odds), slopes, len(odds)), np.float64)


def _blended(layout: Layout, tests: Tests, odds: Floats) -> Layout:
    """Weigh each block's own tests against its parts', by the inverse of their variances."""
    slopes, values = _event_slopes(layout, tests, odds)
    sources, blocks = len(odds), len(layout.blend)
    # The units of a design move together, so their slopes add before they are squared.
    pairs, pair_of = np.unique(
        layout.owner % (blocks + 1) * sources + layout.source % sources, return_inverse=True
    )
    squares = np.bincount(pair_of, slopes) ** 2 * (odds / tests.extent)[pairs % sources]
    from_parts = np.bincount(pairs // sources, squares, blocks + 1)
    works, fails, slope = values[:, layout.blend]
    from_tests, share = slope**2 * works * fails / tests.extent[-blocks:], layout.share.copy()
    for b in range(blocks):
        weight = from_parts[b] / (from_parts[b] + from_tests[b]) if from_parts[b] else 0.0
        share[layout.switch[b]] = weight
        from_parts[layout.parent[b]] += weight * from_tests[b]
    return layout._replace(share=share)
