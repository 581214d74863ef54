"""A sorted sample as (value, count) runs, so that ties cost nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Runs:
    """`values` rise strictly, and `values[i]` occurs `counts[i]` times."""

    values: Floats
    # Of the narrowest type that holds them: most samples have no ties.
    counts: NDArray[np.unsignedinteger[Any]]

    @classmethod
    def of(cls, pieces: Sequence[Floats]) -> Self:
        sample = np.concatenate([np.empty(0), *pieces])
        sample.sort()
        is_first = np.ones(len(sample), np.bool_)
        np.not_equal(sample[1:], sample[:-1], out=is_first[1:])
        if is_first.all():
            return cls(sample, np.ones(len(sample), np.uint8))
        starts = np.flatnonzero(is_first)
        return cls(sample[starts], _compact(np.diff(starts, append=len(sample))))

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        parts = [part for part in parts if len(part.values)]
        if len(parts) == 1:
            return parts[0]
        # Sorting values alone is several times faster than carrying the counts along.
        whole = cls.of([part.values for part in parts])
        counts = whole.counts.astype(np.int64)
        for part in parts:
            tied = np.flatnonzero(part.counts > 1)
            repeats = part.counts[tied].astype(np.int64) - 1
            counts[np.searchsorted(whole.values, part.values[tied])] += repeats
        return cls(whole.values, _compact(counts))

    @cached_property
    def before(self) -> Counts:
        """How many samples come before each run, and last of all how many there are."""
        totals = np.zeros(len(self.counts) + 1, np.int64)
        np.cumsum(self.counts, dtype=np.int64, out=totals[1:])
        return totals

    def count_below(self, limits: Floats) -> Counts:
        return self.before[np.searchsorted(self.values, limits, "left")]

    def count_up_to(self, limits: Floats) -> Counts:
        return self.before[np.searchsorted(self.values, limits, "right")]

    def at(self, positions: Counts) -> Floats:
        """Return the samples at these positions, counted from 0."""
        return self.values[np.searchsorted(self.before, positions, "right") - 1]

    def within(self, lows: Floats, highs: Floats) -> Self:
        """Keep what lies in any of the closed intervals."""
        kept = np.zeros(len(self.values), np.bool_)
        starts = np.searchsorted(self.values, lows, "left")
        for start, stop in zip(starts, np.searchsorted(self.values, highs, "right"), strict=True):
            kept[start:stop] = True
        return self if kept.all() else type(self)(self.values[kept], self.counts[kept])


def _compact(counts: Counts) -> NDArray[np.unsignedinteger[Any]]:
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))
