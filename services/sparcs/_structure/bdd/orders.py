"""Variable orders for a circuit. Each wins somewhere, and they can differ a thousandfold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from heapq import nlargest
from operator import or_

import numpy as np

from sparcs._structure.diagram.ordered import Ordered
from sparcs._structure.logic.circuit import Circuit
from sparcs._structure.logic.gates import Gate, Kind

# Keep the heuristics themselves cheap on a very large circuit.
_MOST_STEPS = 2_000_000
_MOST_SUPPORT_BITS = 2**30
_WIDEST_FLATTENED = 200
_WIDEST_GREEDY = 400
_FORCE_ROUNDS = 30


def candidate_orders(circuit: Circuit, networks: Mapping[Gate, Ordered]) -> Iterator[list[int]]:
    """Yield distinct lists of the variables' vertices, top first, each made only on demand."""
    seen = []
    for order in _orders(circuit, networks):
        if order not in seen:
            seen.append(order)
            yield order


def rearranged(order: Sequence[int], some: Sequence[int]) -> tuple[int, ...]:
    """Put `some` in their own order. Each of the others stays behind the one that it followed."""
    followers: dict[int, list[int]] = {vertex: [] for vertex in (0, *some)}
    run = followers[0]
    for vertex in order:
        run = followers.get(vertex, run)
        run.append(vertex)
    return tuple(vertex for run in followers.values() for vertex in run)


def _orders(circuit: Circuit, networks: Mapping[Gate, Ordered]) -> Iterator[list[int]]:
    plain = _Graph(circuit, networks)
    small_first, large_first = plain.by_size(1), plain.by_size(-1)
    yield large_first if networks else small_first
    flat = _Graph(circuit, networks, flatten=True)
    if len(flat.rows) * circuit.variables <= _MOST_SUPPORT_BITS:
        yield flat.by_overlap()
    yield flat.by_shifting_weight()
    yield plain.by_force(small_first)
    yield small_first if networks else large_first
    yield plain.by_size(0)


class _Graph:
    """`rows` has each vertex's inputs. A last vertex joins the outputs that no gate uses."""

    def __init__(
        self, circuit: Circuit, networks: Mapping[Gate, Ordered], *, flatten: bool = False
    ) -> None:
        self._first_gate = circuit.first_gate
        self.rows: list[list[int]] = [[] for _ in range(circuit.first_gate)]
        # A network's links keep the order that its frontier found.
        self._fixed: set[int] = set()
        for gate in circuit.gates:
            inputs = list(gate.inputs)
            if gate.kind == Kind.NETWORK:
                self._fixed.add(len(self.rows))
                inputs[:0] = [inputs[link] for link, _ in networks[gate].branches()][::-1]
            elif flatten:
                inputs = [x for literal in inputs for x in self._opened(circuit, gate, literal)]
            self.rows.append(list(dict.fromkeys(x >> 1 for x in inputs if x > 1)))
        used = {literal >> 1 for gate in circuit.gates for literal in gate.inputs}
        self.rows.append([vertex for vertex in circuit.outputs if vertex not in used])

    def _opened(self, circuit: Circuit, user: Gate, literal: int) -> list[int]:
        """Look through a series in a series, or a parallel block in a parallel one."""
        row = self.rows[literal >> 1]
        if row and len(row) <= _WIDEST_FLATTENED and user.kind <= Kind.ANY:
            kind = circuit.gates[(literal >> 1) - self._first_gate].kind
            if kind ^ literal & 1 == user.kind:
                return [2 * vertex for vertex in row]
        return [literal]

    def by_size(self, sign: int) -> list[int]:
        """Depth first: the smaller inputs first, the larger (`sign` -1), or as written (0)."""
        sizes: list[float] = []
        for row in self.rows:
            sizes.append(sum([sizes[vertex] for vertex in row]) or float(sign))
        seen: dict[int, None] = {}
        waiting = [len(self.rows) - 1]
        while waiting:
            if (vertex := waiting.pop()) not in seen:
                seen[vertex], row = None, self.rows[vertex]
                waiting += reversed(
                    row if vertex in self._fixed else sorted(row, key=sizes.__getitem__)
                )
        return [vertex for vertex in seen if vertex < self._first_gate]

    def by_overlap(self) -> list[int]:
        """Depth first, always taking the input with the least share of new variables."""
        supports = [1 << vertex for vertex in range(self._first_gate)]
        for row in self.rows[self._first_gate :]:
            supports.append(reduce(or_, [supports[vertex] for vertex in row], 0))
        sizes = [support.bit_count() or 1 for support in supports]
        seen: dict[int, None] = {}
        placed, open_gates = 0, [(len(self.rows) - 1, self.rows[-1][::-1])]

        def novelty(vertex: int) -> tuple[float, int]:
            return 1 - (supports[vertex] & placed).bit_count() / sizes[vertex], sizes[vertex]

        while open_gates:
            gate, left = open_gates[-1]
            if not left:
                open_gates.pop()
                continue
            is_fixed = gate in self._fixed or len(left) * len(self.rows[gate]) > _WIDEST_GREEDY**2
            vertex = left.pop() if is_fixed else min(reversed(left), key=novelty)
            if not is_fixed:
                left.remove(vertex)
            if vertex not in seen:
                seen[vertex] = None
                placed |= supports[vertex] if vertex < self._first_gate else 0
                open_gates.append(
                    (vertex, [x for x in reversed(self.rows[vertex]) if x not in seen])
                )
        return [vertex for vertex in seen if vertex < self._first_gate]

    def by_shifting_weight(self) -> list[int]:
        """Minato, Ishiura and Yajima (1990): share a weight out from the top, again and again.

        Each time the heaviest variable is placed, and taken out of the circuit.
        """
        rows = {vertex: list(row) for vertex, row in reversed(list(enumerate(self.rows))) if row}
        users = defaultdict(list)
        for gate, row in rows.items():
            for vertex in row:
                users[vertex].append(gate)
        left, order = dict.fromkeys(range(1, self._first_gate)), []
        at_once = 1 + len(left) * sum(map(len, self.rows)) // _MOST_STEPS
        while left:
            weights = [0.0] * (len(self.rows) - 1) + [1.0]
            for gate, row in rows.items():
                if share := weights[gate] / len(row):
                    for vertex in row:
                        weights[vertex] += share
            gone = nlargest(at_once, left, key=weights.__getitem__)
            order += gone
            for vertex in gone:
                left.pop(vertex, None)
                for gate in users[vertex]:
                    rows[gate].remove(vertex)
                    if not rows[gate]:
                        del rows[gate]
                        gone.append(gate)
        return order

    def by_force(self, start: Sequence[int]) -> list[int]:
        """FORCE (Aloul, Markov and Sakallah 2003): move each vertex to the middle of its gates."""
        places = [0.0] * self._first_gate
        for place, vertex in enumerate(start):
            places[vertex] = place
        rows = list(enumerate(self.rows[:-1]))[self._first_gate :]
        for _, row in rows:
            places.append(sum(places[vertex] for vertex in row) / max(len(row), 1))
        gate, member = np.array([(g, x) for g, row in rows for x in (g, *row)]).T
        members, gates = (np.maximum(np.bincount(each), 1) for each in (gate, member))
        position = np.array(places)
        for _ in range(_FORCE_ROUNDS):
            middles = np.bincount(gate, position[member]) / members
            pulled = np.bincount(member, middles[gate]) / gates
            position[np.argsort(pulled, kind="stable")] = np.arange(len(position))
        return sorted(start, key=position.tolist().__getitem__)
