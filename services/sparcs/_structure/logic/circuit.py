"""One module's gates, cut loose from the rest of the structure."""

from dataclasses import dataclass

from sparcs._structure.logic.gates import Gate


@dataclass(frozen=True, slots=True)
class Circuit:
    """Vertex 0 is the constant, then come the variables, then the gates, inputs first.

    Modules of one shape give equal circuits. `outputs` are the vertices to compute.
    """

    variables: int
    gates: tuple[Gate, ...]
    outputs: tuple[int, ...]

    @property
    def first_gate(self) -> int:
        return 1 + self.variables
