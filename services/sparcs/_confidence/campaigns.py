"""Simulates test campaigns at a fit, and counts those that look no worse than the real one."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._confidence.arrays import NONE, Indices, Layout, Tests
from sparcs._confidence.fits import hazard_after
from sparcs._confidence.sobol import BITS, ONE, Points
from sparcs._native.jit import as_index, inner, kernel
from sparcs._native.lanes import LANES, load, store
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS

_LANE_BITS = LANES.bit_length() - 1
# A tile of campaigns is as wide as the first of these allows, in values, or else the second.
_WIDEST_TILE, _VALUES_IN_CACHE = 1024, 2**17
_NARROW_TILE, _MOST_VALUES = 128, 2**22
_CELLS_IN_A_DEVIATION = 50


class Walk(NamedTuple):
    """An order in which to work out a layout's values, in few enough rows to stay in cache.

    A step is its own row, then either NONE and an event, or the rows of a node's three inputs.
    """

    steps: Indices
    rows: int
    root: int


def walk_of(layout: Layout) -> Walk:
    """Go depth first, so that a value is made just before its first use."""
    nodes, first_node = layout.nodes.tolist(), FIRST_EVENT + len(layout.source)
    uses = np.bincount(layout.nodes.ravel(), minlength=first_node + len(nodes)).tolist()
    row_of, rows = {FAILS: FAILS, WORKS: WORKS}, FIRST_EVENT
    steps, waiting = [], [layout.root]
    free: list[int] = []
    while waiting:
        value = waiting.pop()
        if value in row_of:
            continue
        inputs = nodes[value - first_node] if value >= first_node else []
        if missing := [each for each in inputs if each not in row_of]:
            waiting += value, *missing
            continue
        for each in inputs:
            uses[each] -= 1
            if uses[each] == 0 and each >= FIRST_EVENT:
                free.append(row_of[each])
        row_of[value], rows = (free.pop(), rows) if free else (rows, rows + 1)
        given = [row_of[each] for each in inputs] or [NONE, value - FIRST_EVENT, 0]
        steps.append([row_of[value], *given])
    return Walk(np.array(steps, np.int64).reshape(-1, 4), rows, row_of[layout.root])


class _Cells(NamedTuple):
    """The counts that each source may show, drawn by inversion.

    Source j has the cells from `bounds[j]` to `last[j]`, for the counts `least[j] + i * step[j]`.
    An edge is the chance that its cell is not passed, on the scale of the points. Event e's
    estimate in a cell is `risks[offsets[e] + cell]`.
    """

    step: Floats
    bounds: Indices
    last: Indices
    edges: Points
    offsets: Indices
    risks: Floats


def count_below(
    layout: Layout,
    walk: Walk,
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
    cells, width = _cells(layout, tests, odds, added, campaigns), min(_WIDEST_TILE, campaigns)
    while width > LANES and width * walk.rows > (
        _VALUES_IN_CACHE if width > _NARROW_TILE else _MOST_VALUES
    ):
        width //= 2
    # One row more, for an event's estimates in rising order. Each has room for a store to overrun.
    values = np.zeros((walk.rows + 1, width + LANES))
    values[FAILS] = 1.0
    points = numbers, numbers[layout.source, BITS], _gray_code(campaigns)
    events = layout.source, layout.share
    return _count(events, walk, cells, points, coarsest, limit, width.bit_length() - 1, values)


@cache
def _gray_code(campaigns: int) -> Indices:
    """Return the direction number by which each vector of campaigns differs from the next."""
    following = np.arange(1, campaigns // LANES + 1)
    flipped: Indices = np.bitwise_count(following ^ (following - 1)).astype(np.int64)
    return flipped + (_LANE_BITS - 1)


def _cells(layout: Layout, tests: Tests, odds: Floats, added: Floats, campaigns: int) -> _Cells:
    is_timed, extent, _ = tests
    mean = extent * np.where(is_timed, odds, odds / (1 + odds))
    deviation = np.sqrt(np.where(is_timed, mean, mean / (1 + odds)))
    least = np.maximum(np.floor(mean - 7 * deviation - 8), 0.0)
    most = np.minimum(np.floor(mean + 7 * deviation + 8), np.where(is_timed, np.inf, extent))
    step = np.maximum(np.floor(deviation / _CELLS_IN_A_DEVIATION), 1.0)
    lengths = ((most - least) / step).astype(np.int64) + 1
    bounds = np.append(0, lengths.cumsum())
    # An event needs the estimate after its last cell too.
    sizes = np.where(layout.source == NONE, 0, lengths[layout.source] + 1)
    offsets = sizes.cumsum() - sizes - bounds[layout.source]
    edges, last = np.empty(bounds[-1], np.int32), np.empty(len(odds), np.int64)
    cells = _Cells(step, bounds, last, edges, offsets, np.empty(sizes.sum()))
    events, sources = (layout.source, layout.exposure, layout.share), (is_timed, extent, least)
    _fill(events, sources, odds, added, ONE // campaigns // 64, np.empty(lengths.max()), cells)
    return cells


@kernel
def _fill(
    events: tuple[Indices, Floats, Floats],
    sources: tuple[NDArray[np.bool_], Floats, Floats],
    odds: Floats,
    added: Floats,
    negligible: int,
    masses: Floats,
    cells: _Cells,
) -> None:
    """Work out the edges, the last cell that matters, and the risks."""
    source, exposure, share = events
    is_timed, extent, least = sources
    step, bounds, last, edges, offsets, risks = cells
    for j in range(len(odds)):
        first, length = bounds[j], bounds[j + 1] - bounds[j]
        masses[0] = highest = total = 0.0
        for cell in range(1, length):
            count = least[j] + (cell - 0.5) * step[j] - 0.5
            ratio = odds[j] * (extent[j] if is_timed[j] else extent[j] - count) / (count + 1)
            masses[cell] = masses[cell - 1] + step[j] * math.log(max(ratio, 1e-300))
            highest = max(highest, masses[cell])
        for cell in range(length):
            total += math.exp(masses[cell] - highest)
            masses[cell] = total
        for cell in range(length):
            last[j] = first + cell
            edges[first + cell] = edge = round(masses[cell] / total * ONE)
            if ONE - edge <= negligible:
                break
    for event in range(len(source)):
        j = source[event]
        for cell in range(bounds[j], last[j] + 2 if j != NONE else 0):
            count = least[j] + (cell - bounds[j]) * step[j]
            count = count if is_timed[j] else min(count, extent[j])
            hazard = hazard_after(is_timed[j], extent[j], count, added[j])
            risks[offsets[event] + cell] = share[event] * -math.expm1(-exposure[event] * hazard)


@kernel
def _count(
    events: tuple[Indices, Floats],
    walk: Walk,
    cells: _Cells,
    points: tuple[Points, Points, Indices],
    coarsest: int,
    limit: float,
    tile_bits: int,
    values: Floats,
) -> int:
    """`points` has the direction numbers, each event's first point, and Gray's code."""
    source, share = events
    steps, rows, root = walk
    numbers, shifts, turns = points
    width, pitch, in_order, below = 1 << tile_bits, values.shape[1], values[rows], 0
    for first in range(0, len(turns), width // LANES):
        for step in range(len(steps)):
            own, given, event = steps[step, 0] * pitch, steps[step, 1] * pitch, steps[step, 2]
            if given >= 0:
                if_works, if_fails = steps[step, 2] * pitch, steps[step, 3] * pitch
                for lane in range(0, width, LANES):
                    sound = load(values, if_works + lane)
                    rises = load(values, if_fails + lane) - sound
                    store(values, own + lane, sound + load(values, given + lane) * rises)
            elif source[event] == NONE:
                for lane in range(0, width, LANES):
                    store(values, own + lane, share[event])
            else:
                j, point, row = source[event], as_index(shifts[event]), values[steps[step, 0]]
                _list(cells, j, event, j == coarsest, point, BITS - tile_bits, in_order)
                own_turns = turns[first : first + width // LANES]
                shifts[event] = _deal(in_order, numbers[j], own_turns, point, BITS - tile_bits, row)
        for lane in range(width):
            below += values[root, lane] < limit
    return below


@inner
def _list(
    cells: _Cells, j: int, event: int, is_coarsest: bool, point: int, gap_bits: int, out: Floats
) -> None:
    """List an event's estimates at a tile's points, which are 2^gap_bits apart, in rising order."""
    step, bounds, last, edges, offsets, risks = cells
    least, start, floor = point & (1 << gap_bits) - 1, 0, 0
    for cell in range(bounds[j], last[j] + 1):
        edge, risk = as_index(edges[cell]), risks[offsets[event] + cell]
        end = -(least - (edge if cell < last[j] else ONE) >> gap_bits)
        for place in range(start, end, LANES):
            store(out, place, risk)
        for place in range(start, end if is_coarsest else 0):
            fraction = min(((place << gap_bits) + least - floor + 0.5) / (edge - floor), 1.0)
            out[place] += fraction * (risks[offsets[event] + cell + 1] - risk) / step[j]
        start, floor = end, edge


@inner
def _deal(
    in_order: Floats, numbers: Points, turns: Indices, point: int, gap_bits: int, out: Floats
) -> int:
    """Give each campaign of a tile the estimate at its point. Return the next tile's first."""
    a, b, c = numbers[0] >> gap_bits, numbers[1] >> gap_bits, numbers[2] >> gap_bits
    for vector in range(len(turns)):
        for lane in range(LANES):
            place = point >> gap_bits ^ a * (lane & 1) ^ b * (lane >> 1 & 1) ^ c * (lane >> 2)
            out[np.uint64(vector * LANES + lane)] = in_order[np.uint64(place)]
        point ^= numbers[np.uint64(turns[vector])]
    return point
