"""The compiled pass over each sample: all that the reducer does for most trials."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import inner, kernel
from sparcs._native.lanes import LANES, load, store
from sparcs._summary.runs import Counts

_SLOTS = 4096
_SMALLEST_SCALE = 1e-300


class Cells(NamedTuple):
    """`limits` are positive and rise, then end in NaN. Cell i lies in [limits[i - 1], limits[i]).

    Their span is sliced evenly by bit pattern, which rises with a positive double. Few slots then
    hold a limit, whatever the scale, so most samples need no search.
    """

    limits: Floats
    is_kept: NDArray[np.uint8]
    first_in_slot: NDArray[np.uint16]
    base: int
    shift: int

    @classmethod
    def of(cls, limits: Floats, is_kept: NDArray[np.uint8]) -> Self:
        bits = limits[:-1].view(np.int64)
        least, most = (int(bits[0]), int(bits[-1])) if len(bits) else (0, 0)
        shift = ((most - least) // (_SLOTS - 3)).bit_length()
        # Slot 0 is for all that is below the first limit.
        base = max(least - (1 << shift), 0)
        passed = np.bincount(-((base - bits) >> shift), minlength=_SLOTS)
        return cls(limits, is_kept, np.cumsum(passed).astype(np.uint16), base, shift)


def scan(
    samples: Floats, lot_trials: int, cells: Cells, counts: Counts
) -> tuple[Floats, Floats, Floats]:
    """Add non-negative samples to `counts`; return those kept, and each lot's mean and spread."""
    means, spreads = np.empty((2, -(-len(samples) // lot_trials)))
    samples, kept = np.ascontiguousarray(samples), np.empty(len(samples) + 1)
    bits, sums = samples.view(np.int64), np.empty(LANES)
    size = _scan(samples, bits, lot_trials, cells, counts, kept, means, spreads, sums)
    return kept[:size].copy(), means, spreads


@kernel
def _scan(
    samples: Floats,
    bits: Counts,
    lot_trials: int,
    cells: Cells,
    counts: Counts,
    kept: Floats,
    means: Floats,
    spreads: Floats,
    sums: Floats,
) -> int:
    limits, is_kept, first_in_slot, base, shift = cells
    size = np.uint64(0)
    for number in range(len(means)):
        first = number * lot_trials
        end = min(first + lot_trials, len(samples))
        # The spread, which is the root of the squared deviations, is exactly 0 for a constant lot.
        mean = samples[first] + _sum(samples, first, end, samples[first], 0.0, sums) / (end - first)
        # Relative to the mean, so that the squares of tiny risks do not underflow.
        scale = 1 / (_SMALLEST_SCALE if mean < _SMALLEST_SCALE else mean)
        means[number] = mean
        spreads[number] = math.sqrt(_sum(samples, first, end, mean, scale, sums)) / scale
        for i in range(np.uint64(first), np.uint64(end)):
            value = samples[i]
            slot = min((max(bits[i], base) - base) >> shift, _SLOTS - 1)
            cell = np.uint64(first_in_slot[np.uint64(slot)])
            while value >= limits[cell]:
                cell += np.uint64(1)
            counts[cell] += 1
            # Always stored and only sometimes counted: a branch here would often be mispredicted.
            kept[size] = value
            size += np.uint64(is_kept[cell])
    return int(size)


@inner
def _sum(samples: Floats, first: int, end: int, centre: float, scale: float, sums: Floats) -> float:
    """Add the deviations from the centre, or given a scale, their scaled squares.

    A sum for each lane, in a fixed order, hides the adder's latency without fastmath.
    """
    whole, total = end - (end - first) % LANES, 0.0
    store(sums, 0, 0.0)
    totals = load(sums, 0)
    for i in range(first, whole, LANES):
        gaps = load(samples, i) - centre
        totals = totals + ((gaps * scale) * (gaps * scale) if scale else gaps)
    store(sums, 0, totals)
    for i in range(whole, end):
        gap = samples[i] - centre
        total += (gap * scale) * (gap * scale) if scale else gap
    for lane in range(LANES):
        total += sums[lane]
    return total
