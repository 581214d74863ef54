"""Builds a circuit's decision diagram, racing variable orders under a rising cap on nodes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from sparcs._structure.bdd.export import exported
from sparcs._structure.bdd.frontier import network_diagram
from sparcs._structure.bdd.orders import candidate_orders, rearranged
from sparcs._structure.bdd.oxidd import new_manager, require_memory, run_deep, stayed_within
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.flat import FAILS
from sparcs._structure.diagram.ordered import Ordered
from sparcs._structure.logic.circuit import Circuit
from sparcs._structure.logic.gates import Gate, Kind

_FIRST_CAP = 2**14
_LAST_CAP_FOR_ALL = 2**20
_CAP_GROWTH = 4
_LEADERS_BONUS = 32
_FINALISTS = 2
# Sifting pays on small diagrams, and takes seconds on large ones.
_LEARNING_CAPS = (2**17, 2**17, 2**18, 2**18, 2**19, 2**19, 2**20)
_MOST_NODES_TO_LEARN_FROM = 100_000
_VISITS_A_LESSON = 50_000_000
_BYTES_FOR_NUMBA = 2**30
# Counting the nodes visits every level, so a large circuit does it only now and then.
_LEVELS_TO_COUNT = 4_000_000


def solve(circuit: Circuit, budget: Budget) -> Ordered:
    """Return a diagram with a root for each output. Its variable v is vertex v + 1."""
    return run_deep(lambda: _Race(circuit, budget).winner(), circuit.variables, budget)


class _Race:
    """All orders run under a small cap, and the one that got furthest under a far larger one.

    Then both caps rise. So an easy circuit costs one attempt, and a bad order never costs much.
    If none gets through, an order that is learnt by sifting joins them.
    """

    def __init__(self, circuit: Circuit, budget: Budget) -> None:
        self._circuit, self._budget = circuit, budget
        self._networks = {
            gate: network_diagram(gate.edges, budget)
            for gate in circuit.gates
            if gate.kind == Kind.NETWORK
        }
        self._progress: dict[tuple[int, ...], int] = {}
        self._growth: dict[tuple[int, ...], list[tuple[int, int]]] = {}

    def winner(self) -> Ordered:
        failed_at: dict[tuple[int, ...], int] = {}
        for order, wanted in self._schedule():
            cap = min(wanted, self._budget.nodes)
            if failed_at.get(order, 0) >= cap:
                continue
            attempt = _Attempt(self._circuit, self._networks, order, cap, self._budget)
            if attempt.succeeds():
                return attempt.diagram()
            failed_at[order], self._progress[order] = cap, attempt.progress
            self._growth[order] = attempt.growth
            del attempt
        raise self._budget.out_of_nodes()

    def _schedule(self) -> Iterator[tuple[tuple[int, ...], int]]:
        least = sum(len(gate.inputs) for gate in self._circuit.gates)
        cap = max(_FIRST_CAP, 4 * (least + sum(map(len, self._networks.values()))))
        for order in candidate_orders(self._circuit, self._networks):
            yield tuple(order), cap
        while cap < _LAST_CAP_FOR_ALL:
            leader, *others = self._ranked()
            yield leader, cap * _LEADERS_BONUS
            cap *= _CAP_GROWTH
            yield from ((order, cap) for order in others)
            self._rank_at(cap)
        if self._budget.nodes > cap:
            yield self._learnt(self._ranked()[0]), cap * _CAP_GROWTH
        yield from ((order, self._budget.nodes) for order in self._ranked()[:_FINALISTS])

    def _learnt(self, order: tuple[int, ...]) -> tuple[int, ...]:
        """Build up to a cap, sift what the remaining gates need, and start again in that order."""
        require_memory(_BYTES_FOR_NUMBA)
        from sparcs._structure.bdd.sifting import sifted

        for cap in _LEARNING_CAPS:
            attempt = _Attempt(self._circuit, self._networks, order, cap, self._budget)
            if attempt.succeeds():
                break
            needed = attempt.still_needed()
            if len(needed) > _MOST_NODES_TO_LEARN_FROM:
                break
            if len(needed):
                smaller = sifted(needed, self._budget, _VISITS_A_LESSON)
                top_first = [variable + 1 for variable, _ in smaller.branches()][::-1]
                order = rearranged(order, top_first)
        return order

    def _rank_at(self, cap: int) -> None:
        """Judge every order by how far it got under one cap, though a leader had more room."""
        for order, growth in self._growth.items():
            self._progress[order] = max((done for done, nodes in growth if nodes <= cap), default=0)

    def _ranked(self) -> list[tuple[int, ...]]:
        return sorted(self._progress, key=lambda order: -self._progress[order])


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
        self.progress = 0
        # The gates done, and the nodes made by then.
        self.growth: list[tuple[int, int]] = []

    def succeeds(self) -> bool:
        gates = self._circuit.gates
        stride = 1 + len(gates) * self._circuit.variables // _LEVELS_TO_COUNT
        try:
            for level, vertex in enumerate(self._order):
                self._functions[vertex] = self._manager.var(level)
            for start in range(0, len(gates), stride):
                self._budget.check()
                for gate in gates[start : start + stride]:
                    self._functions.append(self._gate(gate))
                if not stayed_within(self._manager, self._cap):
                    return False
                self.progress = start + stride
                self.growth.append((self.progress, self._manager.num_inner_nodes()))
        except DDMemoryError:
            return False
        return True

    def diagram(self) -> Ordered:
        return self._exported(self._circuit.outputs)

    def still_needed(self) -> Ordered:
        """After a failure, return the finished gates that unfinished ones use."""
        first, left = self._circuit.first_gate, self._circuit.gates[self.progress :]
        used = {literal >> 1 for gate in left for literal in gate.inputs}
        finished = [vertex for vertex in range(first, first + self.progress) if vertex in used]
        return self._exported(finished or [FAILS])

    def _exported(self, vertices: Sequence[int]) -> Ordered:
        found = exported(self._manager, [self._functions[vertex] for vertex in vertices])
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
        join, joined = and_ if gate.kind == Kind.ALL else or_, inputs[0]
        for function in inputs[1:]:
            self._budget.check()
            joined = join(joined, function)
        return joined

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
