"""A structure as a graph of gates.

Vertex 0 is a constant, and the rest are events and gates, each after its inputs. A literal is
twice a vertex, plus 1 if negated. So FAILS and WORKS are literals too.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from sparcs._structure.diagram.flat import FAILS, WORKS


class Kind(IntEnum):
    """ALL and ANY differ in the last bit, so `kind ^ 1` is the dual."""

    ALL = 0
    ANY = 1
    AT_LEAST = 2
    NETWORK = 3
    EVENT = 4
    # Has no value: it holds together all that is to be computed.
    BUNDLE = 5


class Edge(NamedTuple):
    """A link between numbered junctions; from a junction to itself, the way through it.

    `needs` is a position among the gate's inputs, or None for a link that never fails.
    """

    start: int
    end: int
    directed: bool
    needs: int | None


SOURCE = 0
TARGET = 1


class Gate(NamedTuple):
    """`number` is how many inputs an AT_LEAST needs, or which event an EVENT is."""

    kind: Kind
    inputs: tuple[int, ...]
    number: int = 0
    edges: tuple[Edge, ...] = ()

    def renumbered(self, literals: Mapping[int, int]) -> "Gate":
        """Return the gate over other inputs: `literals` has one for each of their vertices."""
        return self._replace(inputs=tuple([literals[x >> 1] ^ x & 1 for x in self.inputs]))


class Logic:
    """Builds gates, folding constants and sharing equal gates on the way."""

    def __init__(self) -> None:
        self.gates: list[Gate] = [Gate(Kind.BUNDLE, ())]
        self._known: dict[Gate, int] = {}

    def event(self, number: int) -> int:
        self.gates.append(Gate(Kind.EVENT, (), number))
        return 2 * len(self.gates) - 2

    def all_of(self, inputs: Iterable[int]) -> int:
        return self.junction(Kind.ALL, inputs)

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.junction(Kind.ANY, inputs)

    def junction(self, kind: Kind, inputs: Iterable[int]) -> int:
        decisive = FAILS if kind == Kind.ALL else WORKS
        distinct = dict.fromkeys(inputs)
        distinct.pop(decisive ^ 1, None)
        if decisive in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return decisive
        if len(distinct) <= 1:
            return next(iter(distinct), decisive ^ 1)
        return self._shared(Gate(kind, tuple(distinct)))

    def at_least(self, count: int, inputs: Sequence[int]) -> int:
        count -= inputs.count(WORKS)
        varying = tuple(literal for literal in inputs if literal > WORKS)
        if count <= 0:
            return WORKS
        if count > len(varying):
            return FAILS
        if count in (1, len(varying)):
            return self.junction(Kind.ANY if count == 1 else Kind.ALL, varying)
        return self._shared(Gate(Kind.AT_LEAST, varying, count))

    def like(self, gate: Gate, inputs: Sequence[int]) -> int:
        """Return a gate of the same kind over other inputs."""
        match gate.kind:
            case Kind.EVENT:
                return self.event(gate.number)
            case Kind.ALL | Kind.ANY:
                return self.junction(gate.kind, inputs)
            case Kind.AT_LEAST:
                return self.at_least(gate.number, inputs)
            case _:
                return self._shared(gate._replace(inputs=tuple(inputs)))

    def _shared(self, gate: Gate) -> int:
        key = gate if gate.edges else Gate(gate.kind, tuple(sorted(gate.inputs)), gate.number)
        literal = self._known.setdefault(key, 2 * len(self.gates))
        if literal == 2 * len(self.gates):
            self.gates.append(gate)
        return literal
