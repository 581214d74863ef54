"""The compiled passes over a diagram that `states` uses."""

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import kernel


@kernel
def sweep(
    nodes: NDArray[np.int64],
    root: int,
    event_works: Floats,
    event_fails: Floats,
    tile: Floats,
    roots: Floats,
    event_slopes: Floats,
) -> None:
    """Fill `roots` with the system's chances, and `event_slopes` unless that is empty.

    `tile` starts as zeros, with room for the chances and slopes of every value in a few states.
    """
    works, fails, slopes = tile[0], tile[1], tile[2]
    events, count = event_works.shape
    first_node = len(works) - len(nodes)
    first_event = first_node - events
    for state in range(works.shape[1]):
        fails[0, state] = works[1, state] = 1.0
    for start in range(0, count, works.shape[1]):
        width = min(works.shape[1], count - start)
        for event in range(events):
            for state in range(width):
                works[first_event + event, state] = event_works[event, start + state]
                fails[first_event + event, state] = event_fails[event, start + state]
        for node in range(len(nodes)):
            own, given, up, down = first_node + node, nodes[node, 0], nodes[node, 1], nodes[node, 2]
            for state in range(width):
                p, q = works[given, state], fails[given, state]
                works[own, state] = p * works[up, state] + q * works[down, state]
                fails[own, state] = p * fails[up, state] + q * fails[down, state]
        for state in range(width):
            roots[0, start + state] = works[root, state]
            roots[1, start + state] = fails[root, state]
        if len(event_slopes) == 0:
            continue

        for value in range(len(slopes)):
            for state in range(width):
                slopes[value, state] = value == root
        for node in range(len(nodes) - 1, -1, -1):
            own, given, up, down = first_node + node, nodes[node, 0], nodes[node, 1], nodes[node, 2]
            for state in range(width):
                slope = slopes[own, state]
                slopes[up, state] += slope * works[given, state]
                slopes[down, state] += slope * fails[given, state]
                if works[up, state] + works[down, state] < 1:
                    slopes[given, state] += slope * (works[up, state] - works[down, state])
                else:
                    slopes[given, state] += slope * (fails[down, state] - fails[up, state])
        for event in range(events):
            for state in range(width):
                event_slopes[event, start + state] = slopes[first_event + event, state]
