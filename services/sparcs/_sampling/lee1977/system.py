"""Samples a system with the 1977 generators: one stream, and its own walk over the diagram."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._errors import Fault, InputError
from sparcs._model.chances import mean_chance
from sparcs._model.definition import Side, Unit
from sparcs._model.distributions import Beta, Gamma
from sparcs._native.jit import inner, kernel
from sparcs._sampling.lee1977.generators import USED, State, cbeta, rgama, start_state
from sparcs._sampling.lee1977.limits import PERIOD
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram

LOT_TRIALS = 2**16

Indices = NDArray[np.int64]
_FIXED = -1


def compile_stream(diagram: Diagram, side: Side, seed: int, trials: int) -> Bundle:
    """Return the program for a diagram of units with counts or fixed values.

    The stream is run through once, to note where each lot starts. Chunks can then run in any
    order and still make one stream, and the count of numbers used is known before any is trusted.
    """
    units = [event for event in diagram.events if isinstance(event, Unit)]
    drawn = {unit.design.name: unit.design.belief for unit in units}
    beliefs = {
        name: belief for name, belief in sorted(drawn.items()) if isinstance(belief, Beta | Gamma)
    }
    numbers = {name: number for number, name in enumerate(beliefs)}
    rows = [
        (1, belief.shape, belief.rate) if isinstance(belief, Gamma) else (0, belief.a, belief.b)
        for belief in beliefs.values()
    ]
    designs = np.array(rows, np.float64).reshape(-1, 3)
    fixed = [(0.0, 1.0), (1.0, 0.0), *map(mean_chance, units)]
    arrays: dict[str, NDArray[Any]] = {
        "designs": designs,
        "design_of": np.array([numbers.get(unit.design.name, _FIXED) for unit in units], np.int64),
        "exposures": np.array([unit.exposure for unit in units], np.float64),
        "fixed": np.array(fixed, np.float64),
        "nodes": np.column_stack([diagram.condition, diagram.if_works, diagram.if_fails]),
        "starts": _lot_starts(designs, seed, trials),
    }
    return Bundle(
        {"root": diagram.root, "column": int(side != "reliability"), "trials": trials}, arrays
    )


def sample(program: Bundle, lots: range) -> Floats:
    """Return one row, with the system's value in each trial of these lots."""
    arrays, facts = program.arrays, program.facts
    trials = min(lots.stop * LOT_TRIALS, facts["trials"]) - lots.start * LOT_TRIALS
    samples = np.empty((1, trials))
    _run(
        arrays["starts"][lots.start].copy(),
        arrays["designs"],
        arrays["design_of"],
        arrays["exposures"],
        np.empty(len(arrays["designs"])),
        np.concatenate((arrays["fixed"], np.empty((len(arrays["nodes"]), 2)))),
        arrays["nodes"],
        facts["root"],
        facts["column"],
        samples[0],
    )
    return samples


def _lot_starts(designs: Floats, seed: int, trials: int) -> Indices:
    state, starts = start_state(seed), []
    for done in range(0, trials, LOT_TRIALS):
        starts.append(state.copy())
        _skip(state, designs, np.empty(len(designs)), min(LOT_TRIALS, trials - done))
        if state[USED] > PERIOD:
            cause = f"{trials:,} draws would outlast the period of RANF; {done:,} fit in it"
            raise InputError(Fault(cause, ("trials",)))
    return np.array(starts)


@inner
def _draw(state: State, designs: Floats, draws: Floats) -> None:
    """Draw each design's rate per mission, or its chance of failing a demand."""
    for i in range(len(designs)):
        is_timed, first, second = designs[i, 0], designs[i, 1], designs[i, 2]
        draws[i] = rgama(state, first) / second if is_timed else cbeta(state, first, second)


@kernel
def _skip(state: State, designs: Floats, draws: Floats, trials: int) -> None:
    for _ in range(trials):
        _draw(state, designs, draws)


@kernel
def _run(
    state: State,
    designs: Floats,
    design_of: Indices,
    exposures: Floats,
    draws: Floats,
    chances: Floats,
    nodes: NDArray[np.int32],
    root: int,
    column: int,
    samples: Floats,
) -> None:
    """`chances` has each value's chance of working and of failing, the fixed ones filled in."""
    first_node = len(chances) - len(nodes)
    for trial in range(len(samples)):
        _draw(state, designs, draws)
        for unit, design in enumerate(design_of):
            if design != _FIXED and exposures[unit] > 0:
                hazard = draws[design] if designs[design, 0] else -math.log1p(-draws[design])
                chances[FIRST_EVENT + unit, 0] = math.exp(-hazard * exposures[unit])
                chances[FIRST_EVENT + unit, 1] = -math.expm1(-hazard * exposures[unit])
        for node in range(len(nodes)):
            condition, if_works, if_fails = nodes[node, 0], nodes[node, 1], nodes[node, 2]
            for side in range(2):
                chances[first_node + node, side] = (
                    chances[condition, 0] * chances[if_works, side]
                    + chances[condition, 1] * chances[if_fails, side]
                )
        samples[trial] = min(chances[root, column], 1.0)
