"""A network as one-way arcs. A set of arcs is a mask of their places in the list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sparcs._structure.formulas.terms import Term, TermLimit, bits


class Arc(NamedTuple):
    """`link` counts from 1. `needs` must hold for the arc to work."""

    start: str
    end: str
    link: int
    needs: Term


class ArcGraph:
    def __init__(self, source: str, target: str, arcs: Sequence[Arc]) -> None:
        self.source, self.target = source, target
        useful = (a for a in arcs if a.start not in (a.end, target) and a.end != source)
        self.arcs = {1 << index: arc for index, arc in enumerate(useful)}
        self.everything = (1 << len(self.arcs)) - 1
        self._leaving: defaultdict[str, int] = defaultdict(int)
        self._entering: defaultdict[str, int] = defaultdict(int)
        for bit, arc in self.arcs.items():
            self._leaving[arc.start] |= bit
            self._entering[arc.end] |= bit
        self._after = {bit: self._leaving[arc.end] for bit, arc in self.arcs.items()}
        self._before = {bit: self._entering[arc.start] for bit, arc in self.arcs.items()}

    def pruned(self, present: int) -> int:
        """Keep the arcs whose tail the source reaches and whose head reaches the target."""
        forward = _closure(self._leaving[self.source], self._after, present)
        return _closure(self._entering[self.target], self._before, forward)

    def cycle(self, present: int) -> int:
        """Return the arcs of one directed cycle, or 0 if there is none."""
        trail: list[int] = []
        depth_of = {self.source: 0}
        node = self.source
        while (onward := self._leaving[node] & present) or trail:
            if not onward:
                del depth_of[node]
                node = self.arcs[trail.pop()].start
                continue
            trail.append(next(bits(onward)))
            present ^= trail[-1]
            node = self.arcs[trail[-1]].end
            if node in depth_of:
                return sum(trail[depth_of[node] :])
            depth_of[node] = len(trail)
        return 0

    def path_terms(self, budget: TermLimit) -> Iterator[Term]:
        """Yield what each simple path from source to target needs."""
        waiting = [(self.source, self.pruned(self.everything), Term())]
        while waiting:
            node, usable, needs = waiting.pop()
            budget.spend(10)
            if node == self.target:
                yield needs
                continue
            usable &= ~self._entering[node]
            onward = [self.arcs[bit] for bit in bits(self._leaving[node] & usable)]
            waiting += [(arc.end, usable, needs.both(arc.needs)) for arc in reversed(onward)]


def _closure(first: int, neighbours: dict[int, int], present: int) -> int:
    reached = waiting = first & present
    while waiting:
        bit = waiting & -waiting
        new = neighbours[bit] & present & ~reached
        reached, waiting = reached | new, (waiting ^ bit) | new
    return reached
