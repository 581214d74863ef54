"""Runs a program's arithmetic on one strip of trials."""

import math

import numpy as np
from numpy.typing import NDArray

from sparcs._sampling.exponentials import exp, risk
from sparcs._sampling.jit import compiled
from sparcs._sampling.lanes import LANES, at_least, at_most, load, store
from sparcs._sampling.operations import (
    STEP_A,
    STEP_B,
    STEP_C,
    STEP_D,
    STEP_KIND,
    STEP_ROW,
    STRIP,
    Step,
)
from sparcs._sampling.standby import standby_chances

Floats = NDArray[np.float64]


@compiled
def run_steps(
    steps: NDArray[np.int32],
    numbers: Floats,
    lists: Floats,
    work: Floats,
    strip: int,
    out: Floats,
    trial: int,
) -> None:
    """Run the steps on the trials from `strip` within the span, and from `trial` within `out`."""
    for index in range(len(steps)):
        kind, row = steps[index, STEP_KIND], _place(steps[index, STEP_ROW], strip)
        a, b = _place(steps[index, STEP_A], strip), _place(steps[index, STEP_B], strip)
        if kind == Step.BLEND:
            c = _place(steps[index, STEP_C], strip)
            for i in range(0, STRIP, LANES):
                x = load(work, a + i)
                store(work, row + i, x * load(work, b + i) + (1.0 - x) * load(work, c + i))
        elif kind == Step.UNION:
            for i in range(0, STRIP, LANES):
                x = load(work, a + i)
                store(work, row + i, x + (1.0 - x) * load(work, b + i))
        elif kind == Step.PRODUCT:
            for i in range(0, STRIP, LANES):
                store(work, row + i, load(work, a + i) * load(work, b + i))
        elif kind == Step.MIX:
            c, d = _place(steps[index, STEP_C], strip), _place(steps[index, STEP_D], strip)
            for i in range(0, STRIP, LANES):
                x = load(work, a + i) * load(work, b + i)
                store(work, row + i, x + load(work, c + i) * load(work, d + i))
        elif kind <= Step.RISK:
            _run_formula(kind, work, row, a, b, numbers[index, 0], numbers[index, 1])
        elif kind == Step.OUTPUT:
            first = int(numbers[index, 0]) * out.shape[1] + trial
            for i in range(0, STRIP, LANES):
                store(out, first + i, load(work, a + i))
        else:
            first, count = int(numbers[index, 0]), int(numbers[index, 1])
            _run_rare(kind, work, row, a, b, lists[first:], count, strip)


@compiled
def _place(row: int, strip: int) -> int:
    """An even row is a temporary, one strip long. An odd one holds the whole span."""
    return np.int64(row) + (strip - 1 if row & 1 else 0)  # type: ignore[return-value]


@compiled
def _run_formula(kind: int, work: Floats, row: int, a: int, b: int, p: float, q: float) -> None:
    if kind == Step.RISK:
        for i in range(0, STRIP, LANES):
            store(work, row + i, risk(p * load(work, a + i)))
    elif kind == Step.EXP:
        for i in range(0, STRIP, LANES):
            store(work, row + i, exp(p * load(work, a + i) + q))
    elif kind == Step.AFFINE:
        for i in range(0, STRIP, LANES):
            store(work, row + i, p * load(work, a + i) + q)
    elif kind == Step.CLIP:
        for i in range(0, STRIP, LANES):
            store(work, row + i, at_most(at_least(load(work, a + i), p), q))
    elif kind == Step.SUM:
        for i in range(0, STRIP, LANES):
            store(work, row + i, load(work, a + i) + load(work, b + i))
    elif kind == Step.QUOTIENT:
        for i in range(0, STRIP, LANES):
            store(work, row + i, load(work, a + i) / load(work, b + i))
    elif kind == Step.CONSTANT:
        for i in range(0, STRIP, LANES):
            store(work, row + i, p)


@compiled
def _run_rare(
    kind: int, work: Floats, row: int, a: int, b: int, entries: Floats, count: int, strip: int
) -> None:
    if kind == Step.LOG:
        for i in range(STRIP):
            work[row + i] = math.log(work[a + i])
    elif kind == Step.HAZARD:
        for i in range(STRIP):
            works, fails = work[a + i], work[b + i]
            work[row + i] = -math.log1p(-fails) if fails < 0.5 else 0.0 - math.log(works)
    elif kind == Step.POLYLINE:
        for i in range(STRIP):
            work[row + i] = _on_polyline(entries, count, work[a + i])
    else:
        exposures, sides = np.empty((count, STRIP)), np.empty((2, STRIP))
        for stage in range(count):
            first = _place(np.int32(entries[stage]), strip)
            for i in range(0, STRIP, LANES):
                store(exposures, stage * STRIP + i, load(work, first + i))
        standby_chances(exposures, work[a : a + STRIP], work[b : b + STRIP], sides[0], sides[1])
        for i in range(0, STRIP, LANES):
            store(work, row + i, load(sides, i if kind == Step.STANDBY else STRIP + i))


@compiled
def _on_polyline(points: Floats, count: int, x: float) -> float:
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle] <= x else (low, middle)
    share = (x - points[low]) / (points[high] - points[low])
    return float(points[count + low] + share * (points[count + high] - points[count + low]))
