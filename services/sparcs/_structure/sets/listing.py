"""Counts the sets of a family without listing them, and lists the most probable."""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from sparcs._structure.diagram.flat import FIRST_EVENT
from sparcs._structure.diagram.ordered import FIRST_NODE
from sparcs._structure.sets.families import EMPTY_SET, NO_SET, Family

# Stands for -log 0, and is beyond any sum of real costs.
_COST_OF_THE_IMPOSSIBLE = 1e9

# Linked lists, so that alternatives share what they have in common.
Chain = tuple[int, "Chain"] | None


def count_sets(family: Family) -> int:
    """Return how many sets there are, exactly."""
    counts = [0, 1]
    for variable, pairs in family.nodes.branches():
        part = family.parts.get(family.inputs[variable])
        ways = 1 if part is None else counts[part]
        counts += [ways * counts[taken] + counts[left] for taken, left in pairs]
    return counts[family.root]


def most_probable(family: Family, chances: Sequence[float]) -> Iterator[list[int]]:
    """Yield sets of events, in falling order of the product of their `chances`.

    Each set is the cheapest way on from some turning that an earlier set did not take.
    """
    if family.root == NO_SET:
        return
    prices, cheapest = _costs(family, chances)
    nodes, order = family.nodes, count()
    heap: list[tuple[float, int, Chain, Chain]] = [(0.0, 0, None, (family.root, None))]
    while heap:
        excess, _, chosen, pending = heappop(heap)
        while pending is not None:
            node, pending = pending
            if node == EMPTY_SET:
                continue
            variable, taken, left = (
                int(column[node - FIRST_NODE])
                for column in (nodes.variable, nodes.if_works, nodes.if_fails)
            )
            value = family.inputs[variable]
            taking: tuple[Chain, Chain] = ((value - FIRST_EVENT, chosen), (taken, pending))
            if value in family.parts:
                taking = (chosen, (family.parts[value], (taken, pending)))
            leaving = (chosen, (left, pending))
            saving = cheapest[left] - (prices[variable] + cheapest[taken])
            (chosen, pending), other = (taking, leaving) if saving >= 0 else (leaving, taking)
            if math.isfinite(saving):
                heappush(heap, (excess + abs(saving), next(order), *other))
        yield _unlinked(chosen)


def _costs(family: Family, chances: Sequence[float]) -> tuple[dict[int, float], list[float]]:
    """Return -log of the best chance, for each variable and for each node."""
    prices, cheapest = {}, [math.inf, 0.0]
    for variable, pairs in family.nodes.branches():
        value = family.inputs[variable]
        if value in family.parts:
            price = cheapest[family.parts[value]]
        else:
            chance = chances[value - FIRST_EVENT]
            price = -math.log(chance) if chance else _COST_OF_THE_IMPOSSIBLE
        prices[variable] = price
        cheapest += [min(price + cheapest[taken], cheapest[left]) for taken, left in pairs]
    return prices, cheapest


def _unlinked(chain: Chain) -> list[int]:
    items = []
    while chain is not None:
        item, chain = chain
        items.append(item)
    return items
