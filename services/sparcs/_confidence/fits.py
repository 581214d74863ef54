"""Finds the likeliest way for a system to be worse than its tests make it look."""

import math

import numpy as np

from sparcs._arrays import Floats
from sparcs._confidence.arrays import NONE, Layout, Tests
from sparcs._native.jit import compiled, kernel
from sparcs._sampling.gradient_sweeps import sweep
from sparcs._structure.diagram.flat import FIRST_EVENT

# What never passed counts as having passed this often, so that its odds stay finite.
LEAST_PASSES = 1e-12
_LEAST_SHARE, _MOST_ADDED, _SETTLED = 1e-30, 1e15, 1e-3

_Room = tuple[Floats, Floats, Floats, Floats, Floats]


@compiled
def hazard_after(is_timed: bool, extent: float, failures: float, added: float) -> float:
    """Return -ln R of one trial or mission, as estimated from these failures and added ones."""
    if is_timed:
        return (failures + added) / extent
    return math.log1p((failures + added) / max(extent - failures, LEAST_PASSES))


@compiled
def _room(layout: Layout) -> _Room:
    events = len(layout.source)
    tile = np.zeros((3, FIRST_EVENT + events + len(layout.nodes), 1))
    works, fails, slopes = np.zeros((events, 1)), np.zeros((events, 1)), np.zeros((events, 1))
    return works, fails, tile, np.zeros((2, 1)), slopes


@compiled
def _risk_at(layout: Layout, hazards: Floats, room: _Room) -> float:
    """Return the unreliability, and leave the chances and slopes of all values in `room`."""
    works, fails, tile, roots, slopes = room
    for event in range(len(layout.source)):
        share, survives, risk = layout.share[event], 0.0, 1.0
        if layout.source[event] != NONE:
            hazard = layout.exposure[event] * hazards[layout.source[event]]
            risk = -math.expm1(-hazard)
            survives = 1 - risk if risk < 0.5 else math.exp(-hazard)
        works[event, 0], fails[event, 0] = 1 - share + share * survives, share * risk
    sweep(layout.nodes, layout.root, works, fails, tile, roots, slopes)
    return float(roots[1, 0])


@kernel
def estimate(layout: Layout, tests: Tests, added: Floats) -> tuple[float, Floats, Floats]:
    """Return the unreliability that these counts give, and its slope in every value.

    Last comes what one more failure of each source would add, to first order.
    """
    room, hazards, steps = _room(layout), np.zeros(len(added)), np.zeros(len(added))
    is_timed, extent, failures = tests
    for j in range(len(added)):
        hazards[j] = hazard_after(is_timed[j], extent[j], failures[j], added[j])
    risk = _risk_at(layout, hazards, room)
    for event in range(len(layout.source)):
        j = layout.source[event]
        if j != NONE:
            more = min(failures[j] + 1, math.inf if is_timed[j] else extent[j])
            rise = hazard_after(is_timed[j], extent[j], more, added[j]) - hazards[j]
            unfailed = room[0][event, 0] - (1 - layout.share[event])
            steps[j] -= room[4][event, 0] * unfailed * math.expm1(-layout.exposure[event] * rise)
    return risk, room[2], steps


@compiled
def _spend(
    tests: Tests, failures: Floats, passes: Floats, shares: Floats, k: float, budget: float
) -> float:
    """Return the k at which k * shares added failures lose `budget` of log-likelihood.

    This is Newton's method on the logarithms of both.
    """
    for _ in range(80):
        loss = rate = 0.0
        for j in range(len(shares)):
            added, seen = k * shares[j], failures[j]
            if added > 1e-10 * budget:
                trials = seen + passes[j]
                loss += added if tests.is_timed[j] else trials * math.log1p(added / trials)
                rate += added if tests.is_timed[j] else added * trials / (trials + added)
                if seen > 0:
                    loss -= seen * math.log1p(added / seen)
                    rate -= added * seen / (seen + added)
        step = math.log(budget / loss) * loss / rate if loss > 0 and rate > 0 else 2.0
        k = min(k * math.exp(min(max(step, -2.0), 2.0)), _MOST_ADDED)
        if abs(step) < _SETTLED:
            break
    return k


@kernel
def climb(
    layout: Layout, tests: Tests, start: Floats, budget: float, rounds: int
) -> tuple[float, Floats, Floats, Floats]:
    """Return a local maximum of the unreliability, with each source's odds there, how far
    the added failures lift them, and the shares of those failures.

    Failures are added to the designs, at first in the shares `start`, until their counts lose
    `budget` of log-likelihood. At a maximum, a design's share is in proportion to its pull on
    the system. A block's tests count as tests of its designs: each is blamed for a failure, and
    credited with a pass, as far as the block's chance turns on it.
    """
    designs, blocks, room = len(start), len(layout.blend), _room(layout)
    works, tile, slopes = room[0], room[2], room[4]
    odds, hazards = np.zeros(designs + blocks), np.zeros(designs + blocks)
    shares, failures, passes = np.zeros(designs), np.zeros(designs), np.zeros(designs)
    own_passes, pace, last_move = np.zeros(designs), np.zeros(designs), np.zeros(designs)
    lifts = np.zeros(designs + blocks)
    pulls, per_slope = np.zeros((3, designs)), np.zeros((2, blocks + 1))
    total = 0.0
    for j in range(designs):
        total += start[j]
    for j in range(designs):
        shares[j], failures[j], pace[j] = start[j] / total, tests.failures[j], 1.0
        left = tests.extent[j] - (0.0 if tests.is_timed[j] else failures[j])
        passes[j] = own_passes[j] = left if left > 0 else LEAST_PASSES

    k, risk, damping = budget, 0.0, 0.5 if blocks else 1.0
    for _ in range(rounds):
        k = _spend(tests, failures, passes, shares, k, budget)
        for j in range(designs):
            lifts[j] = k * shares[j] / passes[j]
            odds[j] = failures[j] / passes[j] + lifts[j]
            hazards[j] = odds[j] if tests.is_timed[j] else math.log1p(odds[j])
            pulls[0, j] = pulls[1, j] = pulls[2, j] = 0.0
        before, risk = risk, _risk_at(layout, hazards, room)
        if risk < before * (1 - 1e-6) and not blocks:
            damping /= 2

        # A tested block is independent of the rest, so its slope in an event is the system's
        # slope in that event over the system's slope in the block.
        for b in range(blocks - 1, -1, -1):
            value, j = layout.blend[b], designs + b
            odds[j] = tile[1, value, 0] / max(tile[0, value, 0], 1e-300)
            for side in range(2):
                count = tests.failures[j] if side else tests.extent[j] - tests.failures[j]
                weight = tile[side, value, 0] * tile[2, value, 0]
                own = count / weight if weight > 1e-280 else 0.0
                per_slope[side, b] = per_slope[side, layout.parent[b]] + own
        for event in range(len(layout.source)):
            j = layout.source[event]
            if NONE < j < designs:
                unfailed = works[event, 0] - (1 - layout.share[event])
                slope = max(slopes[event, 0], 0.0) * layout.exposure[event] * unfailed
                pulls[0, j] += slope * per_slope[0, layout.owner[event]]
                pulls[1, j] += slope * per_slope[1, layout.owner[event]] * odds[j]
                pulls[2, j] += slope * odds[j]

        total, is_moving = 0.0, False
        for j in range(designs):
            total += pulls[2, j]
        if total <= 0:
            break
        for j in range(designs):
            share = pulls[2, j] / total
            is_moving |= share > (1 + _SETTLED) * shares[j] + _LEAST_SHARE
            shares[j] = max(shares[j] + damping * (share - shares[j]), _LEAST_SHARE)
            if blocks:
                move = math.log((own_passes[j] + pulls[0, j]) / passes[j])
                # Redundant parts take credit from each other, and would swing for ever.
                swings = move * last_move[j] < -0.25 * last_move[j] ** 2
                pace[j] = pace[j] / 2 if swings else min(1.1 * pace[j], 1.0)
                passes[j], last_move[j] = passes[j] * math.exp(pace[j] * move), move
                blame = tests.failures[j] + pulls[1, j] - failures[j]
                failures[j] += damping * blame
                is_moving |= abs(move) > _SETTLED or abs(blame) > _SETTLED * (failures[j] + 0.1)
        if not is_moving:
            break
    return risk, odds, lifts, shares
