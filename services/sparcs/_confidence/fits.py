"""Finds the likeliest way for a system to be worse than its tests make it look."""

import math

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._confidence.arrays import NONE, Indices, Layout, Tests
from sparcs._native.jit import inner, kernel
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS

# What never passed counts as having passed this often, so that its odds stay finite.
LEAST_PASSES = 1e-12
_LEAST_SHARE, _MOST_ADDED, _SETTLED = 1e-30, 1e15, 1e-3

# A layout's nodes, root, sources, exposures and shares.
_System = tuple[Indices, int, Indices, Floats, Floats]
# Its `blend` and `parent`, then each design's own passes, and the pace and last move of its credit.
_Blocks = tuple[Indices, Indices, Floats, Floats, Floats]


@inner
def hazard_after(is_timed: bool, extent: float, failures: float, added: float) -> float:
    """Return -ln R of one trial or mission, as estimated from these failures and added ones."""
    if is_timed:
        return (failures + added) / extent
    return math.log1p((failures + added) / max(extent - failures, LEAST_PASSES))


def _system(layout: Layout) -> tuple[_System, Floats]:
    """Return the system, and room for each value's chances and the system's slope in it."""
    values = np.empty((3, FIRST_EVENT + len(layout.source) + len(layout.nodes)))
    return (layout.nodes, layout.root, layout.source, layout.exposure, layout.share), values


@inner
def _risk_at(system: _System, hazards: Floats, values: Floats) -> float:
    """Return the unreliability, and leave the chances and slopes in `values`."""
    nodes, root, source, exposure, share = system
    works, fails, slopes = values[0], values[1], values[2]
    works[FAILS] = fails[WORKS] = 0.0
    works[WORKS] = fails[FAILS] = 1.0
    for event in range(len(source)):
        survives, risk = 0.0, 1.0
        if source[event] != NONE:
            hazard = exposure[event] * hazards[source[event]]
            risk = -math.expm1(-hazard)
            survives = 1 - risk if risk < 0.5 else math.exp(-hazard)
        works[FIRST_EVENT + event] = 1 - share[event] + share[event] * survives
        fails[FIRST_EVENT + event] = share[event] * risk
    first_node = FIRST_EVENT + len(source)
    for node in range(len(nodes)):
        given, up, down = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        p, q = works[given], fails[given]
        works[first_node + node] = p * works[up] + q * works[down]
        fails[first_node + node] = p * fails[up] + q * fails[down]
    for value in range(len(slopes)):
        slopes[value] = value == root
    for node in range(len(nodes) - 1, -1, -1):
        given, up, down = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        slope, is_unlikely = slopes[first_node + node], works[up] + works[down] < 1
        slopes[up] += slope * works[given]
        slopes[down] += slope * fails[given]
        slopes[given] += slope * (
            works[up] - works[down] if is_unlikely else fails[down] - fails[up]
        )
    return float(fails[root])


def estimate(layout: Layout, tests: Tests, added: Floats) -> tuple[float, Floats, Floats]:
    """Return the unreliability that these counts give, and each value's chances and slope.

    Last comes what one more failure of each source would add, to first order.
    """
    (system, values), (hazards, steps) = _system(layout), np.zeros((2, len(added)))
    return _estimate(system, tests, added, hazards, values, steps), values, steps


@kernel
def _estimate(
    system: _System, tests: Tests, added: Floats, hazards: Floats, values: Floats, steps: Floats
) -> float:
    _, _, source, exposure, share = system
    is_timed, extent, failures = tests
    for j in range(len(added)):
        hazards[j] = hazard_after(is_timed[j], extent[j], failures[j], added[j])
    risk = _risk_at(system, hazards, values)
    for event in range(len(source)):
        j = source[event]
        if j != NONE:
            more = min(failures[j] + 1, math.inf if is_timed[j] else extent[j])
            rise = hazard_after(is_timed[j], extent[j], more, added[j]) - hazards[j]
            unfailed = values[0, FIRST_EVENT + event] - (1 - share[event])
            slope = values[2, FIRST_EVENT + event]
            steps[j] -= slope * unfailed * math.expm1(-exposure[event] * rise)
    return risk


@inner
def _spend(
    is_timed: NDArray[np.bool_],
    failures: Floats,
    passes: Floats,
    shares: Floats,
    k: float,
    budget: float,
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
                loss += added if is_timed[j] else trials * math.log1p(added / trials)
                rate += added if is_timed[j] else added * trials / (trials + added)
                if seen > 0:
                    loss -= seen * math.log1p(added / seen)
                    rate -= added * seen / (seen + added)
        step = math.log(budget / loss) * loss / rate if loss > 0 and rate > 0 else 2.0
        k = min(k * math.exp(min(max(step, -2.0), 2.0)), _MOST_ADDED)
        if abs(step) < _SETTLED:
            break
    return k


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
    designs, (system, values) = len(start), _system(layout)
    (odds, lifts, hazards), shares = np.zeros((3, len(tests.extent))), start / start.sum()
    failures = tests.failures[:designs].copy()
    left = tests.extent[:designs] - np.where(tests.is_timed[:designs], 0.0, failures)
    state = odds, lifts, hazards, shares, failures, np.where(left > 0, left, LEAST_PASSES)
    pulls, per_slope, blocks = np.zeros((3, designs)), np.zeros((2, len(layout.blend) + 1)), None
    if len(layout.blend):
        blocks = layout.blend, layout.parent, state[-1].copy(), np.ones(designs), np.zeros(designs)
    risk = _climb(
        system, layout.owner, tests, budget, rounds, state, values, pulls, per_slope, blocks
    )
    return risk, odds, lifts, shares


@kernel
def _climb(
    system: _System,
    owner: Indices,
    tests: Tests,
    budget: float,
    rounds: int,
    state: tuple[Floats, ...],
    values: Floats,
    pulls: Floats,
    per_slope: Floats,
    blocks: _Blocks | None,
) -> float:
    _, _, source, exposure, share = system
    odds, lifts, hazards, shares, failures, passes = state
    designs, is_timed = len(shares), tests.is_timed
    k, risk, damping = budget, 0.0, 1.0 if blocks is None else 0.5
    for _ in range(rounds):
        k = _spend(is_timed, failures, passes, shares, k, budget)
        for j in range(designs):
            lifts[j] = k * shares[j] / passes[j]
            odds[j] = failures[j] / passes[j] + lifts[j]
            hazards[j] = odds[j] if is_timed[j] else math.log1p(odds[j])
            pulls[0, j] = pulls[1, j] = pulls[2, j] = 0.0
        before, risk = risk, _risk_at(system, hazards, values)
        if blocks is not None:
            _weigh_blocks(blocks, tests, values, odds, per_slope)
        elif risk < before * (1 - 1e-6):
            damping /= 2
        for event in range(len(source)):
            j = source[event]
            if NONE < j < designs:
                unfailed = values[0, FIRST_EVENT + event] - (1 - share[event])
                slope = max(values[2, FIRST_EVENT + event], 0.0) * exposure[event] * unfailed
                pulls[0, j] += slope * per_slope[0, owner[event]]
                pulls[1, j] += slope * per_slope[1, owner[event]] * odds[j]
                pulls[2, j] += slope * odds[j]

        total, is_moving = 0.0, False
        for j in range(designs):
            total += pulls[2, j]
        if total <= 0:
            break
        for j in range(designs):
            wanted = pulls[2, j] / total
            is_moving |= wanted > (1 + _SETTLED) * shares[j] + _LEAST_SHARE
            shares[j] = max(shares[j] + damping * (wanted - shares[j]), _LEAST_SHARE)
        if blocks is not None:
            is_moving |= _share_out(blocks, tests.failures, pulls, damping, failures, passes)
        if not is_moving:
            break
    return risk


@inner
def _weigh_blocks(
    blocks: _Blocks, tests: Tests, values: Floats, odds: Floats, per_slope: Floats
) -> None:
    """Find each block's odds, and the passes and failures that a unit of slope under it earns.

    A tested block is independent of the rest, so its slope in an event is the system's slope in
    that event over the system's slope in the block.
    """
    blend, parent, _, _, _ = blocks
    for b in range(len(blend) - 1, -1, -1):
        value, j = blend[b], len(odds) - len(blend) + b
        odds[j] = values[1, value] / max(values[0, value], 1e-300)
        for side in range(2):
            count = tests.failures[j] if side else tests.extent[j] - tests.failures[j]
            weight = values[side, value] * values[2, value]
            own = count / weight if weight > 1e-280 else 0.0
            per_slope[side, b] = per_slope[side, parent[b]] + own


@inner
def _share_out(
    blocks: _Blocks, seen: Floats, pulls: Floats, damping: float, failures: Floats, passes: Floats
) -> bool:
    """Move the designs' counts towards what the blocks' tests add. Say if any moved much."""
    _, _, own_passes, pace, last_move = blocks
    is_moving = False
    for j in range(len(passes)):
        move = math.log((own_passes[j] + pulls[0, j]) / passes[j])
        # Redundant parts take credit from each other, and would swing for ever.
        swings = move * last_move[j] < -0.25 * (last_move[j] * last_move[j])
        pace[j] = pace[j] / 2 if swings else min(1.1 * pace[j], 1.0)
        passes[j], last_move[j] = passes[j] * math.exp(pace[j] * move), move
        blame = seen[j] + pulls[1, j] - failures[j]
        failures[j] += damping * blame
        is_moving |= abs(move) > _SETTLED or abs(blame) > _SETTLED * (failures[j] + 0.1)
    return is_moving
