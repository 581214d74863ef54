"""Variable orders for a circuit. Each wins somewhere, and they differ by orders of magnitude."""

from collections.abc import Iterator, Mapping, Sequence

from sparcs._structure.circuit import Circuit
from sparcs._structure.logic import Gate
from sparcs._structure.ordered import Ordered

Inputs = Sequence[Sequence[int]]


def candidate_orders(circuit: Circuit, networks: Mapping[Gate, Ordered]) -> Iterator[list[int]]:
    """Yield lists of the variables' vertices, top first."""
    inputs = circuit.inputs()
    sizes = [1] * len(inputs)
    for vertex in range(circuit.first_gate, len(inputs)):
        sizes[vertex] = sum(sizes[x] for x in inputs[vertex])
    yield _depth_first(circuit, [sorted(row, key=lambda x: sizes[x]) for row in inputs])
    yield _depth_first(circuit, [sorted(row, key=lambda x: -sizes[x]) for row in inputs])
    yield _depth_first(circuit, inputs)


def _depth_first(circuit: Circuit, inputs: Inputs) -> list[int]:
    seen: dict[int, None] = {}
    waiting = list(circuit.outputs)
    while waiting:
        if (vertex := waiting.pop()) not in seen:
            seen[vertex] = None
            waiting += reversed(inputs[vertex])
    return [vertex for vertex in seen if vertex < circuit.first_gate]
