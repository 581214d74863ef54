"""Rewrites gates so that as much as possible lies in small independent modules."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from sparcs._structure.logic.gates import Gate, Kind, Logic

_MOST_ROUNDS = 4

# For some gates, their new inputs. A tuple among them is a new gate of the same kind.
Regrouping = Mapping[int, Sequence[int | tuple[int, ...]]]


@dataclass(frozen=True, slots=True)
class Modular:
    """The last gate is the bundle, and it reaches all others.

    `independent[v]` says that nothing below v is reached except through v.
    `literals` gives the new form of each literal that was followed, where it still has one.
    """

    gates: Sequence[Gate]
    independent: Sequence[bool]
    literals: Mapping[int, int]


def find_modules(gates: Sequence[Gate], needed: Sequence[int], welcome: Collection[int]) -> Modular:
    """Simplify, keeping every `needed` literal, and the `welcome` ones that cost nothing."""
    gates = [*gates, _bundle(gates, needed)]
    graph = Modular(
        gates, _independent(gates), {literal: literal for literal in (*needed, *welcome)}
    )
    if all(graph.independent):
        return graph
    if len(_reached(gates)) < len(gates):
        graph = _rewritten(graph, needed, {})
    for _ in range(_MOST_ROUNDS):
        before = graph
        if merged := _merged(graph, {graph.literals[literal] >> 1 for literal in needed}):
            graph = _rewritten(graph, needed, merged)
        if grouped := _grouped(graph):
            graph = _rewritten(graph, needed, grouped)
        if graph is before:
            break
    return graph


def interior_of(graph: Modular, module: int) -> list[int]:
    """Return the gates that the module has to itself, down to its submodules, inputs first."""
    found, waiting = {module}, [module]
    while waiting:
        for literal in graph.gates[waiting.pop()].inputs:
            if not graph.independent[literal >> 1] and literal >> 1 not in found:
                found.add(literal >> 1)
                waiting.append(literal >> 1)
    return sorted(found)


def _bundle(gates: Sequence[Gate], needed: Sequence[int]) -> Gate:
    """Hold those needed vertices that no other reaches."""
    wanted, reached, tops = {literal >> 1 for literal in needed}, bytearray(len(gates)), []
    for vertex in range(len(gates) - 1, 0, -1):
        if vertex in wanted and not reached[vertex]:
            tops.append(2 * vertex)
        elif not reached[vertex]:
            continue
        for literal in gates[vertex].inputs:
            reached[literal >> 1] = True
    return Gate(Kind.BUNDLE, tuple(tops))


def _independent(gates: Sequence[Gate]) -> list[bool]:
    """Dutuit and Rauzy (1996): a module's descendants are met only during its own first visit.

    A vertex that the bundle does not reach counts as dependent.
    """
    first, last, left = [0] * len(gates), [0] * len(gates), [0] * len(gates)
    waiting, clock = [len(gates) - 1], 0
    while waiting:
        vertex, clock = waiting.pop(), clock + 1
        if vertex < 0:
            left[~vertex] = last[~vertex] = clock
            continue
        last[vertex] = clock
        if not first[vertex]:
            first[vertex] = clock
            if inputs := gates[vertex].inputs:
                waiting.append(~vertex)
                waiting += [literal >> 1 for literal in inputs]
    independent = [time > 0 for time in first]
    independent[0] = True
    for vertex, gate in enumerate(gates):
        if first[vertex] and (below := [literal >> 1 for literal in gate.inputs if literal > 1]):
            earliest, latest = min([first[v] for v in below]), max([last[v] for v in below])
            independent[vertex] = first[vertex] < earliest and latest < left[vertex]
            first[vertex], last[vertex] = min(first[vertex], earliest), max(last[vertex], latest)
    return independent


def _rewritten(graph: Modular, needed: Sequence[int], changes: Regrouping) -> Modular:
    """Apply the changes, and drop what is no longer reached."""
    logic, moved = _copied(graph.gates[:-1], changes)
    literals = {old: moved[now >> 1] ^ now & 1 for old, now in graph.literals.items()}
    gates = [*logic.gates, _bundle(logic.gates, [literals[literal] for literal in needed])]
    kept = _reached(gates)
    place = {vertex: 2 * position for position, vertex in enumerate(kept)}
    gates = [
        gates[vertex]._replace(inputs=tuple([place[x >> 1] | x & 1 for x in gates[vertex].inputs]))
        if gates[vertex].inputs
        else gates[vertex]
        for vertex in kept
    ]
    literals = {old: place[x >> 1] | x & 1 for old, x in literals.items() if x >> 1 in place}
    return Modular(gates, _independent(gates), literals)


def _copied(gates: Sequence[Gate], changes: Regrouping) -> tuple[Logic, list[int]]:
    logic, moved = Logic(), [0]
    for vertex, gate in enumerate(gates[1:], start=1):
        inputs = [
            moved[item >> 1] ^ item & 1
            if isinstance(item, int)
            else logic.junction(gate.kind, [moved[x >> 1] ^ x & 1 for x in item])
            for item in changes.get(vertex, gate.inputs)
        ]
        moved.append(logic.like(gate, inputs))
    return logic, moved


def _reached(gates: Sequence[Gate]) -> list[int]:
    reached = bytearray(len(gates))
    reached[0] = reached[-1] = True
    for vertex in range(len(gates) - 1, 0, -1):
        if reached[vertex]:
            for literal in gates[vertex].inputs:
                reached[literal >> 1] = True
    return [vertex for vertex, flag in enumerate(reached) if flag]


def _uses(gates: Sequence[Gate]) -> list[list[int]]:
    """Return each vertex's users, as literals that carry the sign of the use."""
    uses: list[list[int]] = [[] for _ in gates]
    for vertex, gate in enumerate(gates):
        for literal in gate.inputs:
            uses[literal >> 1].append(2 * vertex | literal & 1)
    return uses


def _merged(graph: Modular, kept: Collection[int]) -> Regrouping:
    """Spell out a series that only one series uses, and likewise for parallel."""
    gates, absorbed = graph.gates, set()
    for vertex, users in enumerate(_uses(gates)):
        if len(users) == 1 and not graph.independent[vertex] and vertex not in kept:
            kind = gates[vertex].kind
            if kind <= Kind.ANY and kind ^ users[0] & 1 == gates[users[0] >> 1].kind:
                absorbed.add(vertex)
    changes = {}
    for vertex, gate in enumerate(gates):
        if vertex not in absorbed and any(literal >> 1 in absorbed for literal in gate.inputs):
            inputs, waiting = [], list(reversed(gate.inputs))
            while waiting:
                literal = waiting.pop()
                if literal >> 1 in absorbed:
                    waiting += [x ^ literal & 1 for x in reversed(gates[literal >> 1].inputs)]
                else:
                    inputs.append(literal)
            changes[vertex] = inputs
    return changes


def _grouped(graph: Modular) -> Regrouping:
    """Put inputs of a series or parallel gate that could be a module into a gate of their own."""
    gates, uses, changes = graph.gates, _uses(graph.gates), {}
    companions = _companions(graph, uses)
    for vertex, gate in enumerate(gates):
        if gate.kind > Kind.ANY:
            continue
        if not graph.independent[vertex]:
            labels = companions
        elif not all(graph.independent[literal >> 1] for literal in gate.inputs):
            labels = _clusters(graph, vertex)
        else:
            continue
        groups = defaultdict(list)
        for literal in gate.inputs:
            groups[labels.get(literal >> 1, literal >> 1)].append(literal)
        if 1 < len(groups) < len(gate.inputs):
            changes[vertex] = [tuple(group) for group in groups.values()]
    return changes


def _companions(graph: Modular, uses: Sequence[Sequence[int]]) -> dict[int, int]:
    """Give one label to the modules that always appear together, in gates of one kind."""
    labels: dict[int, int] = {}
    firsts: dict[tuple[int, ...], int] = {}
    for vertex, users in enumerate(uses):
        if graph.independent[vertex]:
            kinds = {graph.gates[user >> 1].kind ^ user & 1 for user in users}
            if kinds in ({Kind.ALL}, {Kind.ANY}):
                labels[vertex] = firsts.setdefault(tuple(users), vertex)
    return labels


def _clusters(graph: Modular, module: int) -> dict[int, int]:
    """Give one label to all below a module that is connected other than through it."""
    neighbours = defaultdict(list)
    for vertex in interior_of(graph, module)[:-1]:
        for literal in graph.gates[vertex].inputs:
            neighbours[vertex].append(literal >> 1)
            neighbours[literal >> 1].append(vertex)
    labels: dict[int, int] = {}
    for start in neighbours:
        waiting = [start]
        while waiting:
            if (vertex := waiting.pop()) not in labels:
                labels[vertex] = start
                waiting += neighbours[vertex]
    return labels
