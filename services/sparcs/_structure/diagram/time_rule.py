"""Chooses the few instants whose weighted sum is a curve's average over time.

The curve is smooth between two proof tests, so each such stretch takes Gauss's rule, on as many
panels as its repairs need. Stretches that stand alike to the tests differ only by slow ageing, so a
few of them stand for the rest. Each choice is checked against a much finer one.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sparcs._arrays import Floats
from sparcs._errors import LimitError

# From an array of times to the height of each curve at them, as (times, curves).
Heights = Callable[[Floats], Floats]

MOST_STRETCHES = 20_000
_ORDERS, _FINE_ORDER = (1, 2, 3, 4, 5, 6, 8, 10, 12), 16
_MOST_ALIKE, _FINE_ALIKE, _USUAL_ALIKE = 8, 14, 5
# The share of the tolerance that one panel, or one run of stretches, may use.
_SHARE = 1 / 16
# Tests nearer together than this share of the time are one.
_TOGETHER = 1e-13
_LEVELS_AT_START, _MOST_LEVELS = 12, 24
_ROUGH = (np.arange(1, 65) * (math.sqrt(5) - 1) / 2) % 1


class Rule(NamedTuple):
    """The weights are positive, and add up to 1."""

    times: Floats
    weights: Floats


class Timetable(NamedTuple):
    """`tests` has each schedule's interval and first test. Nothing settles faster than `pace`."""

    tests: Sequence[tuple[float, float]]
    pace: float
    start: float = 0.0
    end: float = 1.0


def rule_for(
    heights: Heights, timetable: Timetable, tolerance: float, most: float = math.inf
) -> Rule:
    """Return a rule of up to `most` instants, with that relative error for each curve at most."""
    kinds = _kinds_of_stretch(timetable)
    needed = sum(min(len(starts), _USUAL_ALIKE) for starts, _ in kinds)
    if needed > MOST_STRETCHES:
        raise LimitError(
            f"the proof tests cut the mission into over {MOST_STRETCHES:,} stretches that are all "
            "unlike; make the test intervals multiples of one another, or shorten the mission"
        )
    _check_count(len(kinds), most)
    search = _Search(heights, timetable, tolerance)
    times, weights, count = [], [], 0
    for starts, length in kinds:
        across = search.across(starts, length)
        for along in search.along(starts, across):
            times.append(np.add.outer(along.times, across.times).ravel())
            weights.append(np.outer(along.weights, across.weights).ravel())
            _check_count(count := count + len(times[-1]), most)
    shares = np.concatenate(weights)
    return Rule(np.concatenate(times), shares / math.fsum(shares.tolist()))


def _check_count(count: int, most: float) -> None:
    if count > most:
        raise LimitError(
            f"the average needs the system at over {most:,.0f} instants, which is too many to "
            "sample for a system of this size; make the test intervals multiples of one another, "
            "or shorten the mission"
        )


def _kinds_of_stretch(timetable: Timetable) -> list[tuple[Floats, float]]:
    """Return the starts and the length of each kind of stretch between tests.

    Stretches of a kind have one phase in each quick schedule, and no slow test between them. Where
    quick ends and slow begins is chosen to give the least work.
    """
    tests, _, start, end = timetable
    tests, tiny = sorted(tests), _TOGETHER * end
    instants = [
        first + interval * np.arange(max((start - first) // interval, 0), (end - first) / interval)
        for interval, first in tests
    ]
    edges = np.unique(np.concatenate([[start, end], *instants]).clip(start, end))
    edges = edges[np.diff(edges, append=math.inf) > tiny]
    starts, lengths = edges[:-1], np.diff(edges)
    grain = max(1e-9 * min([end - start, *(interval for interval, _ in tests)]), 10 * tiny)
    slow = np.searchsorted(np.sort(np.concatenate([[], *instants])), starts + tiny)
    quick, best, least = _labels(np.rint(lengths / grain)), np.arange(len(starts)), len(starts)
    for own in instants:
        made = np.searchsorted(own, starts + tiny)
        phase = np.where(made, starts - np.append(0.0, own)[made], -1.0)
        quick, slow = _labels(quick * len(starts) + _labels(np.rint(phase / grain))), slow - made
        if quick.max() >= min(least, MOST_STRETCHES):
            break
        labels = _labels(slow * len(starts) + quick)
        if (work := int(np.minimum(np.bincount(labels), _USUAL_ALIKE).sum())) <= least:
            best, least = labels, work
    groups = np.split(np.argsort(best, kind="stable"), np.cumsum(np.bincount(best))[:-1])
    return [(starts[group], float(lengths[group].min())) for group in groups]


def _labels(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


class _Search:
    """An error counts against the curve's own size where it is made, plus its rough average."""

    def __init__(self, heights: Heights, timetable: Timetable, tolerance: float) -> None:
        self._heights, self._pace, self._tolerance = heights, timetable.pace, _SHARE * tolerance
        self._level = heights(timetable.start + (timetable.end - timetable.start) * _ROUGH).mean(0)

    def across(self, starts: Floats, length: float) -> Rule:
        """Return a rule for one stretch, in time since its start, that suits all of a kind."""
        probes = np.unique(starts[[0, min(1, len(starts) - 1), len(starts) // 2, -1]])
        found, waiting, allowed = [], [(0.0, length)], None
        while waiting:
            low, high = waiting.pop()
            fine = _on_panels(self._fine_edges(low, high, starts[0] == 0), _FINE_ORDER)
            tries = [_on_panels(np.array([low, high]), order) for order in _ORDERS]
            truth, *sums = self._sums(probes, [fine, *tries])
            if allowed is None:
                allowed = self._tolerance * (self._level * length + truth)
            good = (
                rule for rule, got in zip(tries, sums, strict=True) if _is_near(got, truth, allowed)
            )
            if rule := next(good, None) or (high - low < _TOGETHER * length and tries[0]):
                found.append(rule)
            else:
                middle = math.sqrt(low * high) or high / 8
                waiting += [(middle, high), (low, middle)]
        return Rule(*map(np.concatenate, zip(*found, strict=True)))

    def along(self, starts: Floats, across: Rule, is_first: bool = True) -> Iterator[Rule]:
        """Yield the stretches that stand for those of a kind, each weighted by how many."""
        count = len(starts)
        if count <= 2:
            yield Rule(starts, np.ones(count))
            return
        ends_too = np.sin(np.linspace(0, math.pi / 2, _FINE_ALIKE)) ** 2
        fine = _among(
            starts, np.rint(ends_too * (count - 1)) if count > _FINE_ALIKE else np.arange(count)
        )
        orders = range(1, min(_MOST_ALIKE + 1, count))
        tries = [_among(starts, np.floor(_gauss(order).times * count)) for order in orders]
        tries = [rule for rule in tries if (rule.weights > 0).all()]
        chosen = np.unique(np.concatenate([rule.times for rule in (fine, *tries)]))
        (areas,) = self._sums(chosen, [across])
        truth, *sums = (
            np.einsum("s,sc->c", rule.weights, areas[np.searchsorted(chosen, rule.times)])
            for rule in (fine, *tries)
        )
        allowed = self._tolerance * (self._level * across.weights.sum() * count + truth)
        good = (
            rule for rule, got in zip(tries, sums, strict=True) if _is_near(got, truth, allowed)
        )
        if rule := next(good, None):
            yield rule
        else:
            # The first few stretches differ most, since every part starts as new.
            cut = math.isqrt(count) if is_first else count // 2
            yield from self.along(starts[:cut], across, is_first)
            yield from self.along(starts[cut:], across, False)

    def _fine_edges(self, low: float, high: float, is_at_start: bool) -> Floats:
        """Panels shrink towards a test until none can step over a repair."""
        if low:
            return np.array([low, math.sqrt(low * high), high])
        levels = math.log(4 + 4 * min(high * self._pace, 4.0**_MOST_LEVELS), 4)
        levels = max(math.ceil(levels), _LEVELS_AT_START * is_at_start)
        return np.append(0.0, high * 0.25 ** np.arange(levels, -1, -1))

    def _sums(self, starts: Floats, rules: Sequence[Rule]) -> list[Floats]:
        """Return what each rule gives in each stretch, as (stretches, curves)."""
        offsets = np.concatenate([rule.times for rule in rules])
        heights = self._heights(np.add.outer(starts, offsets).ravel())
        ends = np.cumsum([len(rule.times) for rule in rules])
        parts = np.split(heights.reshape(len(starts), len(offsets), -1), ends[:-1], axis=1)
        return [
            np.einsum("t,stc->sc", it.weights, part) for it, part in zip(rules, parts, strict=True)
        ]


def _is_near(got: Floats, truth: Floats, allowed: Floats) -> bool:
    # Written so that a curve with no value ends the search, and is reported where it is used.
    return not (np.abs(got - truth) > np.abs(allowed) + 1e-300).any()


@cache
def _gauss(order: int) -> Rule:
    """Return Gauss's rule from 0 to 1, rounded so that it is the same on every processor."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return Rule(((nodes + 1) / 2).round(14), (weights / 2).round(14))


def _on_panels(edges: Floats, order: int) -> Rule:
    widths, (nodes, weights) = np.diff(edges)[:, None], _gauss(order)
    return Rule((edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel())


def _among(starts: Floats, places: np.ndarray) -> Rule:
    """Return the rule that sums, over all the starts, the polynomial through those at `places`."""
    chosen = starts[np.unique(places).astype(int)]
    weights = [
        math.prod(
            ((starts - x) / (own - x) for x in chosen if x != own), start=np.ones(len(starts))
        )
        for own in chosen
    ]
    return Rule(chosen, np.sum(weights, axis=1))
