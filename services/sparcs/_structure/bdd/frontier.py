"""A network's decision diagram by the frontier method, for links of either kind.

Links are decided one at a time. All that the rest needs to know of those decided is who reaches
whom among the junctions that still have links to come. A state holds that as bit masks: a row for
each junction that can still be entered, with a bit for each that can still be left. All the states
of a step are the columns of one array.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparcs._structure.budget import Budget, OverBudgetError
from sparcs._structure.diagram.flat import FAILS, WORKS
from sparcs._structure.diagram.ordered import FIRST_NODE, Indices, Ordered, from_levels
from sparcs._structure.logic.gates import SOURCE, TARGET, Edge
from sparcs._structure.logic.link_order import arcs_of, link_orders, searched_order

_TARGET_BIT = 1
_SOURCE_BIT = 2
_TRIAL_STATES = 20_000
_TRIAL_STATES_A_LINK = 20
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LARGE_PRIME = 2**61 - 1
# One step holds several copies of its states, so their bytes count against the limit too.
_BYTES_OF_A_NODE = 2
_BYTES_OF_A_LONG_MASK = 64

States = NDArray[Any]


@dataclass(frozen=True, slots=True)
class _Step:
    """Row 0 is the source's. An arc is the bit of its tail and the row of its head."""

    needs: int | None
    new_rows: list[int]
    arcs: list[tuple[int, int]]
    kept_rows: list[int]
    kept_bits: int
    target_is_open: bool


def network_diagram(edges: Sequence[Edge], budget: Budget) -> Ordered:
    """Return the reduced diagram, whose variables are the links' `needs`."""
    orders = link_orders(edges)
    # Width alone can mislead: one-way and perfect links may leave a wide frontier few states.
    trial = replace(
        budget, nodes=min(budget.nodes, _TRIAL_STATES + _TRIAL_STATES_A_LINK * len(edges))
    )
    for order in orders:
        with suppress(OverBudgetError):
            return _diagram(order, trial)
    return _diagram(searched_order(orders[0]), budget)


def _diagram(edges: Sequence[Edge], budget: Budget) -> Ordered:
    steps = list(_plan(edges))
    most_bits = max((bit for step in steps for bit in (step.kept_bits, *step.new_rows)), default=0)
    states = np.full((1, 1), _SOURCE_BIT, np.min_scalar_type(most_bits))
    branches, total = [], 0
    for step in steps:
        total += states.shape[1]
        size = states.size * (_BYTES_OF_A_LONG_MASK if states.dtype == object else states.itemsize)
        budget.check(max(total, size // _BYTES_OF_A_NODE))
        states, outcomes = _distinct(_advanced(states, step), step)
        branches.append(outcomes)
    return _reduced(steps, branches, states.shape[1])


def _plan(edges: Sequence[Edge]) -> Iterator[_Step]:
    # A junction that can fail is two: its way in keeps the number, and its way out is negative.
    failing = {edge.start for edge in edges if edge.start == edge.end}
    ways = [
        [(edge.start, -edge.start)]
        if edge.start == edge.end
        else [(-tail if tail in failing else tail, head) for tail, head in arcs_of(edge)]
        for edge in edges
    ]
    last_left = {tail: step for step, arcs in enumerate(ways) for tail, _ in arcs}
    last_entered = {head: step for step, arcs in enumerate(ways) for _, head in arcs}
    rows, bits, seen = [SOURCE], {TARGET: _TARGET_BIT, SOURCE: _SOURCE_BIT}, {SOURCE}
    spare_bits: list[int] = []
    for step, (edge, arcs) in enumerate(zip(edges, ways, strict=True)):
        new_rows = []
        for junction in (junction for arc in arcs for junction in arc if junction not in seen):
            seen.add(junction)
            if junction in last_left:
                bits[junction] = heappop(spare_bits) if spare_bits else 1 << len(bits)
            if junction in last_entered:
                rows.append(junction)
                new_rows.append(bits.get(junction, 0))
        placed = [(bits[tail], rows.index(head)) for tail, head in arcs]
        for tail in {tail for tail, _ in arcs if last_left[tail] == step}:
            heappush(spare_bits, bits.pop(tail))
        kept = [row for row, junction in enumerate(rows) if last_entered.get(junction) != step]
        rows = [rows[row] for row in kept]
        is_open = last_entered[TARGET] > step
        yield _Step(edge.needs, new_rows, placed, kept, sum(bits.values()), is_open)


def _advanced(states: States, step: _Step) -> States:
    """Return the states after the link works, then those after it fails, in canonical form."""
    height, count = states.shape
    halves = 1 if step.needs is None else 2
    both = np.empty((height + len(step.new_rows), halves, count), states.dtype)
    both[:height] = states[:, None, :]
    both[height:] = np.array(step.new_rows, states.dtype)[:, None, None]
    working = both[:, 0]
    for tail_bit, head_row in step.arcs:
        working |= (working & tail_bit != 0) * working[head_row]
    after = both.reshape(len(both), -1)[step.kept_rows]
    after &= step.kept_bits
    # It does not matter who else reaches what the source does, or what else is reached by one
    # that reaches the target.
    others = after[1:]
    others &= ~after[0]
    others &= ~((others & _TARGET_BIT) * (step.kept_bits ^ _TARGET_BIT))
    return after


def _distinct(states: States, step: _Step) -> tuple[States, Indices]:
    """Return the undecided states once each, and the number that each column became."""
    joined = states[0] & _TARGET_BIT != 0
    alive = (states[0] != 0) & ~joined
    if not step.target_is_open:
        alive &= np.bitwise_or.reduce(states, axis=0) & _TARGET_BIT != 0
    outcomes = joined.astype(np.int32)
    columns = _sorted_by_hash(states, np.flatnonzero(alive))
    states = states.take(columns, axis=1)
    # Whole states are compared, so a clash of hashes can only leave a duplicate.
    is_first = np.ones(len(columns), np.bool_)
    is_first[1:] = (states[:, 1:] != states[:, :-1]).any(axis=0)
    outcomes[columns] = np.cumsum(is_first, dtype=np.int32) + (FIRST_NODE - 1)
    return states.take(np.flatnonzero(is_first), axis=1), outcomes


def _sorted_by_hash(states: States, columns: NDArray[np.intp]) -> NDArray[np.intp]:
    if states.dtype == object:
        states = (states % _LARGE_PRIME).astype(np.uint64)
    hashes = np.zeros(states.shape[1], np.uint64)
    for row in states:
        hashes += row
        hashes *= _MIXER
    # With the column in the low bits, a plain sort does the work of the slower argsort.
    low_bits = np.uint64((1 << states.shape[1].bit_length()) - 1)
    keys = hashes[columns] & ~low_bits | columns.astype(np.uint64)
    keys.sort()
    keys &= low_bits
    return np.asarray(keys, np.intp)


def _reduced(steps: Sequence[_Step], branches: list[Indices], undecided: int) -> Ordered:
    """From the last step up, drop the nodes that decide nothing and join those that are equal."""
    levels, free = [], FIRST_NODE
    nodes = np.full(undecided if steps else 1, FAILS, np.int32)
    for step in reversed(steps):
        nodes = np.concatenate([np.array([FAILS, WORKS], np.int32), nodes])[branches.pop()]
        if step.needs is None:
            continue
        if_works, nodes = nodes.reshape(2, -1)
        deciding = np.flatnonzero(if_works != nodes)
        keys = if_works[deciding].astype(np.int64) << 32 | nodes[deciding]
        pairs, which = np.unique(keys, return_inverse=True)
        nodes[deciding] = free + which
        free += len(pairs)
        levels.append((step.needs, (pairs >> 32).astype(np.int32), pairs.astype(np.int32)))
    return from_levels(levels, int(nodes[0]))
