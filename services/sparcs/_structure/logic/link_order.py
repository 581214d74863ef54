"""Which links of a network matter, and an order for them that keeps the frontier narrow."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush, nsmallest
from itertools import accumulate
from typing import NamedTuple

from sparcs._structure.logic.gates import SOURCE, TARGET, Edge

Neighbours = Mapping[int, Sequence[int]]

_WIDEST_COSTED = 200
_WIDEST_BEAM = 64
_MOST_SWEEPS = 20_000
# A step of the search costs as much as a few hundred states of the frontier method.
_STATES_FOR_A_SWEEP = 1000


def arcs_of(edge: Edge) -> list[tuple[int, int]]:
    """Return the ways across a link, less those into the source or out of the target."""
    ways = [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.directed else 2]
    return [(tail, head) for tail, head in ways if tail != TARGET and head != SOURCE]


def link_orders(edges: Sequence[Edge]) -> list[Sequence[Edge]]:
    """Return orders of the links that lie between source and target, the narrowest first."""
    edges = useful_links(edges)
    if not edges:
        return [[]]
    near = _both_ways(edges)
    sweeps = [_breadth_first(near, end) for end in (SOURCE, TARGET)]
    # A sweep from the far side is narrower when the source lies in the middle.
    sweeps += [_breadth_first(near, sweep[-1]) for sweep in sweeps]
    sweeps += [_greedy(near, sweep[0]) for sweep in sweeps]
    sweeps.insert(0, _downstream(edges, sweeps[0]))
    candidates = [_along(edges, sweep, late=late) for sweep in sweeps for late in (True, False)]
    return sorted(dict.fromkeys(map(tuple, [*candidates, edges])), key=_cost)


def searched_order(edges: Sequence[Edge]) -> Sequence[Edge]:
    """Return this order, or a narrower one. The search takes longer where more is at stake."""
    near = _both_ways(edges)
    sweeps = min(_cost(edges) // _STATES_FOR_A_SWEEP, _MOST_SWEEPS)
    if sweeps < len(near) or not near:
        return edges
    sweep = _beam(near, min(_WIDEST_BEAM, sweeps // len(near)))
    found = [
        _along(edges, way, late=late) for way in (sweep, sweep[::-1]) for late in (True, False)
    ]
    return min([edges, *found], key=_cost)


def useful_links(edges: Sequence[Edge]) -> list[Edge]:
    """Keep those that the source reaches and that lead on to the target."""
    arcs = [arc for edge in edges for arc in arcs_of(edge)]
    reached = set(_breadth_first(_neighbours(arcs), SOURCE))
    leading = set(_breadth_first(_neighbours((head, tail) for tail, head in arcs), TARGET))
    return [e for e in edges if any(a in reached and b in leading for a, b in arcs_of(e))]


def _neighbours(arcs: Iterable[tuple[int, int]]) -> Neighbours:
    near = defaultdict(list)
    for tail, head in dict.fromkeys(arcs):
        if tail != head:
            near[tail].append(head)
    return near


def _both_ways(edges: Sequence[Edge]) -> Neighbours:
    return _neighbours(pair for e in edges for pair in ((e.start, e.end), (e.end, e.start)))


def _breadth_first(near: Neighbours, start: int) -> list[int]:
    order, seen = [start], {start}
    for junction in order:
        fresh = [other for other in near[junction] if other not in seen]
        seen.update(fresh)
        order += fresh
    return order


def _downstream(edges: Sequence[Edge], sweep: Sequence[int]) -> list[int]:
    """Follow the sweep, but where no cycle forbids it, put the tail of a one-way link first."""
    feeders = _neighbours((edge.end, edge.start) for edge in edges if edge.directed)
    order, seen, waiting = [], set(), list(reversed(sweep))
    while waiting:
        if (junction := waiting.pop()) < 0:
            order.append(~junction)
        elif junction not in seen:
            seen.add(junction)
            waiting += [~junction, *reversed(feeders[junction])]
    return order


def _greedy(near: Neighbours, start: int) -> list[int]:
    """Always take the junction that widens the frontier least; of equals, the first met."""
    unplaced = {junction: len(others) for junction, others in near.items()}
    closes: Counter[int] = Counter()
    met, placed, heap = {start: 0}, dict[int, None](), [(0, 0, start)]
    while heap:
        junction = heappop(heap)[2]
        if junction in placed:
            continue
        placed[junction] = None
        changed = list(near[junction])
        for other in near[junction]:
            unplaced[other] -= 1
        for other in (junction, *near[junction]):
            if other in placed and unplaced[other] == 1:
                changed.append(next(x for x in near[other] if x not in placed))
                closes[changed[-1]] += 1
        for other in changed:
            growth = (unplaced[other] > 0) - closes[other]
            heappush(heap, (growth, met.setdefault(other, len(met)), other))
    return list(placed)


class _Sweep(NamedTuple):
    """The start of a sweep. `fringe` is a mask of the junctions next to those that are placed."""

    cost: int
    fringe_size: int
    width: int
    fringe: int
    last: int
    before: "_Sweep | None"


def _beam(near: Neighbours, kept: int) -> list[int]:
    """Grow the `kept` cheapest sweeps side by side."""
    masks = {junction: sum(1 << other for other in others) for junction, others in near.items()}
    sweeps = {0: _Sweep(0, 0, 0, 0, 0, None)}
    for _ in near:
        longer: dict[int, _Sweep] = {}
        for placed, sweep in sweeps.items():
            for junction in _members(sweep.fringe) or near:
                if (now := placed | 1 << junction) in longer:
                    continue
                left = ~now
                closed = sum(placed >> x & 1 for x in near[junction] if not masks[x] & left)
                width = sweep.width + bool(masks[junction] & left) - closed
                fringe = (sweep.fringe | masks[junction]) & left
                cost = sweep.cost + 3**width
                longer[now] = _Sweep(cost, fringe.bit_count(), width, fringe, junction, sweep)
        sweeps = dict(nsmallest(kept, longer.items(), key=lambda item: item[1][:2]))
    order, sweep = [], next(iter(sweeps.values()))
    while sweep.before:
        order.append(sweep.last)
        sweep = sweep.before
    return order[::-1]


def _members(mask: int) -> list[int]:
    members = []
    while mask:
        members.append(mask.bit_length() - 1)
        mask ^= 1 << members[-1]
    return members


def _along(edges: Sequence[Edge], sweep: Sequence[int], *, late: bool) -> list[Edge]:
    """Take each link when the sweep gets to its later end, or else to its earlier one."""
    rank = {junction: position for position, junction in enumerate(sweep)}

    def place(edge: Edge) -> tuple[int, int]:
        first, second = sorted((rank[edge.start], rank[edge.end]))
        return (second, first) if late else (first, second)

    return sorted(edges, key=place)


def _cost(edges: Sequence[Edge]) -> int:
    """Estimate the states as 3 to the power of the frontier's width, summed over the steps."""
    last = {junction: step for step, edge in enumerate(edges) for junction in edge[:2]}
    first = {j: step for step, edge in reversed(list(enumerate(edges))) for j in edge[:2]}
    change = [0] * len(edges)
    for junction in last.keys() - {SOURCE, TARGET}:
        change[first[junction]] += 1
        change[last[junction]] -= 1
    widths = Counter(accumulate(change))
    return sum(steps * 3 ** min(width, _WIDEST_COSTED) for width, steps in widths.items())
