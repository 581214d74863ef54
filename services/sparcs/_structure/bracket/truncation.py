"""Joins two decision diagrams, and gives up unlikely branches in one known direction.

Pairs of nodes are visited level by level, so the chance of reaching each is known before it is
opened. A pair that cannot matter more than a cut-off is replaced by a function that lies wholly
below, or wholly above, its true value. OxiDD has no such operation.
"""

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._native.jit import as_index, inner, kernel

Indices = NDArray[np.int32]

# The columns of a node, and of a pair. Once it is opened, a pair's NEXT_IN_LEVEL is its level, and
# each BELOW is another pair or the complement of a node.
LEVEL, IF_WORKS, IF_FAILS, NEXT = range(4)
FIRST, SECOND, BELOW_WORKS, BELOW_FAILS, NEXT_IN_LEVEL, SLOT = range(6)
NODES_FULL, PAIRS_FULL = -1, -2
_NONE = -1


@inner
def _slot(a: int, b: int, c: int, size: int) -> int:
    mixed = (np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b)) * np.uint64(
        0xBF58476D1CE4E5B9
    ) + np.uint64(c) * np.uint64(0x94D049BB133111EB)
    return as_index(mixed >> np.uint64(32)) & (size - 1)


@inner
def _settled(first: int, second: int, absorbing: int) -> int:
    """Return the join if it is plain to see. `absorbing` is FAILS for a series, else WORKS."""
    if first == absorbing or second == absorbing:
        return absorbing
    if first == absorbing ^ 1 or first == second:
        return second
    return first if second == absorbing ^ 1 else _NONE


@inner
def _branch(nodes: Indices, node: int, level: int, branch: int) -> int:
    return as_index(nodes[node, IF_WORKS + branch]) if nodes[node, LEVEL] == level else node


@kernel
def index_nodes(nodes: Indices, buckets: Indices, start: int, stop: int) -> None:
    """Enter these nodes in the table by which equal nodes are found."""
    for node in range(start, stop):
        row = nodes[node]
        slot = _slot(row[IF_WORKS], row[IF_FAILS], row[LEVEL], len(buckets))
        row[NEXT], buckets[slot] = buckets[slot], node


@kernel
def join(
    nodes: Indices,
    chances: Floats,
    buckets: Indices,
    counts: NDArray[np.int64],
    pairs: Indices,
    reach: Floats,
    slots: Indices,
    heads: Indices,
    opened: Indices,
    first: int,
    second: int,
    absorbing: int,
    toward: int,
    cutoff: float,
) -> int:
    """Return the node of a series or parallel join, erring only `toward` FAILS or WORKS.

    `chances[n, c]` is the chance that node n comes to the constant c. Node 2 + i is the variable
    of level i. `counts` holds the nodes in use, and the most that there may be.
    """
    settled = _settled(first, second, absorbing)
    if settled != _NONE:
        return settled
    level = as_index(min(nodes[first, LEVEL], nodes[second, LEVEL]))
    pairs[0, FIRST], pairs[0, SECOND], pairs[0, NEXT_IN_LEVEL] = first, second, _NONE
    pairs[0, SLOT], reach[0], heads[level] = 0, 1.0, 0
    made, done, answer = 1, 0, 0
    while done < made:
        pair, heads[level] = heads[level], _NONE
        while pair != _NONE:
            opened[done] = pair
            done += 1
            a, b = as_index(pairs[pair, FIRST]), as_index(pairs[pair, SECOND])
            # The operand that is likelier to decide the join stands in for it, or else a constant.
            if chances[a, absorbing] < chances[b, absorbing] or (
                chances[a, absorbing] == chances[b, absorbing]
                and chances[a, absorbing ^ 1] > chances[b, absorbing ^ 1]
            ):
                a, b = b, a
            error = chances[a, absorbing ^ 1]
            if toward != absorbing:
                error = min(error, chances[b, absorbing])
            if made + 2 > len(pairs):
                answer = PAIRS_FULL
            if answer == PAIRS_FULL or reach[pair] * error <= cutoff:
                stand_in = absorbing if toward == absorbing else a
                pairs[pair, BELOW_WORKS] = pairs[pair, BELOW_FAILS] = ~stand_in
            else:
                for branch in range(2):
                    x, y = _branch(nodes, a, level, branch), _branch(nodes, b, level, branch)
                    settled = _settled(x, y, absorbing)
                    if settled != _NONE:
                        pairs[pair, BELOW_WORKS + branch] = ~settled
                        continue
                    if x > y:
                        x, y = y, x
                    slot = _slot(x, y, as_index(0), len(slots))
                    below = slots[slot]
                    while below != _NONE and (
                        pairs[below, FIRST] != x or pairs[below, SECOND] != y
                    ):
                        slot = (slot + 1) & (len(slots) - 1)
                        below = slots[slot]
                    if below == _NONE:
                        below = slots[slot] = made
                        made += 1
                        lower = min(nodes[x, LEVEL], nodes[y, LEVEL])
                        pairs[below, FIRST], pairs[below, SECOND], pairs[below, SLOT] = x, y, slot
                        pairs[below, NEXT_IN_LEVEL], heads[lower] = heads[lower], below
                        reach[below] = 0.0
                    reach[below] += reach[pair] * chances[2 + level, 1 - branch]
                    pairs[pair, BELOW_WORKS + branch] = below
            following = pairs[pair, NEXT_IN_LEVEL]
            pairs[pair, NEXT_IN_LEVEL], pair = level, following
        level += 1
    # From the bottom up, each pair's node takes the place of its first operand.
    for place in range(made - 1, -1, -1):
        row = pairs[opened[place]]
        slots[row[SLOT]] = _NONE
        if answer >= 0:
            works, fails = row[BELOW_WORKS], row[BELOW_FAILS]
            works = ~works if works < 0 else pairs[works, FIRST]
            fails = ~fails if fails < 0 else pairs[fails, FIRST]
            answer = _node(nodes, chances, buckets, counts, row[NEXT_IN_LEVEL], works, fails)
            row[FIRST] = answer
    return answer


@inner
def _node(
    nodes: Indices,
    chances: Floats,
    buckets: Indices,
    counts: NDArray[np.int64],
    level: int,
    works: int,
    fails: int,
) -> int:
    if works == fails:
        return works
    slot = _slot(works, fails, level, len(buckets))
    node = buckets[slot]
    while node != _NONE:
        row = nodes[node]
        if row[IF_WORKS] == works and row[IF_FAILS] == fails and row[LEVEL] == level:
            return as_index(node)
        node = row[NEXT]
    node = counts[0]
    if node >= counts[1]:
        return NODES_FULL
    counts[0] += 1
    row = nodes[node]
    row[LEVEL], row[IF_WORKS], row[IF_FAILS], row[NEXT] = level, works, fails, buckets[slot]
    buckets[slot] = node
    for side in range(2):
        chances[node, side] = (
            chances[2 + level, 1] * chances[works, side]
            + chances[2 + level, 0] * chances[fails, side]
        )
    return as_index(node)
