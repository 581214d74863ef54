"""Writes a block as a sum of paths, or as a graph of arcs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sparcs._model.blocks import (
    AtLeast,
    Block,
    Cuts,
    Network,
    Not,
    Parallel,
    Paths,
    Series,
    Standby,
)
from sparcs._structure.formulas.arcs import Arc, ArcGraph
from sparcs._structure.formulas.terms import Term, TermLimit, all_of, minimal, none_of


@dataclass(frozen=True, slots=True)
class Expansion:
    """`paths_of_leaf` answers for names and standby blocks.

    A dual expansion gives cuts for paths: in its terms, `works` holds what has failed.
    """

    paths_of_leaf: Callable[[str | Standby], list[Term]]
    budget: TermLimit
    is_dual: bool = False

    def paths(self, block: Block) -> list[Term]:
        """Return terms of which one holds exactly when the block works."""
        match _dual(block) if self.is_dual else block:
            case Network() if self.is_dual:
                plain = Expansion(
                    lambda it: none_of(self.paths_of_leaf(it), self.budget), self.budget
                )
                return none_of(plain.paths(block), self.budget)
            case (str() | Standby()) as leaf:
                return self.paths_of_leaf(leaf)
            case Series(members):
                return self._all(members)
            case Parallel(members):
                return self._any(members)
            case AtLeast(count, members):
                return self._at_least(count, members)
            case Paths(sets):
                # As written: neither sorted nor made minimal.
                return [term for members in sets for term in self._all(members)]
            case Cuts(sets):
                return all_of(map(self._any, sets), self.budget)
            case Not(member):
                return none_of(self.paths(member), self.budget)
            case Network():
                found = self.graph(block).path_terms(self.budget)
                return minimal((term for term in found if term.is_possible), self.budget)

    def graph(self, block: Block) -> ArcGraph:
        """Return a network's arcs. Any other block is its paths, as links side by side."""
        if not isinstance(block, Network):
            paths = enumerate(self.paths(block), start=1)
            return ArcGraph("in", "out", [Arc("in", "out", number, term) for number, term in paths])
        failing = dict(block.nodes)
        arcs = []
        for number, link in enumerate(block.links, start=1):
            needed = (link.component, failing.get(link.start), failing.get(link.end))
            for term in self._all([name for name in needed if name is not None]):
                arcs.append(Arc(link.start, link.end, number, term))
                if not link.directed:
                    arcs.append(Arc(link.end, link.start, number, term))
        return ArcGraph(block.source, block.target, arcs)

    def _all(self, members: Sequence[Block]) -> list[Term]:
        return all_of(map(self.paths, members), self.budget)

    def _any(self, members: Sequence[Block]) -> list[Term]:
        return minimal((term for member in members for term in self.paths(member)), self.budget)

    def _at_least(self, count: int, members: Sequence[Block]) -> list[Term]:
        reaching: list[list[Term]] = [[Term()], *([] for _ in range(count))]
        for index, paths in enumerate(map(self.paths, members)):
            still_useful = max(count - (len(members) - 1 - index), 1)
            for working in range(min(index + 1, count), still_useful - 1, -1):
                with_this = all_of((reaching[working - 1], paths), self.budget)
                reaching[working] = minimal((*reaching[working], *with_this), self.budget)
        return reaching[count]


def _dual(block: Block) -> Block:
    """Return the block that "works" when this one fails, if its members are read likewise."""
    match block:
        case Series(members):
            return Parallel(members)
        case Parallel(members):
            return Series(members)
        case AtLeast(count, members):
            return AtLeast(len(members) - count + 1, members)
        case Paths(sets):
            return Cuts(sets)
        case Cuts(sets):
            return Paths(sets)
    return block
