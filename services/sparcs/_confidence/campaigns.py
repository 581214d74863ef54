"""Simulates test campaigns at a fit, and counts those that look no worse than the real one."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._confidence.arrays import NONE, Layout, Tests
from sparcs._confidence.fits import hazard_after
from sparcs._native.jit import as_index, compiled, inner, kernel
from sparcs._native.lanes import LANES, load, store
from sparcs._sampling.random.generator import Words, fill_words, new_stream, start
from sparcs._sampling.random.keys import name_key
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT

Points = NDArray[np.int32]

# A uniform draw is a whole number of so many bits.
_BITS = 30
_ONE = 1 << _BITS
# Sobol's construction serves the sources that matter most. The others need only be stratified.
_HIGHEST_DEGREE = 7
_WIDEST_TILE, _VALUES_IN_A_TILE = 128, 2**22
_LONGEST_SCAN, _CELLS_IN_A_DEVIATION = 160, 50


@kernel
def _random_words(key: np.uint64, count: int) -> Words:
    stream, words = new_stream(), np.empty(count, np.uint64)
    start(stream, key, as_index(0))
    fill_words(stream, words, as_index(0), count)
    return words


@cache
def _irreducible_polynomials() -> list[int]:
    """Those over GF(2) with a constant term, by rising degree. Bit i stands for x ** i."""
    found: list[int] = []
    for candidate in range(3, 2 << _HIGHEST_DEGREE, 2):
        for divisor in found:
            rest = candidate
            while (shift := rest.bit_length() - divisor.bit_length()) >= 0:
                rest ^= divisor << shift
            if not rest:
                break
        else:
            found.append(candidate)
    return found


def directions(dimensions: int) -> Points:
    """Return the direction numbers of a Sobol sequence, with a digital shift in the last column.

    Sobol (1967) leaves the first numbers of each dimension free, and here they are random. No
    seed enters, so the bound depends on the tests alone, and cannot be shopped for.
    """
    return _directions(1 << max(dimensions, 64).bit_length())[:dimensions]


@cache
def _directions(dimensions: int) -> Points:
    key = np.uint64(name_key("confidence bound"))
    words = _random_words(key, dimensions * (_BITS + 2)).reshape(dimensions, -1)
    numbers = (words[:, : _BITS + 1] >> np.uint64(64 - _BITS)).astype(np.int32)
    diagonal = _ONE >> np.arange(1, _BITS + 1, dtype=np.int32)
    numbers[:, :_BITS] = numbers[:, :_BITS] & -diagonal | diagonal
    numbers[0, :_BITS] = diagonal
    for dimension, polynomial in enumerate(_irreducible_polynomials(), start=1):
        degree, row = polynomial.bit_length() - 1, numbers[dimension].tolist()
        for i in range(degree, _BITS):
            row[i] = row[i - degree] >> degree
            for back in range(1, degree + 1):
                row[i] ^= row[i - back] * (polynomial >> degree - back & 1)
        numbers[dimension] = row
    return numbers


@compiled
def _span(is_timed: bool, extent: float, odds: float) -> tuple[float, float, int]:
    """Return the least count worth listing, the step between those listed, and their number."""
    mean = extent * (odds if is_timed else odds / (1 + odds))
    deviation = math.sqrt(mean if is_timed else mean / (1 + odds))
    least, most = max(np.floor(mean - 7 * deviation - 8), 0.0), np.floor(mean + 7 * deviation + 8)
    step = max(np.floor(deviation / _CELLS_IN_A_DEVIATION), 1.0)
    return least, step, int(((most if is_timed else min(most, extent)) - least) / step) + 1


@compiled
def _fill_edges(
    is_timed: bool, extent: float, odds: float, least: float, step: float, edges: Points
) -> None:
    """Give each listed count the chance that it is not passed, on the scale of the points."""
    masses, highest, total = np.zeros(len(edges)), 0.0, 0.0
    for cell in range(1, len(edges)):
        count = least + (cell - 0.5) * step - 0.5
        ratio = odds * (extent if is_timed else extent - count) / (count + 1)
        masses[cell] = masses[cell - 1] + step * math.log(max(ratio, 1e-300))
        highest = max(highest, masses[cell])
    for cell in range(len(edges)):
        total += math.exp(masses[cell] - highest)
        masses[cell] = total
    for cell in range(len(edges)):
        edges[cell] = round(masses[cell] / total * _ONE)


@inner
def _invert(edges: Points, first: int, last: int, draws: Points, cells: Points) -> None:
    """Find the cell of each draw, which is among `first` to `last`."""
    if last - first > _LONGEST_SCAN:
        for lane in range(len(draws)):
            low, high = first, last
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if draws[lane] >= edges[middle] else (low, middle)
            cells[lane] = low
        return
    for lane in range(len(draws)):
        cells[lane] = first
    for cell in range(first, last, 4):
        # No draw reaches _ONE, so that pads the last four.
        a, b = edges[cell], edges[cell + 1] if cell + 1 < last else np.int32(_ONE)
        c = edges[cell + 2] if cell + 2 < last else np.int32(_ONE)
        d = edges[cell + 3] if cell + 3 < last else np.int32(_ONE)
        for lane in range(len(draws)):
            draw = draws[lane]
            cells[lane] += np.int32(draw >= a) + (draw >= b) + (draw >= c) + (draw >= d)


@kernel
def count_below(
    layout: Layout,
    tests: Tests,
    odds: Floats,
    added: Floats,
    coarsest: int,
    limit: float,
    numbers: Points,
    campaigns: int,
) -> int:
    """Count the campaigns at these odds whose estimate of the unreliability is below `limit`.

    The count of the source `coarsest` gains a fraction: its draw's place within its cell.
    `numbers` has each source's direction numbers, and `campaigns` is a power of two.
    """
    sources, events = len(odds), len(layout.source)
    size, width = FIRST_EVENT + events + len(layout.nodes), _WIDEST_TILE
    while width > LANES and width * size > _VALUES_IN_A_TILE:
        width //= 2

    # Counts by inversion: the cells of source j are those from bounds[j] to bounds[j + 1].
    bounds, scale = np.zeros(sources + 1, np.int64), np.zeros((sources, 2))
    for j in range(sources):
        scale[j, 0], scale[j, 1], length = _span(tests.is_timed[j], tests.extent[j], odds[j])
        bounds[j + 1] = bounds[j] + length
    edges, last = np.zeros(bounds[sources], np.int32), np.zeros(sources, np.int64)
    first = np.zeros(sources, np.int64)
    points, shifts = np.zeros((sources, width), np.int32), np.zeros(sources, np.int32)
    for j in range(sources):
        own = edges[bounds[j] : bounds[j + 1]]
        _fill_edges(tests.is_timed[j], tests.extent[j], odds[j], scale[j, 0], scale[j, 1], own)
        first[j], shifts[j] = bounds[j], numbers[j, _BITS]
        while edges[first[j]] == 0:
            first[j] += 1
        last[j] = first[j]
        while _ONE - edges[last[j]] > _ONE // campaigns // 64:
            last[j] += 1
        bit = 0
        while 1 << bit < width:
            for lane in range(1 << bit):
                points[j, lane + (1 << bit)] = points[j, lane] ^ numbers[j, bit]
            bit += 1

    # What each event's estimate is in each cell: risks[offsets[event] + cell].
    offsets, used = np.zeros(events, np.int64), 0
    for event in range(events):
        j = layout.source[event]
        if j != NONE:
            offsets[event] = used - bounds[j]
            used += last[j] - bounds[j] + 2
    risks, values = np.zeros(used), np.zeros((size, width))
    for lane in range(width):
        values[FAILS, lane] = 1.0
    for event in range(events):
        j = layout.source[event]
        if j == NONE:
            for lane in range(width):
                values[FIRST_EVENT + event, lane] = layout.share[event]
            continue
        for cell in range(bounds[j], last[j] + 2):
            count = scale[j, 0] + (cell - bounds[j]) * scale[j, 1]
            count = count if tests.is_timed[j] else min(count, tests.extent[j])
            hazard = hazard_after(tests.is_timed[j], tests.extent[j], count, added[j])
            risk = -math.expm1(-layout.exposure[event] * hazard)
            risks[offsets[event] + cell] = layout.share[event] * risk

    draws, cells, below = np.zeros(width, np.int32), np.zeros(width, np.int32), 0
    for done in range(width, campaigns + 1, width):
        for event in range(events):
            j = layout.source[event]
            if j == NONE:
                continue
            row, offset, shift = FIRST_EVENT + event, offsets[event], shifts[j]
            for lane in range(width):
                draws[lane] = points[j, lane] ^ shift
            _invert(edges, first[j], last[j], draws, cells)
            for lane in range(width):
                values[row, lane] = risks[np.uint64(offset + cells[lane])]
            for lane in range(width if j == coarsest else 0):
                cell = cells[lane]
                floor = edges[cell - 1] if cell > bounds[j] else 0
                fraction = min((draws[lane] - floor + 0.5) / (edges[cell] - floor), 1.0)
                rise = risks[offset + cell + 1] - values[row, lane]
                values[row, lane] += fraction * rise / scale[j, 1]
        for node in range(len(layout.nodes)):
            own_row = (FIRST_EVENT + events + node) * width
            given, if_works = layout.nodes[node, 0] * width, layout.nodes[node, 1] * width
            if_fails = layout.nodes[node, 2] * width
            for lane in range(0, width, LANES):
                sound = load(values, if_works + lane)
                rises = load(values, if_fails + lane) - sound
                store(values, own_row + lane, sound + load(values, given + lane) * rises)
        for lane in range(width):
            below += values[layout.root, lane] < limit
        # Gray's code: the next tile differs from this one by one direction number.
        bit = 0
        while not done >> bit & 1:
            bit += 1
        for j in range(sources):
            shifts[j] ^= numbers[j, bit]
    return below
