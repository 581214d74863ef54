"""Hannigan's estimates from the histogram of failures alone (Hannigan 1966).

With n units of one rate, the number that have failed by time t is binomial, and is independent of
the order in which they fail. So a run that ends at failure x has failed by t with chance
P(Binomial(n, 1 - exp(-rate t)) >= x), and each estimate is a mean of such values over the runs.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from sparcs._analyses.responsive.result import Chances, Estimate
from sparcs._arrays import Floats


@dataclass(frozen=True, slots=True)
class ByCounts:
    """`runs[i]` runs ended at failure `failures[i]`, among `units` units of mean rate `rate`."""

    failures: NDArray[np.int64]
    runs: NDArray[np.int64]
    units: int
    rate: float

    def chances(self, time: float) -> Chances:
        ended, spared = self.failures, self.units - self.failures + 1
        lost, kept = -math.expm1(-self.rate * time), math.exp(-self.rate * time)
        # Each from the smaller of the two chances, which holds all its digits.
        if lost < kept:
            fails, works = (
                special.betainc(ended, spared, lost),
                special.betaincc(ended, spared, lost),
            )
        else:
            fails, works = (
                special.betaincc(spared, ended, kept),
                special.betainc(spared, ended, kept),
            )
        failure, survival = self._mean(fails), self._mean(works)
        return Chances(
            reliability=min(survival.value, 1.0),
            unreliability=min(failure.value, 1.0),
            standard_error=min(failure, survival, key=lambda side: side.value).standard_error,
        )

    def mean_life(self) -> Estimate:
        waits = 1 / (self.rate * np.arange(self.units, 0, -1))
        return self._mean(np.cumsum(waits)[self.failures - 1])

    def life_at(self, unreliability: float) -> Estimate:
        """Return the time at which this chance is reached, with its error by the delta method."""
        ended, spared = self.failures, self.units - self.failures + 1
        lost = optimize.brentq(
            lambda p: self._mean(special.betainc(ended, spared, p)).value - unreliability,
            0.0,
            1.0,
            xtol=1e-300,
        )
        time = -math.log1p(-lost) / self.rate
        logs = (ended - 1) * math.log(lost) + spared * math.log1p(-lost)
        slope = self.rate * self._mean(np.exp(logs - special.betaln(ended, spared))).value
        error = self.chances(time).standard_error
        return Estimate(value=time, standard_error=None if error is None else error / slope)

    def _mean(self, values: Floats) -> Estimate:
        count = int(self.runs.sum())
        mean = math.fsum(self.runs / count * values)
        # hypot scales its terms, so the squares of tiny chances do not underflow.
        spread = math.hypot(*(np.sqrt(self.runs / count) * (values - mean)))
        return Estimate(
            value=mean, standard_error=spread / math.sqrt(count - 1) if count > 1 else None
        )
