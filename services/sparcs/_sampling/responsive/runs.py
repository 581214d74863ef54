"""Runs of a responsive system: units fail in time order until the system does."""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._native.jit import inner, kernel
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._sampling.random.generator import Words, fill_uniforms, new_stream, start, stream_key
from sparcs._sampling.responsive.layout import Layout
from sparcs._sampling.responsive.rules import SYSTEM_FAILS, Integers, Rules, fail_unit

# The rows of a sample.
LIFE, FAILURES = 0, 1

_STEPS_IN_A_LOT = 2**25
_DRAWS_AT_ONCE = 512


def runs_in_a_lot(layout: Layout) -> int:
    """Return a lot's size: smaller for a large system, so that a lot never takes long."""
    steps = layout.stage_of.size * (layout.rules.rows + int(np.diff(layout.starts).max()) + 8)
    return max(1, min(LOT_TRIALS, _STEPS_IN_A_LOT // steps))


def sample_runs(layout: Layout, seed: int, runs: int, lots: range) -> Floats:
    """Return the life and the failures of each run that these lots hold, of `runs` in all."""
    size = runs_in_a_lot(layout)
    sample = np.empty((2, min(len(lots) * size, runs - lots.start * size)))
    _sample(layout, seed, lots.start, sample)
    return sample


def first_run(layout: Layout, seed: int) -> list[tuple[int, float]]:
    """Return the units that fail in a seed's first run, with their times."""
    sample = np.empty((2, 1))
    units, times = _sample(layout, seed, 0, sample)
    count = int(sample[FAILURES, 0])
    return list(zip(units[:count].tolist(), times[:count].tolist(), strict=True))


@kernel
def respond(
    unit: int, state: Integers, rules: Rules, stage_of: Integers, starts: Integers, lists: Integers
) -> int:
    """The rules' `fail_unit`, for a trace to call from Python."""
    return fail_unit(unit, state, rules, stage_of, starts, lists)


def _sample(layout: Layout, seed: int, first_lot: int, sample: Floats) -> tuple[Integers, Floats]:
    present = layout.present
    # Each row's working units come first, and its last column counts them.
    numbers = np.arange(present.size).reshape(present.shape)
    in_order = np.take_along_axis(numbers, np.argsort(~present, axis=1, kind="stable"), axis=1)
    pools = np.ascontiguousarray(np.column_stack([in_order, present.sum(axis=1)]), np.int32)
    units, times = np.empty(present.size, np.int32), np.empty(present.size)
    key, size = stream_key(seed, "responsive runs"), runs_in_a_lot(layout)
    room = new_stream(), np.empty_like(layout.state), np.empty_like(pools), np.empty(_DRAWS_AT_ONCE)
    _run(*layout, pools, key, first_lot, size, room, sample, units, times)
    return units, times


@kernel
def _run(
    rules: Rules,
    rates: Floats,
    first_state: Integers,
    stage_of: Integers,
    starts: Integers,
    lists: Integers,
    first_pools: Integers,
    key: np.uint64,
    first_lot: int,
    lot_runs: int,
    room: tuple[Words, Integers, Integers, Floats],
    sample: Floats,
    units: Integers,
    times: Floats,
) -> None:
    """Fill `sample`, and leave the last run's failures in `units` and `times`.

    Exponential lives have no memory, so the next failure comes after an exponential wait at the
    summed rate, and strikes a unit in proportion to its rate. No life is drawn that is not used.
    """
    stream, state, pools, draws = room
    used = 0
    for run in range(sample.shape[1]):
        if run % lot_runs == 0:
            start(stream, key, first_lot + run // lot_runs)
            used = _DRAWS_AT_ONCE
        _restore(state, first_state)
        _restore(pools, first_pools)
        failures, time, outcome = 0, 0.0, 0
        while outcome != SYSTEM_FAILS:
            if used == _DRAWS_AT_ONCE:
                fill_uniforms(stream, draws)
                used = 0
            unit, rate = _next_to_fail(draws[used], rates, pools)
            time -= math.log(draws[used + 1]) / rate
            used += 2
            units[failures], times[failures] = unit, time
            failures += 1
            outcome = fail_unit(unit, state, rules, stage_of, starts, lists)
        sample[LIFE, run], sample[FAILURES, run] = time, failures


@inner
def _restore(array: Integers, first: Integers) -> None:
    for row in range(array.shape[0]):
        for column in range(array.shape[1]):
            array[row, column] = first[row, column]


@inner
def _next_to_fail(draw: float, rates: Floats, pools: Integers) -> tuple[int, float]:
    """Take a working unit out of its pool, and return it with the summed rate before it went."""
    last, total = pools.shape[1] - 1, 0.0
    for row in range(len(rates)):
        total += rates[row] * pools[row, last]
    # The same sums in the same order reach `total` again, so the row that is found is not empty.
    point, below, before, row = draw * total, 0.0, 0.0, 0
    for earlier in range(len(rates) - 1):
        below += rates[earlier] * pools[earlier, last]
        if below <= point:
            row, before = earlier + 1, below
    working = pools[row, last] - 1
    place = min(int((point - before) / rates[row]), working)
    unit = pools[row, place]
    pools[row, place], pools[row, last] = pools[row, working], working
    return unit, total
