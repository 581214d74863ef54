"""Builds a circuit's decision diagram, racing variable orders under a rising cap on nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from sparcs._structure.budget import Budget
from sparcs._structure.circuit import Circuit
from sparcs._structure.engine import exported, new_manager, run_deep, stayed_within
from sparcs._structure.frontier import network_diagram
from sparcs._structure.logic import Gate, Kind
from sparcs._structure.ordered import Ordered
from sparcs._structure.orders import candidate_orders

_FIRST_CAP = 2**14


def solve(circuit: Circuit, budget: Budget) -> Ordered:
    """Return a diagram with a root for each output. Its variable v is vertex v + 1."""
    return run_deep(lambda: _race(circuit, budget), circuit.variables, budget)


def _race(circuit: Circuit, budget: Budget) -> Ordered:
    networks = {
        g: network_diagram(g.edges, budget) for g in circuit.gates if g.kind == Kind.NETWORK
    }
    orders = list(candidate_orders(circuit, networks))
    cap = _FIRST_CAP
    while True:
        cap = min(cap, budget.nodes)
        for order in orders:
            attempt = _Attempt(circuit, networks, order, cap, budget)
            if attempt.succeeds():
                return attempt.diagram()
        if cap == budget.nodes:
            raise budget.out_of_nodes()
        cap *= 4


class _Attempt:
    def __init__(
        self,
        circuit: Circuit,
        networks: Mapping[Gate, Ordered],
        order: Sequence[int],
        cap: int,
        budget: Budget,
    ) -> None:
        self._circuit, self._networks, self._order = circuit, networks, order
        self._cap, self._budget = cap, budget
        self._manager = new_manager(BDDManager, circuit.variables, cap)
        self._functions = [self._manager.false()] * circuit.first_gate

    def succeeds(self) -> bool:
        try:
            for level, vertex in enumerate(self._order):
                self._functions[vertex] = self._manager.var(level)
            for gate in self._circuit.gates:
                self._budget.check()
                self._functions.append(self._gate(gate))
        except DDMemoryError:
            return False
        return stayed_within(self._manager, self._cap)

    def diagram(self) -> Ordered:
        found = exported(self._manager, [self._functions[v] for v in self._circuit.outputs])
        return replace(found, variable=np.array(self._order, np.int32)[found.variable] - 1)

    def _gate(self, gate: Gate) -> BDDFunction:
        functions = self._functions
        inputs = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in gate.inputs]
        if gate.kind == Kind.NETWORK:
            return self._composed(self._networks[gate], inputs)
        # Deepest first, so that each step adds to the top and copies little.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        if gate.kind == Kind.AT_LEAST:
            return self._at_least(gate.number, inputs)
        return reduce(and_ if gate.kind == Kind.ALL else or_, inputs)

    def _at_least(self, count: int, inputs: Sequence[BDDFunction]) -> BDDFunction:
        row = [self._manager.true(), *[self._manager.false()] * count]
        for done, function in enumerate(inputs, start=1):
            self._budget.check()
            for needed in range(min(count, done), max(0, count - 1 - len(inputs) + done), -1):
                row[needed] = function.ite(row[needed - 1], row[needed])
        return row[count]

    def _composed(self, diagram: Ordered, inputs: Sequence[BDDFunction]) -> BDDFunction:
        nodes = [self._manager.false(), self._manager.true()]
        for variable, branches in diagram.branches():
            self._budget.check()
            choose = inputs[variable].ite
            nodes += [choose(nodes[works], nodes[fails]) for works, fails in branches]
        return nodes[diagram.roots[0]]
