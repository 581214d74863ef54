"""Sequential Monte Carlo, for a posterior that too few plain draws would reach.

The likelihood is raised from the power 0 to the power 1. At each step the draws are weighed,
resampled and then moved (Del Moral, Doucet and Jasra, JRSS B 68, 2006). A draw is a column of
normal scores, one for each variable. A move is a Metropolis step that keeps a fitted normal
distribution as it is (Cotter, Roberts, Stuart and White, Statistical Science 28, 2013).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._errors import LimitError
from sparcs._sampling.joint.likelihood import ENDLESS
from sparcs._sampling.lots import LOT_TRIALS

# The effective share of the draws that each step of the power leaves.
_KEPT_SHARE = 0.6
_MOST_POWERS = 100
_WANTED_ACCEPTANCE = 0.3
# How many times the draws should forget where they were, and the most moves to spend on that.
_ON_THE_WAY, _AT_THE_END = (0.5, 20), (2.0, 60)
_FEWEST_FAMILIES = 50
_LEVELS = (0.1, 0.5, 0.9)
TOO_FAR = "the tests of whole modules, or of the system, lie too far from what their parts allow"

LogLikelihood = Callable[[Floats], Floats]


@dataclass(frozen=True, slots=True)
class Population:
    """`scores` has a column for each draw. Those of one of the `families` share an ancestor."""

    scores: Floats
    families: NDArray[np.intp]

    def variance_ratio(self, quantities: Iterable[Floats]) -> float:
        """Return how many times an estimate's variance is that of independent draws.

        Families are nearly independent, so their sums show all the error of resampling and of
        too few moves (Chan and Lai, Annals of Statistics 41, 2013). This takes the worst of the
        mean and three percentiles of each quantity.
        """
        worst = 1.0
        for values in quantities:
            below = [values <= end for end in np.quantile(values, _LEVELS)]
            for statistic in (values / (values.max() or 1), *below):
                centred = statistic - statistic.mean()
                if np.ptp(centred) > 0:
                    sums = np.bincount(self.families, centred)
                    worst = max(worst, float(np.square(sums).sum() / np.square(centred).sum()))
        return worst


def tempered(log_likelihood: LogLikelihood, variables: int, lots: int, seed: int) -> Population:
    """Return so many lots of draws of standard normal scores, given the likelihood."""
    random, count = np.random.default_rng(seed), lots * LOT_TRIALS
    scores = random.standard_normal((variables, count))
    logs, families = log_likelihood(scores), np.arange(count)
    power, stride = 0.0, 0.5
    for _ in range(_MOST_POWERS):
        rise = _rise(logs, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        chosen = _resampled(np.exp(rise * (logs - logs.max())), random)
        scores, logs, families = scores[:, chosen], logs[chosen], families[chosen]
        if count**2 < _FEWEST_FAMILIES * np.square(np.bincount(families)).sum():
            break
        mover = _Mover(log_likelihood, scores, logs, power, random)
        stride = mover.mix(stride, *(_AT_THE_END if power == 1 else _ON_THE_WAY))
        if power == 1:
            return Population(scores, families)
    raise LimitError(f"{TOO_FAR} for the joint posterior to be drawn")


def _rise(logs: Floats, most: float) -> float:
    """Return the largest rise in the power that leaves enough effective draws."""
    possible = logs[logs > -ENDLESS / 2]
    if not len(possible):
        raise LimitError(f"{TOO_FAR}: no draw of the parts could have given them")
    rise = most
    while True:
        weights = np.exp(rise * (possible - possible.max()))
        if weights.sum() ** 2 >= _KEPT_SHARE * len(weights) * np.square(weights).sum():
            return rise
        rise *= 0.8


def _resampled(weights: Floats, random: np.random.Generator) -> NDArray[np.intp]:
    """Choose systematically, then shuffle, so that the first draws are as good as any."""
    ends, count = np.cumsum(weights), len(weights)
    points = (random.random() + np.arange(count)) * (ends[-1] / count)
    return random.permutation(np.minimum(np.searchsorted(ends, points, "right"), count - 1))


class _Mover:
    """Moves `scores` and their `logs` in place, a lot at a time so as to stay in the cache."""

    def __init__(
        self,
        log_likelihood: LogLikelihood,
        scores: Floats,
        logs: Floats,
        power: float,
        random: np.random.Generator,
    ) -> None:
        self._log_likelihood, self._power, self._random = log_likelihood, power, random
        self._scores, self._logs = scores, logs
        self._centre = scores.mean(axis=1, keepdims=True).round(3)
        self._spread = scores.std(axis=1, keepdims=True).round(3) + 1e-3

    def mix(self, stride: float, wanted: float, most: int) -> float:
        """Return the stride that suited the moves."""
        forgotten = 0.0
        for _ in range(most):
            starts = range(0, len(self._logs), LOT_TRIALS)
            moves = [self._move(slice(start, start + LOT_TRIALS), stride) for start in starts]
            accepted, gone = np.mean(moves, axis=0).tolist()
            stride = min(float(f"{stride * 3 ** (accepted - _WANTED_ACCEPTANCE):.3g}"), 2.0)
            if (forgotten := forgotten + gone) >= wanted:
                break
        return stride

    def _move(self, lot: slice, stride: float) -> tuple[float, float]:
        scores, logs, random = self._scores[:, lot], self._logs[lot], self._random
        # Strides of several sizes suit both the narrow and the wide parts of a posterior.
        fresh = np.minimum(stride * (0.25 + 1.5 * random.random(LOT_TRIALS)), 1.0)
        kept = np.sqrt(1 - fresh * fresh)
        before = (scores - self._centre) / self._spread
        after = fresh * random.standard_normal(scores.shape, np.float32)
        after += kept * before
        proposed = self._centre + self._spread * after
        proposed_logs = self._log_likelihood(proposed)
        ratio = (_squares(after) - _squares(before) + _squares(scores) - _squares(proposed)) / 2
        ratio += self._power * (proposed_logs - logs)
        is_taken = ratio > -random.standard_exponential(LOT_TRIALS)
        np.copyto(scores, proposed, where=is_taken)
        np.copyto(logs, proposed_logs, where=is_taken)
        return float(is_taken.mean()), float((is_taken * (1 - kept)).mean())


def _squares(columns: Floats) -> Floats:
    sums: Floats = np.einsum("vd,vd->d", columns, columns)
    return sums
