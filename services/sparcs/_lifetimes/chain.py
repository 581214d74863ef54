"""Survival and failure of a Markov chain without loops, by adding only non-negative numbers.

The closed form (Bartens 1983) divides by differences of rates, so it cancels for close ones.
Both methods here rest on uniformization, and keep the relative precision of tiny chances.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sparcs._arrays import Floats
from sparcs._errors import LimitError

FAILED = 0

# The chance of each state.
Spread = Mapping[int, float]

# Rough costs in nanoseconds. They only choose a method, and refuse what would take minutes.
_CALL_COST = 10_000
_PRODUCT_COST = 0.05
_MOST_COST = 3e10
# Each jump can add one rounding error, and the sum must stay under 1e-10.
_MOST_JUMPS = 500_000
# Over a short step, later terms are under 1 / 175!, which is zero in double precision.
_MOST_TERMS = 175


@dataclass(frozen=True, slots=True)
class Chain:
    """State i ends at `rates[i]` and goes on to `exits[i]`, all of them lower-numbered.

    State 0 is FAILED, with rate 0. Another state of rate 0 lasts for ever.
    """

    rates: Sequence[float]
    exits: Sequence[Spread]
    start: Spread


def chances_at(chain: Chain, times: Sequence[float]) -> tuple[Floats, Floats]:
    """Return the chances of surviving and of failing by each time.

    Raises LimitError for a chain that is both large and has rates far apart.
    """
    uniform = _uniformized(chain)
    # By then every chance of a finite life is under 1e-308 (Chernoff's bound).
    slowest = min((rate for rate in chain.rates if rate), default=math.inf)
    settled = (1500 + 2 * uniform.depth) / slowest
    clipped = [min(time, settled) for time in times]
    jumps = uniform.rate * max(clipped)
    if jumps > 1e40 and (jumps > 1e290 or uniform.least_jump < 1e-200):
        raise LimitError("the rates are too far apart for double precision at these times")

    size = len(chain.rates)
    steps = _poisson_window(jumps).stop
    by_jumps = steps * (_CALL_COST + 2 * uniform.step.nnz) + len(times) * 2000 * math.sqrt(jumps)
    by_squaring = (size + len(times)) * (
        uniform.terms * (uniform.step.nnz + 4 * size)
        + math.log2(jumps + 2) * 2 * size**2 * _PRODUCT_COST
    )
    if steps <= _MOST_JUMPS and by_jumps < min(by_squaring, _MOST_COST):
        survival, failure = _by_jumps(uniform, clipped)
    elif by_squaring < _MOST_COST:
        survival, failure = _by_squaring(uniform, clipped)
    else:
        raise LimitError(
            f"{size - 1:,} stages are too many when the fastest rate times the time is "
            f"{jumps:.3g}; use fewer stages, or fewer or earlier times"
        )
    return np.minimum(survival, 1.0), np.minimum(failure, 1.0)


@dataclass(frozen=True, slots=True)
class _Uniformized:
    """The chain as seen by a clock that ticks at `rate`: `step[to, from]` is one tick's chance."""

    rate: float
    rates: Floats
    step: sparse.csr_array
    start: Floats
    depth: int
    least_jump: float

    @property
    def terms(self) -> int:
        return min(self.depth + 20, _MOST_TERMS)


def _uniformized(chain: Chain) -> _Uniformized:
    fastest = max(chain.rates) or 1.0
    entries, least_jump = [], 1.0
    depths: list[int] = []
    for state, (rate, exits) in enumerate(zip(chain.rates, chain.exits, strict=True)):
        entries.append(((fastest - rate) / fastest, state, state))
        entries += [(rate / fastest * chance, to, state) for to, chance in exits.items()]
        depths.append(1 + max((depths[to] for to in exits), default=-1))
        if rate:
            least_jump = min(least_jump, rate / fastest * min(exits.values()))
    size = len(chain.rates)
    chances, targets, sources = zip(*entries, strict=True)
    step = sparse.csr_array((chances, (targets, sources)), shape=(size, size))
    start = np.zeros(size)
    start[list(chain.start)] = list(chain.start.values())
    return _Uniformized(fastest, np.array(chain.rates), step, start, max(depths), least_jump)


def _by_jumps(chain: _Uniformized, times: Sequence[float]) -> tuple[Floats, Floats]:
    """Weigh the state after each number of ticks by its Poisson chance. The cost grows with t."""
    sides = np.empty((_poisson_window(chain.rate * max(times)).stop, 2))
    spread = chain.start
    for after in sides:
        after[:] = spread[FAILED + 1 :].sum(), spread[FAILED]
        spread = chain.step @ spread
    found = np.empty((len(times), 2))
    for row, time in zip(found, times, strict=True):
        window = _poisson_window(chain.rate * time)
        weights = _poisson_weights(chain.rate * time, window)
        row[:] = (weights[:, None] * sides[window.start : window.stop]).sum(axis=0)
    return found[:, 0], found[:, 1]


def _poisson_window(mean: float) -> range:
    """Return the counts outside which the Poisson chances add up to less than 1e-300."""
    reach = 38 * math.sqrt(mean)
    return range(max(0, int(mean - reach)), int(mean + reach) + 500)


def _poisson_weights(mean: float, window: range) -> Floats:
    # Ratios outwards from the mode: the log-gamma formula loses digits for a large mean.
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, window.stop))
    below = np.cumprod(np.arange(mode, window.start, -1) / mean)
    weights: Floats = np.concatenate([below[::-1], [1.0], above])
    return weights / float(weights.sum())


def _by_squaring(chain: _Uniformized, times: Sequence[float]) -> tuple[Floats, Floats]:
    """Square a short step's matrix, applying it to the times whose binary digits call for it."""
    # In units of a power of two, so that splitting a time into steps is exact.
    exponent = math.frexp(chain.rate)[1]
    rates = np.ldexp(chain.rates, -exponent)
    ticks = math.ldexp(chain.rate, -exponent)
    rests, steps = np.modf(np.ldexp(np.array(times, dtype=float), exponent))

    spreads = _short_step(chain, np.outer(chain.start, np.ones(len(times))), ticks * rests)
    if steps.any():
        matrix = _short_step(chain, np.eye(len(rates)), np.array(ticks))
    while steps.any():
        # Squaring doubles the error of a diagonal entry, so each is set afresh.
        np.fill_diagonal(matrix, np.exp(-rates))
        steps, is_due = np.divmod(steps, 2)
        spreads[:, is_due > 0] = matrix @ spreads[:, is_due > 0]
        matrix, rates = matrix @ matrix, 2 * rates
    return spreads[FAILED + 1 :].sum(axis=0), spreads[FAILED]


def _short_step(chain: _Uniformized, spreads: Floats, ticks: Floats) -> Floats:
    """Advance each column by at most one expected tick."""
    term, total = spreads, spreads.copy()
    # No stop on a small norm: the tiny entries need the late terms.
    for count in range(1, chain.terms + 1):
        term = chain.step @ term
        term *= ticks / count
        total += term
    total *= np.exp(-ticks)
    return total
