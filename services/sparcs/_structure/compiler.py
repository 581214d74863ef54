"""Turns a definition's structure into one flat decision diagram, module by module."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sparcs._collector import collector_paused
from sparcs._model.blocks import Block
from sparcs._model.definition import Definition
from sparcs._structure.bdd.frontier import network_diagram
from sparcs._structure.budget import Budget, limits_of
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS, Diagram
from sparcs._structure.diagram.joining import Assembly
from sparcs._structure.diagram.ordered import Ordered, threshold, threshold_size
from sparcs._structure.diagram.sweeps import without_copies
from sparcs._structure.logic.circuit import Circuit
from sparcs._structure.logic.gates import Edge, Gate, Kind
from sparcs._structure.logic.lowering import Lowering
from sparcs._structure.logic.modules import find_modules, interior_of

_LEAST_TO_SIFT = 500
_NODES_A_VARIABLE_TO_SIFT = 4
_MOST_TO_SIFT = 2_000_000


@collector_paused()
def compile_structure(
    definition: Definition, outputs: Mapping[str, Block] | None = None, *, for_sampling: bool
) -> Diagram:
    """Return one diagram of these blocks, by default the system, or raise LimitError.

    For sampling it is made as small as can be, and has only the named modules that cost nothing.
    Otherwise it has them all. The same arguments always give the same diagram.
    """
    budget, lowered = Budget.from_settings(), Lowering(definition, outputs)
    if for_sampling:
        return without_copies(compile_logic(lowered, (), budget, shrink=True))
    return compile_logic(lowered, list(lowered.modules), budget)


def compile_logic(
    lowered: Lowering, modules: Sequence[str], budget: Budget, *, shrink: bool = False
) -> Diagram:
    """Return a diagram of the outputs and these modules.

    A branch leads only to a constant or to a node of the same independent module.
    """
    diagram = _Compiler(lowered, modules, budget, shrink).diagram()
    return replace(diagram, is_averaged=lowered.is_averaged, phase_ends=lowered.phase_ends)


class _Compiler:
    def __init__(
        self, lowered: Lowering, modules: Sequence[str], budget: Budget, shrink: bool
    ) -> None:
        needed = [*lowered.outputs.values(), *(lowered.modules[name] for name in modules)]
        self._graph = find_modules(lowered.logic.gates, needed, lowered.modules.values())
        literals = self._graph.literals
        self._outputs = {name: literals[x] for name, x in lowered.outputs.items()}
        self._needed = {literals[literal] for literal in needed}
        self._needed_vertices = {literal >> 1 for literal in self._needed}
        self._named = {name: literals[x] for name, x in lowered.modules.items() if x in literals}
        self._budget, self._shrink = budget, shrink
        self._assembly = Assembly(lowered.events)
        self._values = {0: FAILS}
        self._solved: dict[Circuit, Ordered] = {}
        self._networks: dict[tuple[Edge, ...], Ordered] = {}

    def diagram(self) -> Diagram:
        with limits_of(lambda: self._subject(vertex), lambda: _way_out(gate)):
            for vertex, gate in enumerate(self._graph.gates):
                if gate.kind == Kind.EVENT:
                    self._values[vertex] = FIRST_EVENT + gate.number
                elif self._graph.independent[vertex]:
                    self._add_module(vertex, gate)
                    self._budget.check(len(self._assembly))
        known = {2 * vertex: value for vertex, value in self._values.items()}
        for literal in sorted(self._needed - known.keys()):
            known[literal] = self._assembly.negation(known[literal ^ 1])
        modules = {name: known[x] for name, x in self._named.items() if x in known}
        return self._assembly.finish({name: known[x] for name, x in self._outputs.items()}, modules)

    def _add_module(self, module: int, gate: Gate) -> None:
        below = {literal >> 1 for literal in gate.inputs}
        is_plain = all(self._graph.independent[vertex] for vertex in below)
        if gate.kind == Kind.BUNDLE and is_plain:
            return
        if is_plain and len(below) == len(gate.inputs):
            inputs = [(self._values[literal >> 1], bool(literal & 1)) for literal in gate.inputs]
            if all(value > WORKS for value, _ in inputs):
                self._values[module] = self._over_independent(gate, inputs)
                return
        self._add_circuit(interior_of(self._graph, module))

    def _over_independent(self, gate: Gate, inputs: Sequence[tuple[int, bool]]) -> int:
        if gate.kind == Kind.NETWORK:
            if gate.edges not in self._networks:
                self._networks[gate.edges] = network_diagram(gate.edges, self._budget)
            piece = self._networks[gate.edges]
        elif gate.kind == Kind.AT_LEAST:
            self._budget.check(threshold_size(gate.number, len(inputs)))
            piece = threshold(gate.number, len(inputs))
        else:
            return self._assembly.chain(inputs, FAILS if gate.kind == Kind.ALL else WORKS)
        return self._assembly.add(piece, inputs)[0]

    def _add_circuit(self, interior: list[int]) -> None:
        # OxiDD is loaded only for a structure that shares something.
        from sparcs._structure.bdd.order_race import solve

        gates, values = self._graph.gates, self._values
        module = interior[-1]
        if gates[module].kind == Kind.BUNDLE:
            interior.pop()
        outputs = [v for v in interior if v in self._needed_vertices or v == module]
        below = dict.fromkeys(literal >> 1 for v in interior for literal in gates[v].inputs)
        leaves = [v for v in below if self._graph.independent[v]]
        variables = [vertex for vertex in leaves if values[vertex] > WORKS]
        local = {vertex: values[vertex] for vertex in leaves}
        local |= {v: 2 * place for place, v in enumerate([*variables, *interior], start=1)}
        circuit = Circuit(
            len(variables),
            tuple(gates[vertex].renumbered(local) for vertex in interior),
            tuple(local[vertex] >> 1 for vertex in outputs),
        )
        if circuit not in self._solved:
            self._solved[circuit] = self._shrunk(solve(circuit, self._budget), len(variables))
        roots = self._assembly.add(self._solved[circuit], [(values[v], False) for v in variables])
        values.update(zip(outputs, roots, strict=True))

    def _shrunk(self, piece: Ordered, variables: int) -> Ordered:
        least = max(_LEAST_TO_SIFT, _NODES_A_VARIABLE_TO_SIFT * variables)
        if not self._shrink or not least <= len(piece) <= _MOST_TO_SIFT:
            return piece
        # This loads Numba, as sampling is about to.
        from sparcs._structure.bdd.sifting import sifted

        return sifted(piece, self._budget)

    def _subject(self, vertex: int) -> str:
        """Name the smallest named module that holds the vertex."""
        names = {literal >> 1: name for name, literal in reversed(self._named.items())}
        holders = {vertex}
        for above, gate in enumerate(self._graph.gates[vertex:], start=vertex):
            if above == vertex or any(literal >> 1 in holders for literal in gate.inputs):
                if above in names:
                    return f"module {names[above]!r}"
                holders.add(above)
        return "the system's top module"


def _way_out(gate: Gate) -> str:
    """A bracket needs each network's own diagram, so it is no help with a large one."""
    if gate.kind == Kind.NETWORK:
        return ""
    return " `sparcs exact --bracket 1%` gives guaranteed bounds without the whole diagram."
