"""Shrinks a diagram by moving each variable to its best level (Rudell 1993).

A trial costs in proportion to the nodes, and on real fault trees this often removes nine in ten.
OxiDD has no sifting. The effort is counted in nodes visited, so the result is the same everywhere.
"""

import numpy as np
from numpy.typing import NDArray

from sparcs._native.jit import inner, kernel
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.ordered import FIRST_NODE, Indices, Ordered

# The columns of the table of nodes. NEXT links those of one variable, and those that are free.
_VARIABLE, _HIGH, _LOW, _USERS, _NEXT = range(5)
# The columns of the table of variables.
_FIRST, _COUNT, _LEVEL = range(3)
# The running totals.
_SIZE, _FREE, _VISITS = range(3)

_END = 0
# A variable turns back when the diagram has grown by a tenth. One swap can triple it, and
# swapping back holds the old nodes beside the new.
_GROWTH = 1.1
_ROOM = 5
_LEAST_GAIN_OF_A_PASS = 0.03
_VISITS_FOR_A_NODE = 5000
_MOST_VISITS = 500_000_000

Totals = NDArray[np.int64]


def sifted(diagram: Ordered, budget: Budget, most_visits: int = _MOST_VISITS) -> Ordered:
    """Return the same functions with no more nodes, and usually far fewer."""
    order = np.array([variable for variable, _ in diagram.branches()][::-1], np.int32)
    nodes, variables = _tables(diagram, order)
    totals = np.array([len(diagram), FIRST_NODE + len(diagram), 0], np.int64)
    slots = np.empty(6 * len(nodes), np.int32)
    most_visits = min(_VISITS_FOR_A_NODE * len(diagram), most_visits)
    before = 2 * len(diagram)
    while totals[_SIZE] < before * (1 - _LEAST_GAIN_OF_A_PASS):
        before = int(totals[_SIZE])
        for variable in order[np.argsort(-variables[order, _COUNT], kind="stable")].tolist():
            if totals[_VISITS] < most_visits:
                budget.check()
                _sift(variable, nodes, variables, order, slots, totals)
    return _ordered(nodes, variables, diagram.roots)


def _tables(diagram: Ordered, order: Indices) -> tuple[Indices, Indices]:
    end = FIRST_NODE + len(diagram)
    nodes = np.zeros((_ROOM * end, 5), np.int32)
    nodes[:FIRST_NODE, _VARIABLE] = -1
    nodes[FIRST_NODE:end, :_USERS] = np.c_[diagram.variable, diagram.if_works, diagram.if_fails]
    uses = np.concatenate([diagram.if_works, diagram.if_fails, diagram.roots])
    nodes[:end, _USERS] = np.bincount(uses, minlength=end)
    nodes[:-1, _NEXT] = np.arange(1, len(nodes))
    present, first, count = np.unique(diagram.variable, return_index=True, return_counts=True)
    nodes[FIRST_NODE + first + count - 1, _NEXT] = _END
    variables = np.zeros((order.max() + 1, 3), np.int32)
    variables[present, _FIRST], variables[present, _COUNT] = FIRST_NODE + first, count
    variables[order, _LEVEL] = np.arange(len(order))
    return nodes, variables


def _ordered(nodes: Indices, variables: Indices, roots: tuple[int, ...]) -> Ordered:
    live = FIRST_NODE + np.flatnonzero(nodes[FIRST_NODE:, _USERS])
    live = live[np.argsort(-variables[nodes[live, _VARIABLE], _LEVEL], kind="stable")]
    number = np.arange(len(nodes), dtype=np.int32)
    number[live] = np.arange(FIRST_NODE, FIRST_NODE + len(live))
    variable, high, low = nodes[live, :_USERS].T
    return Ordered(variable.copy(), number[high], number[low], tuple(number[list(roots)].tolist()))


@kernel
def _sift(
    variable: int,
    nodes: Indices,
    variables: Indices,
    order: Indices,
    slots: Indices,
    totals: Totals,
) -> None:
    """Move the variable towards the nearer end, then the other, then to the best level seen."""
    level = best_level = variables[variable, _LEVEL]
    best_size, bottom = totals[_SIZE], len(order) - 1
    nearer = 0 if 2 * level < bottom else bottom
    for leg in range(3):
        goal = nearer if leg == 0 else bottom - nearer if leg == 1 else best_level
        # The way back to the start is known ground, and may pass through large diagrams.
        start = best_level
        while level != goal:
            is_new_ground = leg < 2 and (level - start) * (goal - level) >= 0
            if is_new_ground and totals[_SIZE] > _GROWTH * best_size:
                break
            _swap(level if goal > level else level - 1, nodes, variables, order, slots, totals)
            level += 1 if goal > level else -1
            if totals[_SIZE] < best_size:
                best_level, best_size = level, totals[_SIZE]


@inner
def _swap(
    level: int, nodes: Indices, variables: Indices, order: Indices, slots: Indices, totals: Totals
) -> None:
    """Exchange a level and the next. Each node keeps its number and its function."""
    upper, lower = order[level], order[level + 1]
    order[level], order[level + 1] = lower, upper
    variables[lower, _LEVEL], variables[upper, _LEVEL] = level, level + 1
    totals[_VISITS] += variables[upper, _COUNT] + variables[lower, _COUNT]
    # The table takes up to twice the upper nodes, and must never fill.
    mask = 3
    while mask < 3 * variables[upper, _COUNT]:
        mask = 2 * mask + 1
    tangled = _take_tangled(upper, lower, nodes, variables)
    if tangled == _END:
        return
    for slot in range(mask + 1):
        slots[slot] = _END
    node = variables[upper, _FIRST]
    while node != _END:
        slots[_slot(nodes[node, _HIGH], nodes[node, _LOW], nodes, slots, mask)] = node
        node = nodes[node, _NEXT]
    node = tangled
    while node != _END:
        high, low = nodes[node, _HIGH], nodes[node, _LOW]
        for side in (_HIGH, _LOW):
            if_high = nodes[high, side] if nodes[high, _VARIABLE] == lower else high
            if_low = nodes[low, side] if nodes[low, _VARIABLE] == lower else low
            child = _node(upper, if_high, if_low, nodes, variables, slots, mask, totals)
            nodes[child, _USERS] += 1
            nodes[node, side] = child
        nodes[high, _USERS] -= 1
        nodes[low, _USERS] -= 1
        node = nodes[node, _NEXT]
    _free_unused(lower, nodes, variables, totals)
    while tangled != _END:
        node, tangled = tangled, nodes[tangled, _NEXT]
        _enlist(node, lower, nodes, variables)


@inner
def _take_tangled(upper: int, lower: int, nodes: Indices, variables: Indices) -> int:
    """Unlist the upper nodes that lead straight to a lower one, and return a list of them."""
    node, tangled = variables[upper, _FIRST], _END
    variables[upper, _FIRST], variables[upper, _COUNT] = _END, 0
    while node != _END:
        following, high, low = nodes[node, _NEXT], nodes[node, _HIGH], nodes[node, _LOW]
        if nodes[high, _VARIABLE] == lower or nodes[low, _VARIABLE] == lower:
            nodes[node, _NEXT], tangled = tangled, node
        else:
            _enlist(node, upper, nodes, variables)
        node = following
    return tangled


@inner
def _free_unused(variable: int, nodes: Indices, variables: Indices, totals: Totals) -> None:
    """What an unused node led to has gained users among the new nodes, so no more are freed."""
    node = variables[variable, _FIRST]
    variables[variable, _FIRST], variables[variable, _COUNT] = _END, 0
    while node != _END:
        following = nodes[node, _NEXT]
        if nodes[node, _USERS]:
            _enlist(node, variable, nodes, variables)
        else:
            nodes[nodes[node, _HIGH], _USERS] -= 1
            nodes[nodes[node, _LOW], _USERS] -= 1
            nodes[node, _NEXT], totals[_FREE] = totals[_FREE], node
            totals[_SIZE] -= 1
        node = following


@inner
def _node(
    variable: int,
    high: int,
    low: int,
    nodes: Indices,
    variables: Indices,
    slots: Indices,
    mask: int,
    totals: Totals,
) -> int:
    """Find or make a node."""
    if high == low:
        return high
    slot = _slot(high, low, nodes, slots, mask)
    if slots[slot] == _END:
        node = slots[slot] = totals[_FREE]
        totals[_FREE] = nodes[node, _NEXT]
        totals[_SIZE] += 1
        nodes[node, _HIGH], nodes[node, _LOW] = high, low
        nodes[high, _USERS] += 1
        nodes[low, _USERS] += 1
        _enlist(node, variable, nodes, variables)
    return int(slots[slot])


@inner
def _slot(high: int, low: int, nodes: Indices, slots: Indices, mask: int) -> int:
    """Return where the hash table has, or would have, the node with these branches."""
    slot = (high * 0x9E3779B1 + low * 0x7FEB352D) >> 13 & mask
    while slots[slot] != _END and (
        nodes[slots[slot], _HIGH] != high or nodes[slots[slot], _LOW] != low
    ):
        slot = slot + 1 & mask
    return slot


@inner
def _enlist(node: int, variable: int, nodes: Indices, variables: Indices) -> None:
    nodes[node, _VARIABLE], nodes[node, _NEXT] = variable, variables[variable, _FIRST]
    variables[variable, _FIRST] = node
    variables[variable, _COUNT] += 1
