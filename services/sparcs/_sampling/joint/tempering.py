"""Sequential Monte Carlo, for a posterior that too few plain draws would reach.

The likelihood is raised from the power 0 to the power 1. At each step the draws are weighed,
resampled and then moved (Del Moral, Doucet and Jasra, JRSS B 68, 2006). A draw is a column of
normal scores, one for each variable.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._errors import LimitError
from sparcs._sampling.joint.likelihood import ENDLESS
from sparcs._sampling.joint.moves import LogLikelihood, Mover
from sparcs._sampling.lots import LOT_TRIALS

# The effective share of the draws that each step of the power leaves.
_KEPT_SHARE = 0.6
_MOST_POWERS = 100
# Rounds of moves at the full power. Between two checks, the drift may be so many standard errors.
_ROUNDS_AT_THE_END, _ALLOWED_DRIFT = (4, 8, 12, 24), 2.0
_FEWEST_FAMILIES = 50
_LEVELS = (0.1, 0.5, 0.9)
TOO_FAR = "the tests of whole modules, or of the system, lie too far from what their parts allow"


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
    power, mover = 0.0, Mover(log_likelihood, scores, random)
    for _ in range(_MOST_POWERS):
        rise = _rise(logs, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        chosen = _resampled(np.exp(rise * (logs - logs.max())), random)
        scores, logs, families = scores.take(chosen, axis=1), logs[chosen], families[chosen]
        if count**2 < _FEWEST_FAMILIES * np.square(np.bincount(families)).sum():
            break
        mover.mix(scores, logs, power)
        if power == 1:
            if not _settles(mover, scores, logs):
                break
            return Population(scores, families)
    raise LimitError(f"{TOO_FAR} for the joint posterior to be drawn")


def _settles(mover: Mover, scores: Floats, logs: Floats) -> bool:
    """Move on until the likelihood stops drifting.

    The draws lag behind the rising power, above all in the tails, where moves seldom lead. Their
    families share that lag, and so cannot show it.
    """
    for check, rounds in enumerate(_ROUNDS_AT_THE_END):
        before = logs.copy()
        for _ in range(rounds):
            mover.mix(scores, logs, 1.0)
        change = logs - before
        drift, error = abs(float(change.mean())), float(change.std() / np.sqrt(len(logs)))
        if check and drift <= _ALLOWED_DRIFT * error:
            return True
    # Chance alone fails one check in twenty, so the last is more lenient.
    return drift <= 2 * _ALLOWED_DRIFT * error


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
