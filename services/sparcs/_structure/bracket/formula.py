"""A structure as joins of two operands, with every negation pushed down to a variable."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from sparcs._model.chances import Chance
from sparcs._structure.bdd.frontier import network_diagram
from sparcs._structure.bdd.orders import candidate_orders
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.evaluation import event_chance
from sparcs._structure.diagram.flat import FAILS, WORKS
from sparcs._structure.diagram.ordered import FIRST_NODE, Ordered, threshold, threshold_size
from sparcs._structure.logic.circuit import Circuit
from sparcs._structure.logic.gates import Gate, Kind
from sparcs._structure.logic.lowering import Lowering
from sparcs._structure.logic.modules import find_modules


class Join(NamedTuple):
    """`absorbing` is FAILS for two operands in series, and WORKS for two in parallel."""

    first: int
    second: int
    absorbing: int


@dataclass(frozen=True, slots=True)
class Formula:
    """Values are numbered: FAILS, WORKS, the variables by level, their negations, the joins."""

    levels: Sequence[Chance]
    joins: Sequence[Join]
    root: int

    @property
    def first_join(self) -> int:
        return FIRST_NODE + 2 * len(self.levels)


def formulas_of(lowered: Lowering, budget: Budget) -> Iterator[Formula]:
    """Yield the root's formula in each variable order. A plain module is one exact variable."""
    top = next(iter(lowered.outputs.values()))
    graph = find_modules(lowered.logic.gates, [top], ())
    root = graph.literals[top]
    exact = {0: Chance(0.0, 1.0)}
    inner: dict[int, Gate] = {}
    for vertex, gate in enumerate(graph.gates[1:-1], start=1):
        below = {literal >> 1 for literal in gate.inputs}
        is_plain = len(below) == len(gate.inputs) and all(each in exact for each in below)
        if gate.kind == Kind.EVENT:
            exact[vertex] = event_chance(lowered.events[gate.number])
        elif is_plain and graph.independent[vertex]:
            inputs = [_signed(exact[literal >> 1], literal & 1) for literal in gate.inputs]
            exact[vertex] = _over_independent(gate, inputs, budget)
        else:
            inner[vertex] = gate
    if root >> 1 in exact:
        yield Formula([_signed(exact[root >> 1], root & 1)], (), FIRST_NODE)
        return
    used = (literal >> 1 for gate in inner.values() for literal in gate.inputs)
    variables = [vertex for vertex in dict.fromkeys(used) if vertex and vertex in exact]
    local = {vertex: 2 * place for place, vertex in enumerate([0, *variables, *inner])}
    gates = tuple(gate.renumbered(local) for gate in inner.values())
    circuit = Circuit(len(variables), gates, (local[root >> 1] >> 1,))
    pieces = {gate: _piece(gate, budget) for gate in gates if gate.kind > Kind.ANY}
    networks = {gate: piece for gate, piece in pieces.items() if gate.kind == Kind.NETWORK}
    for order in candidate_orders(circuit, networks):
        joins, top = _Joiner(circuit, pieces, order).under(local[root >> 1] ^ root & 1)
        yield Formula([exact[variables[vertex - 1]] for vertex in order], joins, top)


def _signed(chance: Chance, is_negated: int) -> Chance:
    return Chance(chance.fails, chance.works) if is_negated else chance


def _piece(gate: Gate, budget: Budget) -> Ordered:
    if gate.kind == Kind.NETWORK:
        return network_diagram(gate.edges, budget)
    budget.check(threshold_size(gate.number, len(gate.inputs)))
    return threshold(gate.number, len(gate.inputs))


def _over_independent(gate: Gate, inputs: Sequence[Chance], budget: Budget) -> Chance:
    if gate.kind <= Kind.ANY:
        # A parallel block is the negation of a series of negations.
        works, fails = 1.0, 0.0
        for each in (_signed(chance, gate.kind) for chance in inputs):
            works, fails = works * each.works, fails + works * each.fails
        return _signed(Chance(works, fails), gate.kind)
    piece, nodes = _piece(gate, budget), [Chance(0.0, 1.0), Chance(1.0, 0.0)]
    for variable, branches in piece.branches():
        p, q = inputs[variable]
        nodes += [
            Chance(p * nodes[a].works + q * nodes[b].works, p * nodes[a].fails + q * nodes[b].fails)
            for a, b in branches
        ]
    return nodes[piece.roots[0]]


class _Joiner:
    def __init__(self, circuit: Circuit, pieces: dict[Gate, Ordered], order: Sequence[int]) -> None:
        self._circuit, self._pieces = circuit, pieces
        self._joins: list[Join] = []
        # For each literal its value, and for each value the highest level that it depends on.
        self._values = {FAILS: FAILS, WORKS: WORKS}
        self._tops = [math.inf, math.inf, *range(len(order)), *range(len(order))]
        for level, vertex in enumerate(order):
            self._values[2 * vertex] = FIRST_NODE + level
            self._values[2 * vertex + 1] = FIRST_NODE + len(order) + level

    def under(self, root: int) -> tuple[list[Join], int]:
        """Return the joins that a literal needs, and its value."""
        needed, gates = {root}, list(enumerate(self._circuit.gates, self._circuit.first_gate))
        signed = [(2 * vertex + sign, gate) for vertex, gate in gates for sign in (0, 1)]
        for literal, gate in reversed(signed):
            if literal in needed:
                needed.update(each ^ literal & 1 for each in gate.inputs)
        for literal, gate in signed:
            if literal in needed:
                self._values[literal] = self._gate(gate, literal & 1)
        return self._joins, self._values[root]

    def _gate(self, gate: Gate, sign: int) -> int:
        inputs = [self._values[literal ^ sign] for literal in gate.inputs]
        if gate.kind != Kind.NETWORK:
            inputs.sort(key=self._tops.__getitem__)
        if gate.kind <= Kind.ANY:
            # Deepest first, so that each join adds to the top and copies little.
            return reduce(lambda a, b: self._join(a, b, gate.kind ^ sign), reversed(inputs))
        # Votes and networks are monotone: a node works by its input's branch, or by the other.
        piece, nodes = self._pieces[gate], [FAILS ^ sign, WORKS ^ sign]
        for variable, branches in piece.branches():
            for works, fails in branches:
                through = self._join(inputs[variable], nodes[works], FAILS ^ sign)
                nodes.append(self._join(through, nodes[fails], WORKS ^ sign))
        return nodes[piece.roots[0]]

    def _join(self, first: int, second: int, absorbing: int) -> int:
        self._joins.append(Join(first, second, absorbing))
        self._tops.append(min(self._tops[first], self._tops[second]))
        return len(self._tops) - 1
