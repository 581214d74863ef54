"""Quantiles, means and shares of a sample, each with its 95% Monte Carlo interval."""

import math
import sys
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from sparcs._arrays import Floats
from sparcs._summary.moments import Moments
from sparcs._summary.order import OrderStatistics
from sparcs._summary.runs import Counts

_TAIL = 0.025
_NORMAL_QUANTILE = 1.959963984540054
# A binomial quantile at 2.5% is always within a few ranks of its normal approximation.
_NEARBY = np.arange(-4, 6)[:, np.newaxis]


class Estimated(NamedTuple):
    """An end is infinite where the sample is too small to give one."""

    value: float
    low: float
    high: float


def quantiles(order: OrderStatistics) -> list[Estimated]:
    """Return the quantile at each bracket's level, or raise BracketMissError.

    The value is Hyndman and Fan's type 5 (The American Statistician 50, 1996). The interval lies
    between two order statistics, and holds the true quantile with probability 95% or more whatever
    the distribution, since the count of samples below that quantile is binomial.
    """
    trials, levels = order.trials, order.brackets.levels
    positions = np.clip(trials * levels + 0.5, 1, trials)
    first, last = interval_ranks(trials, tuple(levels.tolist()))
    ranks = np.stack([np.floor(positions), np.ceil(positions), first, last]).astype(np.int64)
    under, over, lows, highs = order.values_at(np.clip(ranks, 1, trials))
    values = np.minimum(under + (over - under) * (positions - ranks[0]), over)
    lows, highs = np.where(first < 1, -np.inf, lows), np.where(last > trials, np.inf, highs)
    return list(map(Estimated, values.tolist(), lows.tolist(), highs.tolist()))


@lru_cache(maxsize=32)
def interval_ranks(trials: int, levels: tuple[float, ...]) -> tuple[Counts, Counts]:
    """Return the ranks of each interval's ends; 0 and trials + 1 lie beyond the sample."""
    first = _binomial_quantile(_TAIL, trials, np.array(levels))
    return first, _binomial_quantile(1 - _TAIL, trials, np.array(levels)) + 1


def trials_for_interval(level: float) -> int:
    """Return the fewest trials whose interval for this quantile has both its ends."""
    tail = max(min(level, 1 - level), sys.float_info.epsilon)
    return math.floor(math.log(_TAIL) / math.log1p(-tail)) + 1


def mean(moments: Moments) -> Estimated:
    """Return the mean with Student's interval, which is approximate for a skewed sample."""
    sd, trials = moments.sd, moments.trials
    if sd is None:
        return Estimated(moments.mean, -math.inf, math.inf)
    reach = float(special.stdtrit(trials - 1, 1 - _TAIL)) * sd / math.sqrt(trials)
    return Estimated(moments.mean, moments.mean - reach, moments.mean + reach)


def share(count: int, trials: int) -> Estimated:
    """Return a share of the trials with Clopper and Pearson's interval."""
    low = special.betaincinv(count, trials - count + 1, _TAIL) if count else 0
    high = special.betaincinv(count + 1, trials - count, 1 - _TAIL) if count < trials else 1
    return Estimated(count / trials, float(low), float(high))


def _binomial_quantile(probability: float, trials: int, levels: Floats) -> Counts:
    """Return the least k with P(Binomial(trials, level) <= k) >= probability."""
    deviate = math.copysign(_NORMAL_QUANTILE, probability - 0.5)
    guesses = np.floor(trials * levels + deviate * np.sqrt(trials * levels * (1 - levels)))
    counts = np.clip(guesses + _NEARBY, 0, trials)
    chances = special.betaincc(counts + 1, np.maximum(trials - counts, 1), levels)
    is_enough = (chances >= probability) | (counts == trials)
    least: Floats = np.where(is_enough, counts, counts[-1]).min(axis=0)
    return least.astype(np.int64)
