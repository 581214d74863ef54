"""Passes over a diagram's nodes: by arrays where many share a condition, else one by one."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparcs._structure.diagram.flat import FAILS, WORKS, Diagram

# Below this many nodes, a plain loop beats NumPy's cost for each call.
_WIDE = 24


def stretches(diagram: Diagram) -> list[tuple[slice, bool]]:
    """Cut the nodes into slices, each with whether its nodes all have one condition.

    Such nodes never depend on one another, since a branch is independent of its condition.
    """
    edges = np.flatnonzero(np.diff(diagram.condition, prepend=-1, append=-1))
    found, done = [], 0
    for wide in np.flatnonzero(np.diff(edges) >= _WIDE).tolist():
        start, stop = edges[wide : wide + 2].tolist()
        found += [(slice(done, start), False), (slice(start, stop), True)]
        done = stop
    found.append((slice(done, len(diagram.condition)), False))
    return [(nodes, is_wide) for nodes, is_wide in found if nodes.stop > nodes.start]


def rows(diagram: Diagram, nodes: slice) -> list[tuple[int, int, int, int]]:
    """Return the value, the condition and both branches of each of these nodes."""
    values = range(diagram.first_node + nodes.start, diagram.first_node + nodes.stop)
    columns = (diagram.condition, diagram.if_works, diagram.if_fails)
    condition, if_works, if_fails = (column[nodes].tolist() for column in columns)
    return list(zip(values, condition, if_works, if_fails, strict=True))


def each(values: NDArray[Any]) -> Any:
    """Return a view for single items, which is several times faster than NumPy's own indexing."""
    return values.data if values.ndim == 1 else values


def fill_nodes(diagram: Diagram, works: NDArray[np.float64], fails: NDArray[np.float64]) -> None:
    """Fill in the nodes of two arrays, whose first axis starts with the constants and events."""
    each_works, each_fails = each(works), each(fails)
    for nodes, is_wide in stretches(diagram):
        if is_wide:
            condition = diagram.condition[nodes.start]
            for side in (works, fails):
                side[diagram.first_node :][nodes] = (
                    works[condition] * side[diagram.if_works[nodes]]
                    + fails[condition] * side[diagram.if_fails[nodes]]
                )
            continue
        for value, given, if_works, if_fails in rows(diagram, nodes):
            p, q = each_works[given], each_fails[given]
            each_works[value] = p * each_works[if_works] + q * each_works[if_fails]
            each_fails[value] = p * each_fails[if_works] + q * each_fails[if_fails]


def _needed(diagram: Diagram) -> NDArray[np.bool_]:
    """Say of each value whether an output depends on it."""
    needed = np.zeros(diagram.first_node + len(diagram.condition), np.bool_)
    needed[list(diagram.outputs.values())] = True
    flags = each(needed)
    for nodes, is_wide in reversed(stretches(diagram)):
        if is_wide:
            live = needed[diagram.first_node :][nodes]
            for column in (diagram.condition, diagram.if_works, diagram.if_fails):
                needed[column[nodes][live]] = True
            continue
        for value, condition, if_works, if_fails in reversed(rows(diagram, nodes)):
            if flags[value]:
                flags[condition] = flags[if_works] = flags[if_fails] = True
    return needed


def without_copies(diagram: Diagram) -> Diagram:
    """Replace each node that only repeats its condition by that condition, and prune."""
    same = np.arange(diagram.first_node + len(diagram.condition), dtype=np.int32)
    for node in np.flatnonzero((diagram.if_works == WORKS) & (diagram.if_fails == FAILS)).tolist():
        same[diagram.first_node + node] = same[diagram.condition[node]]
    return pruned(_renumbered(diagram, same, slice(None)))


def pruned(diagram: Diagram) -> Diagram:
    """Drop the nodes that no output depends on, and the modules that they stand for."""
    kept = _needed(diagram)
    kept[: diagram.first_node] = True
    modules = {name: value for name, value in diagram.modules.items() if kept[value]}
    number = np.cumsum(kept, dtype=np.int32) - 1
    return _renumbered(replace(diagram, modules=modules), number, kept[diagram.first_node :])


def _renumbered(
    diagram: Diagram, number: NDArray[np.int32], kept: slice | NDArray[np.bool_]
) -> Diagram:
    return Diagram(
        diagram.events,
        number[diagram.condition[kept]],
        number[diagram.if_works[kept]],
        number[diagram.if_fails[kept]],
        {name: int(number[value]) for name, value in diagram.outputs.items()},
        {name: int(number[value]) for name, value in diagram.modules.items()},
        diagram.is_averaged,
        phase_ends=diagram.phase_ends,
    )
