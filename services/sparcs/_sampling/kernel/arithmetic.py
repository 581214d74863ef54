"""Runs a program's arithmetic on one strip of trials."""

import math

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import as_index, inner
from sparcs._native.lanes import LANES, at_least, at_most, load, store
from sparcs._sampling.kernel.exponentials import exp, risk
from sparcs._sampling.kernel.operations import (
    STEP_A,
    STEP_B,
    STEP_C,
    STEP_D,
    STEP_KIND,
    STEP_ROW,
    STRIP,
    Operation,
)
from sparcs._sampling.kernel.standby import Room, standby_chances

# A program's steps, with their numbers, lists and levels.
Arithmetic = tuple[NDArray[np.int32], Floats, Floats, NDArray[np.uint32]]


@inner
def run_steps(
    arithmetic: Arithmetic,
    first: int,
    end: int,
    work: Floats,
    strip: int,
    out: Floats,
    trial: int,
    rare: Room | None,
) -> None:
    """Run steps on the trials from `strip` within the span, and from `trial` within `out`."""
    steps, numbers, lists, levels = arithmetic
    for index in range(np.uint64(first), np.uint64(end)):
        kind, row = steps[index, STEP_KIND], _place(steps[index, STEP_ROW], strip)
        a, b = _place(steps[index, STEP_A], strip), _place(steps[index, STEP_B], strip)
        if kind == Operation.BLEND:
            c = _place(steps[index, STEP_C], strip)
            for i in range(0, STRIP, LANES):
                x = load(work, a + i)
                store(work, row + i, x * load(work, b + i) + (1.0 - x) * load(work, c + i))
        elif kind == Operation.UNION:
            for i in range(0, STRIP, LANES):
                x = load(work, a + i)
                store(work, row + i, x + (1.0 - x) * load(work, b + i))
        elif kind == Operation.PRODUCT:
            for i in range(0, STRIP, LANES):
                store(work, row + i, load(work, a + i) * load(work, b + i))
        elif kind == Operation.MIX:
            c, d = _place(steps[index, STEP_C], strip), _place(steps[index, STEP_D], strip)
            for i in range(0, STRIP, LANES):
                x = load(work, a + i) * load(work, b + i)
                store(work, row + i, x + load(work, c + i) * load(work, d + i))
        elif kind <= Operation.RISK:
            _run_formula(kind, work, row, a, b, numbers[index, 0], numbers[index, 1])
        elif kind == Operation.OUTPUT:
            column = int(numbers[index, 0]) * out.shape[1] + trial
            for i in range(0, STRIP, LANES):
                store(out, column + i, load(work, a + i))
        elif kind == Operation.LEVELS:
            _run_levels(levels[int(numbers[index, 0]) : int(numbers[index, 1])], work, strip)
        elif rare is not None:
            p, q = int(numbers[index, 0]), int(numbers[index, 1])
            if kind <= Operation.POLYLINE:
                _run_scalar(kind, work, row, a, b, lists[p:], q)
            elif kind == Operation.GIVEN:
                given = (out.shape[0] - q + p) * out.shape[1] + trial
                for i in range(0, STRIP, LANES):
                    store(work, row + i, load(out, given + i))
            elif kind == Operation.TABLE:
                _run_table(work, row, a, lists[p:], q)
            else:
                _run_standby(kind, work, row, a, b, lists[p : p + q], strip, rare)


@inner
def _run_standby(
    kind: int, work: Floats, row: int, a: int, b: int, stages: Floats, strip: int, room: Room
) -> None:
    exposures, works, fails = room[0][3][: len(stages)], room[0][4][0], room[0][4][1]
    for stage in range(len(stages)):
        _copy(work, _place(as_index(stages[stage]), strip), exposures[stage], 0)
    standby_chances(exposures, work[a : a + STRIP], work[b : b + STRIP], works, fails, room)
    _copy(works if kind == Operation.STANDBY else fails, 0, work, row)


@inner
def _copy(source: Floats, start: int, target: Floats, to: int) -> None:
    for i in range(0, STRIP, LANES):
        store(target, to + i, load(source, start + i))


@inner
def _place(row: int, strip: int) -> int:
    """An even row is a temporary, one strip long. An odd one holds the whole span."""
    return as_index(row) + (strip - 1 if row & 1 else 0)


@inner
def _run_levels(levels: NDArray[np.uint32], work: Floats, strip: int) -> None:
    """Run a wide diagram on two vectors of trials at a time.

    Then a level's condition stays in registers, and hundreds of nodes stay in the nearest cache.
    """
    for lane in range(0, STRIP, 2 * LANES):
        part, at = work[lane:], 0
        while at < len(levels):
            a, c = _place(levels[at], strip), _place(levels[at + 1], strip)
            a0, a1 = load(part, a), load(part, a + LANES)
            c0, c1 = load(part, c), load(part, c + LANES)
            at += 2
            # Unsigned indices spare Numba's check for negative ones.
            while levels[np.uint64(at)] != 0:
                row = levels[np.uint64(at)]
                b, d = levels[np.uint64(at + 1)], levels[np.uint64(at + 2)]
                first = a0 * load(part, b) + c0 * load(part, d)
                second = a1 * load(part, b + LANES) + c1 * load(part, d + LANES)
                store(part, row, first)
                store(part, row + LANES, second)
                at += 3
            at += 1


@inner
def _run_formula(kind: int, work: Floats, row: int, a: int, b: int, p: float, q: float) -> None:
    if kind == Operation.RISK:
        for i in range(0, STRIP, LANES):
            store(work, row + i, risk(p * load(work, a + i)))
    elif kind == Operation.EXP:
        for i in range(0, STRIP, LANES):
            store(work, row + i, exp(p * load(work, a + i) + q))
    elif kind == Operation.AFFINE:
        for i in range(0, STRIP, LANES):
            store(work, row + i, p * load(work, a + i) + q)
    elif kind == Operation.CLIP:
        for i in range(0, STRIP, LANES):
            store(work, row + i, at_most(at_least(load(work, a + i), p), q))
    elif kind == Operation.SUM:
        for i in range(0, STRIP, LANES):
            store(work, row + i, p * load(work, a + i) + q * load(work, b + i))
    elif kind == Operation.QUOTIENT:
        for i in range(0, STRIP, LANES):
            store(work, row + i, load(work, a + i) / load(work, b + i))
    elif kind == Operation.CONSTANT:
        for i in range(0, STRIP, LANES):
            store(work, row + i, p)


@inner
def _run_scalar(
    kind: int, work: Floats, row: int, a: int, b: int, entries: Floats, count: int
) -> None:
    if kind == Operation.LOG:
        for i in range(STRIP):
            work[row + i] = math.log(work[a + i])
    elif kind == Operation.HAZARD:
        for i in range(STRIP):
            works, fails = work[a + i], work[b + i]
            work[row + i] = -math.log1p(-fails) if fails < 0.5 else 0.0 - math.log(works)
    elif kind == Operation.NORMAL_HAZARD:
        for i in range(STRIP):
            work[row + i] = _normal_hazard(work[a + i])
    elif kind == Operation.POLYLINE:
        for i in range(STRIP):
            work[row + i] = _on_polyline(entries, count, work[a + i])


@inner
def _normal_hazard(z: float) -> float:
    if z > 37:
        # The tail would underflow, so follow Mills' ratio (Abramowitz and Stegun, 26.2.12).
        s = 1 / (z * z)
        series = 1 - s * (1 - 3 * s * (1 - 5 * s * (1 - 7 * s)))
        return z * z / 2 + math.log(z * math.sqrt(2 * math.pi) / series)
    tail = math.erfc(abs(z) * math.sqrt(0.5)) / 2
    return -math.log1p(-tail) if z < 0 else -math.log(tail)


@inner
def _run_table(work: Floats, row: int, a: int, values: Floats, count: int) -> None:
    for i in range(STRIP):
        place = work[np.uint64(a + i)]
        low = max(min(int(place), count - 2), 0)
        first, second = values[np.uint64(low)], values[np.uint64(low + 1)]
        work[np.uint64(row + i)] = first + (place - low) * (second - first)


@inner
def _on_polyline(points: Floats, count: int, x: float) -> float:
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle] <= x else (low, middle)
    share = (x - points[low]) / (points[high] - points[low])
    return float(points[count + low] + share * (points[count + high] - points[count + low]))
