"""The compiled pass over each sample: all that the reducer does for most trials."""

import math

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import compiled, kernel
from sparcs._summary.runs import Counts

_SLOTS = 4096
_SMALLEST_SCALE = 1e-300


@kernel
def scan(
    samples: Floats, lot_trials: int, limits: Floats, is_kept: NDArray[np.uint8], counts: Counts
) -> tuple[Floats, Floats, Floats]:
    """Add non-negative samples to `counts`; return those kept, and each lot's mean and spread.

    `limits` are positive and rise, then end in NaN. Cell i lies in [limits[i - 1], limits[i]).
    """
    lots = -(-len(samples) // lot_trials)
    means, spreads = np.empty(lots), np.empty(lots)
    kept, size = np.empty(len(samples) + 1), np.uint64(0)
    first_cells, base, shift = _index(limits)
    for number in range(lots):
        lot = samples[number * lot_trials : (number + 1) * lot_trials]
        means[number], spreads[number] = _mean_and_spread(lot)
        bits = lot.view(np.int64)
        for i in range(len(lot)):
            value = lot[i]
            slot = min((max(bits[i], base) - base) >> shift, _SLOTS - 1)
            cell = np.uint64(first_cells[np.uint64(slot)])
            while value >= limits[cell]:
                cell += np.uint64(1)
            counts[cell] += 1
            # Always stored and only sometimes counted: a branch here would often be mispredicted.
            kept[size] = value
            size += np.uint64(is_kept[cell])
    return kept[:size].copy(), means, spreads


@compiled
def _index(limits: Floats) -> tuple[NDArray[np.uint16], int, int]:
    """Slice the limits' span evenly by bit pattern, which rises with a positive double.

    Few slots then hold a limit, whatever the scale, so most samples need no search.
    """
    bits, count = limits.view(np.int64), len(limits) - 1
    first_cells = np.zeros(_SLOTS, np.uint16)
    if count == 0:
        return first_cells, 0, 0
    shift = 0
    while (bits[count - 1] - bits[0]) >> shift > _SLOTS - 4:
        shift += 1
    # Slot 0 is for all that is below the first limit.
    base, cell = max(bits[0] - (1 << shift), 0), 0
    for slot in range(1, _SLOTS):
        while cell < count and bits[cell] - base <= slot << shift:
            cell += 1
        first_cells[slot] = cell
    return first_cells, base, shift


@compiled
def _mean_and_spread(lot: Floats) -> tuple[float, float]:
    """Return the mean, and the root of the squared deviations: exactly 0 for a constant lot."""
    first, whole = lot[0], len(lot) - len(lot) % 4
    quads = lot[:whole].reshape(-1, 4)
    # Four sums in a fixed order hide the adder's latency without fastmath.
    a = b = c = d = 0.0
    for i in range(len(quads)):
        a, b = a + (quads[i, 0] - first), b + (quads[i, 1] - first)
        c, d = c + (quads[i, 2] - first), d + (quads[i, 3] - first)
    for value in lot[whole:]:
        a += value - first
    mean = first + ((a + b) + (c + d)) / len(lot)

    # Relative to the mean, so that the squares of tiny risks do not underflow.
    scale = 1 / max(mean, _SMALLEST_SCALE)
    a = b = c = d = 0.0
    for i in range(len(quads)):
        a, b = a + ((quads[i, 0] - mean) * scale) ** 2, b + ((quads[i, 1] - mean) * scale) ** 2
        c, d = c + ((quads[i, 2] - mean) * scale) ** 2, d + ((quads[i, 3] - mean) * scale) ** 2
    for value in lot[whole:]:
        a += ((value - mean) * scale) ** 2
    return mean, math.sqrt((a + b) + (c + d)) / scale
