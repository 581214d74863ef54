"""Compiles a diagram into a program for the kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self

from sparcs._bundle import Bundle
from sparcs._model.definition import Side, Unit
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder, Sides, variables_of
from sparcs._sampling.compile.operands import Value, clip, weighted_level
from sparcs._sampling.compile.variables import is_worth_tabulating
from sparcs._sampling.kernel.code import Code
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import with_units


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    """`sides` says what each output holds. `tabulated` is what `draws.draw` needs to agree."""

    code: Code
    sides: tuple[Side, ...]
    tabulated: bool

    @property
    def side(self) -> Side:
        return self.sides[0]

    def rekeyed(self, streams: Mapping[str, str]) -> Self:
        """Return a copy in which each variable named here draws as if it had the new name."""
        return replace(self, code=self.code.rekeyed(streams))

    def to_bundle(self) -> Bundle:
        code = self.code.to_bundle()
        facts = {"kernel_sides": list(self.sides), "kernel_tabulated": self.tabulated}
        return Bundle({**code.facts, **facts}, code.arrays)

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Self:
        sides, tabulated = bundle.facts["kernel_sides"], bundle.facts["kernel_tabulated"]
        return cls(Code.from_bundle(bundle), tuple(sides), tabulated)


def compile_program(
    diagram: Diagram,
    *,
    time_scales: Sequence[float] = (1.0,),
    sides: Sequence[Side] | None = None,
    pinned: Mapping[str, float] | None = None,
    tabulated: bool | None = None,
) -> Program:
    """Return a program with one output for each time, in missions, all from one set of draws.

    Each output holds the side that is smaller at component means, unless `sides` says otherwise.
    A variable named in `pinned` has that value in every trial. Two programs share a variable's
    draws only if they agree on `tabulated`, which by default the diagram alone decides.
    """
    if tabulated is None:
        variables = (variable for event in diagram.events for variable in variables_of(event))
        tabulated = is_worth_tabulating(variables)
    diagrams = [aged(diagram, scale) for scale in time_scales]
    if sides is None:
        sides = [_smaller_side(each) for each in diagrams]
    recorder = EventRecorder(tabulated, pinned or {})
    outputs = [
        clip(_record_root(each, side, recorder), 0.0, 1.0)
        for each, side in zip(diagrams, sides, strict=True)
    ]
    return Program(assemble(outputs), tuple(sides), tabulated)


def aged(diagram: Diagram, scale: float) -> Diagram:
    """Return the diagram after `scale` missions. Only timed units age."""
    if scale == 1:
        return diagram

    def aged_unit(unit: Unit) -> Unit:
        return replace(unit, exposure=unit.exposure * scale) if unit.design.is_timed else unit

    return with_units(diagram, aged_unit)


def _smaller_side(diagram: Diagram) -> Side:
    works, fails = at_means(diagram)[diagram.root]
    return "unreliability" if fails <= works else "reliability"


def _record_root(diagram: Diagram, side: Side, recorder: EventRecorder) -> Value:
    """Record Shannon's expansion of each node, on the sides that the root turns out to need."""
    chances = [Sides(0.0, 1.0), Sides(1.0, 0.0), *map(recorder.chances, diagram.events)]
    columns = (diagram.condition, diagram.if_works, diagram.if_fails)
    nodes = list(zip(*(column.tolist() for column in columns), strict=True))
    root_side = int(side == "unreliability")
    needed = _needed_sides(diagram, nodes, root_side)
    values = [[chance.works for chance in chances], [chance.fails for chance in chances]]
    works, fails = values
    for condition, group in groupby(enumerate(nodes, diagram.first_node), lambda row: row[1][0]):
        level = list(group)
        for own, is_needed in zip(values, needed, strict=True):
            own += [0.0] * len(level)
            wanted = [row for row in level if is_needed[row[0]]]
            if not wanted:
                continue
            if_works, if_fails = ([own[row[side]] for _, row in wanted] for side in (1, 2))
            results = weighted_level(fails[condition], if_fails, works[condition], if_works)
            for (node, _), result in zip(wanted, results, strict=True):
                own[node] = result
    return values[root_side][diagram.root]


def _needed_sides(
    diagram: Diagram, nodes: list[tuple[int, int, int]], root_side: int
) -> list[bytearray]:
    """A branch is needed on its parent's side, and a condition on both."""
    first_node = diagram.first_node
    needed = [bytearray(first_node + len(nodes)) for _ in range(2)]
    needed[root_side][diagram.root] = True
    for node in range(diagram.root, first_node - 1, -1):
        condition, if_works, if_fails = nodes[node - first_node]
        for side in needed:
            if side[node]:
                side[if_works] = side[if_fails] = True
                needed[0][condition] = needed[1][condition] = True
    return needed
