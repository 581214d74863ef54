"""Exact order statistics of a sample that is too large to keep.

Around each wanted quantile lies a bracket of values. Samples inside a bracket are kept, and those
below it are counted, which fixes the rank of all that is kept. A bracket is a guess at where the
quantile will end up: a bad guess raises BracketMissError, and never gives a wrong value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._summary.runs import Counts, Runs

# In standard errors. A bracket this wide misses about once in 10^8 times.
MARGIN = 6.0


class BracketMissError(LookupError):
    """A wanted rank lies outside its bracket, so the trials must be run again."""


@dataclass(frozen=True, slots=True)
class Brackets:
    """The closed interval [lows[i], highs[i]] should hold the quantile at `levels[i]`.

    Brackets may overlap. One whose low is above its high is empty.
    """

    levels: Floats
    lows: Floats
    highs: Floats

    @classmethod
    def unbounded(cls, levels: Sequence[float] | Floats) -> Self:
        return cls(
            np.array(levels, np.float64), np.zeros(len(levels)), np.full(len(levels), np.inf)
        )


@dataclass(frozen=True, slots=True)
class OrderStatistics:
    """Of `trials` samples, `below[i]` are under bracket i; `runs` has all that are in any."""

    trials: int
    brackets: Brackets
    below: Counts
    runs: Runs

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Join disjoint samples. Only where their brackets agree is every sample known."""
        lows = np.max([part.brackets.lows for part in parts], axis=0)
        highs = np.min([part.brackets.highs for part in parts], axis=0)
        return cls(
            sum(part.trials for part in parts),
            Brackets(parts[0].brackets.levels, lows, highs),
            np.sum([part._offsets() + part.runs.count_below(lows) for part in parts], axis=0),
            Runs.merged([part.runs for part in parts]),
        )

    def narrowed(self, margin: float) -> Self:
        """Draw each bracket in to `margin` standard errors, and drop what falls outside."""
        levels, offsets = self.brackets.levels, self._offsets()
        # Bernstein's term covers far tails, where the count is nearer Poisson than normal.
        reach = margin * np.sqrt(self.trials * levels * (1 - levels)) + margin**2 / 3
        centres = self.trials * levels
        lows = self._values_or(np.floor(centres - reach), self.brackets.lows)
        highs = self._values_or(np.ceil(centres + reach) + 1, self.brackets.highs)
        return type(self)(
            self.trials,
            Brackets(levels, lows, highs),
            offsets + self.runs.count_below(lows),
            self.runs.within(lows, highs),
        )

    def values_at(self, ranks: Counts) -> Floats:
        """Return the sample of each rank, counted from 1. Column i is looked up in bracket i."""
        if not self._holds(ranks).all():
            raise BracketMissError
        return self.runs.at(ranks - 1 - self._offsets())

    def counts_around(self, values: Floats) -> tuple[Counts, Counts]:
        """Count the samples below, and those up to, one value inside each bracket."""
        offsets = self._offsets()
        return offsets + self.runs.count_below(values), offsets + self.runs.count_up_to(values)

    def _offsets(self) -> Counts:
        """Return how many samples were dropped below each bracket."""
        return self.below - self.runs.count_below(self.brackets.lows)

    def _holds(self, ranks: Counts) -> NDArray[np.bool_]:
        last = self._offsets() + self.runs.count_up_to(self.brackets.highs)
        return (self.below < ranks) & (ranks <= last)

    def _values_or(self, wanted: Floats, otherwise: Floats) -> Floats:
        ranks = np.clip(wanted, 0, self.trials + 1).astype(np.int64)
        held, values = self._holds(ranks), otherwise.copy()
        values[held] = self.runs.at((ranks - 1 - self._offsets())[held])
        return values
