"""Both chances of a standby block, for a tile of trials with drawn rates.

Stage k fails at rate x_k, with the mission as the unit of time. Everything follows from the
chances P_k that exactly k stages have failed when the mission ends. Their closed form divides by
differences of rates; the series here adds only non-negative terms, so close rates lose nothing.
Plain loops stand in for array expressions, which Numba is slow to compile.
"""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._lifetimes.standby import MOST_EXPOSURE
from sparcs._native.jit import inner, kernel
from sparcs._sampling.kernel.operations import STRIP

# Tiles with a row for each stage and a column for each trial, and square matrices.
Room = tuple[Floats, Floats]

# The series needs about three terms for each unit of exposure. Past this, squaring is quicker.
_MOST_FOR_SERIES = 64.0
# A term this far below the sum cannot change its last bit. So a trial's result is the same
# however many further terms its neighbours need.
_NEGLIGIBLE = 2.0**-55


def standby_room(stages: int) -> Room:
    """Return scratch for blocks of up to so many stages."""
    return np.empty((5, stages + 1, STRIP)), np.empty((5, stages + 1, stages + 1))


@kernel
def standby_chances(
    exposures: Floats,
    switch_works: Floats,
    switch_fails: Floats,
    works: Floats,
    fails: Floats,
    room: Room,
) -> None:
    """Fill `works` and `fails` from `exposures[stage, trial]`, each from 0 to infinity.

    It takes a strip of trials at most, and leaves the last two tiles of `room` to the caller.
    The switch is demanded at each changeover, with the same chances each time.
    """
    tiles, squares = room
    stages, lanes = len(exposures), len(works)
    rates, terms, failed = tiles[0][: stages + 1], tiles[1], tiles[2][: stages + 1]
    # Until the end, the results' own room is free.
    fastest = works
    for lane in range(lanes):
        # The last row is for a block with no stage left.
        fastest[lane] = rates[stages, lane] = 0.0
    for stage in range(stages):
        drawn, rate = exposures[stage], rates[stage]
        for lane in range(lanes):
            rate[lane] = min(drawn[lane], _MOST_FOR_SERIES)
            fastest[lane] = max(fastest[lane], rate[lane])
    _sum_series(rates, fastest, lanes, terms, failed)
    for lane in range(lanes):
        if fastest[lane] == _MOST_FOR_SERIES:
            _by_squaring(exposures, lane, squares)
            for k in range(stages + 1):
                failed[k, lane] = squares[0, 0, k]
    _weigh_by_switch(failed, switch_works, switch_fails, works, fails)


@inner
def _sum_series(rates: Floats, fastest: Floats, lanes: int, terms: Floats, sums: Floats) -> None:
    """Set `sums[k]` to P_k exp(q), where q is the lane's fastest rate (uniformization).

    Term m of P_k has k changeovers and m idle ticks. It is at most q^m / m! times the first.
    """
    largest = 0.0
    for lane in range(lanes):
        terms[0, lane] = 1.0
        largest = max(largest, fastest[lane])
    for k in range(1, len(rates)):
        term, fewer, arriving, share = terms[k], terms[k - 1], rates[k - 1], 1.0 / k
        for lane in range(lanes):
            term[lane] = arriving[lane] * fewer[lane] * share
    for k in range(len(rates)):
        term, total = terms[k], sums[k]
        for lane in range(lanes):
            total[lane] = term[lane]

    for idle in range(1, _terms_needed(largest) + 1):
        term, total, leaving, share = terms[0], sums[0], rates[0], 1.0 / idle
        for lane in range(lanes):
            term[lane] *= (fastest[lane] - leaving[lane]) * share
            total[lane] += term[lane]
        for k in range(1, len(rates)):
            term, total, leaving, share = terms[k], sums[k], rates[k], 1.0 / (idle + k)
            fewer, arriving = terms[k - 1], rates[k - 1]
            for lane in range(lanes):
                staying = (fastest[lane] - leaving[lane]) * term[lane]
                term[lane] = (staying + arriving[lane] * fewer[lane]) * share
                total[lane] += term[lane]


@inner
def _terms_needed(fastest: float) -> int:
    count, next_term = 0, fastest
    while next_term > _NEGLIGIBLE:
        count += 1
        next_term *= fastest / (count + 1)
    return count


@inner
def _by_squaring(exposures: Floats, trial: int, squares: Floats) -> None:
    """Make `squares[0]` one trial's transition matrix, by squaring a short step's.

    Its first row is P_k.
    """
    size, length = len(exposures) + 1, 1.0
    step, sums, shifted = squares[0], squares[1], squares[2][:size]
    rates, ones = squares[3][0], squares[4][0]
    for stage in range(size):
        rates[stage] = min(exposures[stage, trial], MOST_EXPOSURE) if stage < size - 1 else 0.0
        while rates[stage] * length > 1:
            length /= 2

    # Row i is the series of a block that starts at stage i, so each row takes one lane.
    for start in range(size):
        ones[start] = 1.0
        for k in range(size):
            shifted[k, start] = rates[start + k] * length if start + k < size else 0.0
    _sum_series(shifted, ones, size, step, sums)
    for start in range(size):
        for k in range(size - start):
            step[start, start + k] = sums[k, start] / math.e

    while length < 1:
        length *= 2
        # In this order an entry is overwritten only after its last use.
        for start in range(size):
            for end in range(size - 1, start, -1):
                total = 0.0
                for middle in range(start, end + 1):
                    total += step[start, middle] * step[middle, end]
                step[start, end] = total
            # Squaring would double a diagonal entry's error each time.
            step[start, start] = math.exp(-rates[start] * length)


@inner
def _weigh_by_switch(
    failed: Floats, switch_works: Floats, switch_fails: Floats, works: Floats, fails: Floats
) -> None:
    """Turn multiples of P_k into the block's chances. `failed` is used up."""
    stages, lanes = len(failed) - 1, len(works)
    # From the last stage back: the weight of all later outcomes, split into working and failing.
    later = failed[stages]
    for lane in range(lanes):
        works[lane], fails[lane] = 0.0, later[lane]
    for k in range(stages - 1, 0, -1):
        exactly = failed[k]
        for lane in range(lanes):
            later[lane] += exactly[lane]
            works[lane] = switch_works[lane] * (works[lane] + exactly[lane])
            fails[lane] = switch_works[lane] * fails[lane] + switch_fails[lane] * later[lane]
    none = failed[0]
    for lane in range(lanes):
        working = works[lane] + none[lane]
        total = working + fails[lane]
        works[lane], fails[lane] = working / total, fails[lane] / total
