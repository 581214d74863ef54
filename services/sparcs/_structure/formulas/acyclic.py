"""The p-acyclic subgraph formula of Satyanarayana and Prabhakar, by Lay's search (1986)."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

from sparcs._structure.formulas.arcs import ArcGraph
from sparcs._structure.formulas.terms import Term, TermLimit, bits


class Subgraph(NamedTuple):
    sign: int
    needs: Term
    links: list[int]


def acyclic_subgraphs(
    graph: ArcGraph, budget: TermLimit, trace: list[str] | None
) -> list[Subgraph]:
    """Find, once each, the sets of arcs that have no cycle and lie wholly on paths."""
    found: list[Subgraph] = []

    def note(action: str, bit: int) -> None:
        if trace is not None:
            arc = graph.arcs[bit]
            trace.append(f"{action} link {arc.link} ({arc.start} -> {arc.end})")

    def visit(present: int, kept: int) -> Iterator[tuple[int, int]]:
        """Yield each smaller graph to visit. Those that lose an arc of `kept` came before."""
        budget.spend(1 + present.bit_count() // 2, len(found))
        present = graph.pruned(present)
        if not present or kept & ~present:
            return
        cycle = graph.cycle(present)
        if not cycle:
            found.append(_subgraph(graph, present))
            if trace is not None:
                trace.append(f"term {len(found)}: links {', '.join(map(str, found[-1].links))}")
        for bit in bits((cycle or present) & ~kept):
            note("remove", bit)
            yield present ^ bit, kept
            note("restore", bit)
            kept |= bit

    visits = [visit(graph.everything, 0)]
    while visits:
        if smaller := next(visits[-1], None):
            visits.append(visit(*smaller))
        else:
            visits.pop()
    return [subgraph for subgraph in found if subgraph.needs.is_possible]


def _subgraph(graph: ArcGraph, present: int) -> Subgraph:
    arcs = [graph.arcs[bit] for bit in bits(present)]
    vertices = 1 + len({arc.end for arc in arcs})
    sign = -1 if (len(arcs) - vertices + 1) % 2 else 1
    needs = reduce(Term.both, (arc.needs for arc in arcs))
    return Subgraph(sign, needs, sorted({arc.link for arc in arcs}))
