"""A diagram's chances and slopes in many states at once, where the kernel keeps only the root."""

from collections.abc import Mapping, Sequence

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.operands import Operand
from sparcs._sampling.gradient_sweeps import sweep
from sparcs._sampling.launch import run_code
from sparcs._sampling.lots import LOT_TRIALS, lots_for
from sparcs._structure.diagram.flat import Diagram, Event

_VALUES_IN_A_RUN = 2**20
_VALUES_IN_A_TILE = 2**19
_WIDEST_TILE = 64


def draw_states(
    events: Sequence[Event],
    seed: int,
    count: int,
    *,
    tabulated: bool,
    pinned: Mapping[str, float] | None = None,
) -> Chance[Floats]:
    """Return each event's chances in the first `count` trials, as (events, trials)."""
    found = Chance(*np.empty((2, len(events), count)))
    at_once = max(_VALUES_IN_A_RUN // (len(lots_for(count)) * LOT_TRIALS), 1)
    for start in range(0, len(events), at_once):
        recorder, batch = EventRecorder(tabulated, pinned or {}), slice(start, start + at_once)
        values = [side for event in events[batch] for side in recorder.chances(event)]
        if any(isinstance(value, Operand) for value in values):
            rows = run_code(assemble(values), seed, lots_for(count))[:, :count]
        else:
            rows = np.array(values)[:, np.newaxis]
        found.works[batch], found.fails[batch] = rows[0::2], rows[1::2]
    return found


def system_chances(diagram: Diagram, states: Chance[Floats]) -> Chance[Floats]:
    """Return the system's chances in each state."""
    return _swept(diagram, states, np.empty((0, 0)))


def slopes_in(diagram: Diagram, states: Chance[Floats]) -> Floats:
    """Return each event's Birnbaum importance in each state, as (events, states)."""
    slopes = np.empty(states.works.shape)
    _swept(diagram, states, slopes)
    return slopes


def _swept(diagram: Diagram, states: Chance[Floats], slopes: Floats) -> Chance[Floats]:
    values = diagram.first_node + len(diagram.condition)
    width = min(max(_VALUES_IN_A_TILE // values, 1), _WIDEST_TILE)
    nodes = np.stack([diagram.condition, diagram.if_works, diagram.if_fails], 1).astype(np.int64)
    works, fails = map(np.ascontiguousarray, states)
    roots = np.empty((2, works.shape[1]))
    sweep(nodes, diagram.root, works, fails, np.zeros((3, values, width)), roots, slopes)
    return Chance(*roots)
