"""Turns a network into gates, with a gate of its own for each part that hangs on two junctions.

Such a part acts as one link, and a part that hangs on one junction is a dead end. Series and
parallel links are the smallest cases. These are identities of logic, so they hold whatever the
links share.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from sparcs._structure.diagram.flat import FAILS, WORKS
from sparcs._structure.logic.gates import SOURCE, TARGET, Edge, Gate, Kind, Logic
from sparcs._structure.logic.link_order import useful_links

# A part any denser than this is too hard for the frontier method anyway.
_MOST_NEIGHBOURS = 20


class Way(NamedTuple):
    """The ends of a link. The source is junction SOURCE, and the target is TARGET."""

    start: int
    end: int
    directed: bool


def network_gate(logic: Logic, links: Iterable[tuple[Way, int]], failing: Mapping[int, int]) -> int:
    """Return the literal for "working links join the source to the target".

    Each link comes with the literal that it needs, and so does each `failing` inner junction.
    """
    network = _Network(logic, failing)
    for way, needs in links:
        network.add(way, needs)
    for junction, ends in _junctions_behind_few(network.neighbours()):
        network.collapse(junction, ends)
    return network.between(SOURCE, TARGET, list(network.needs))


def _junctions_behind_few(near: dict[int, set[int]]) -> Iterator[tuple[int, list[int]]]:
    """Yield junctions, each with at most two others that cut it off from the source and target.

    Junctions are taken out, the one with the fewest neighbours first, and their neighbours joined.
    That takes linear time, and finds most such cuts, the inner ones first.
    """
    heap = [(len(others), junction) for junction, others in near.items()]
    heapify(heap)
    while heap and heap[0][0] <= _MOST_NEIGHBOURS:
        degree, junction = heappop(heap)
        if junction <= TARGET or junction not in near or degree != len(near[junction]):
            continue
        others = near.pop(junction)
        for other in others:
            near[other] |= others
            near[other] -= {junction, other}
            heappush(heap, (len(near[other]), other))
        if len(others) <= 2:
            yield junction, sorted(others)


class _Network:
    def __init__(self, logic: Logic, failing: Mapping[int, int]) -> None:
        self._logic, self._failing = logic, failing
        # Links that go the same way are in parallel, so they share an entry.
        self.needs: dict[Way, list[int]] = {}
        self._at: defaultdict[int, dict[Way, None]] = defaultdict(dict)
        self._staying: set[int] = set()

    def neighbours(self) -> dict[int, set[int]]:
        return {at: {j for way in ways for j in way[:2]} - {at} for at, ways in self._at.items()}

    def add(self, way: Way, needs: int) -> None:
        start, end, directed = way
        if not directed:
            start, end = sorted((start, end), key=lambda junction: (junction == TARGET, junction))
            way = Way(start, end, start == SOURCE or end == TARGET)
        if needs != FAILS and start not in (end, TARGET) and end != SOURCE:
            self.needs.setdefault(way, []).append(needs)
            self._at[start][way] = self._at[end][way] = None

    def collapse(self, junction: int, ends: Sequence[int]) -> None:
        """Replace all that the junction reaches short of `ends` by links between them."""
        inner, ways = self._part(junction, ends)
        links = None if self._staying & inner else self._equivalent(ways, ends)
        if links is None:
            self._staying |= inner
            return
        for way in ways:
            del self.needs[way], self._at[way.start][way], self._at[way.end][way]
        for way, needs in links:
            self.add(way, needs)

    def _part(self, junction: int, ends: Sequence[int]) -> tuple[set[int], list[Way]]:
        """The walk stops at a junction that had to stay, since the part then stays as well."""
        inner, waiting, ways = {junction}, [junction], dict[Way, None]()
        while waiting and (at := waiting.pop()) not in self._staying:
            ways |= self._at[at]
            for other in (j for way in self._at[at] for j in way[:2]):
                if other not in inner and other not in ends:
                    inner.add(other)
                    waiting.append(other)
        return inner, list(ways)

    def _equivalent(self, ways: list[Way], ends: Sequence[int]) -> list[tuple[Way, int]] | None:
        """Return None where the two directions would be unlike, and yet depend on each other."""
        if len(ends) < 2:
            return []
        one, other = ends
        if not any(way.directed for way in ways):
            return [(Way(one, other, False), self.between(one, other, ways))]
        there, back = (self._edges(*pair, ways) for pair in ((one, other), (other, one)))
        if {edge.needs for edge in there} & {edge.needs for edge in back} - {None}:
            return None
        return [
            (Way(one, other, True), self._gate(there)),
            (Way(other, one, True), self._gate(back)),
        ]

    def between(self, source: int, target: int, ways: Sequence[Way]) -> int:
        return self._gate(self._edges(source, target, ways))

    def _edges(self, source: int, target: int, ways: Sequence[Way]) -> list[Edge]:
        """Return what lies between two junctions, numbered afresh, with literals for `needs`."""
        numbers = {source: SOURCE, target: TARGET}

        def edge(way: Way, needs: int) -> Edge:
            start, end = (numbers.setdefault(junction, len(numbers)) for junction in way[:2])
            return Edge(start, end, way.directed, None if needs == WORKS else needs)

        edges = [edge(way, self._logic.any_of(self.needs[way])) for way in ways]
        failing = [junction for junction in list(numbers)[2:] if junction in self._failing]
        edges += [edge(Way(at, at, True), self._failing[at]) for at in failing]
        return useful_links(edges)

    def _gate(self, edges: Sequence[Edge]) -> int:
        if not edges:
            return FAILS
        logic, stages = self._logic, defaultdict(list)
        for edge in edges:
            stages[frozenset(edge[:2])].append(WORKS if edge.needs is None else edge.needs)
        is_direct = frozenset((SOURCE, TARGET)) in stages
        if len(frozenset().union(*stages)) == (2 if is_direct else 3):
            return logic.all_of([logic.any_of(stage) for stage in stages.values()])
        places = count()
        placed = [e if e.needs is None else e._replace(needs=next(places)) for e in edges]
        inputs = [edge.needs for edge in edges if edge.needs is not None]
        return logic.like(Gate(Kind.NETWORK, (), edges=tuple(placed)), inputs)
