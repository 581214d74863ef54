"""Compiles a diagram into a program for the kernel."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from itertools import groupby
from operator import add
from typing import NamedTuple, Self

import numpy as np

from sparcs._arrays import Floats
from sparcs._bundle import Bundle
from sparcs._model.chances import Chance
from sparcs._model.definition import Side
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder, variables_of
from sparcs._sampling.compile.memory import memory_for
from sparcs._sampling.compile.operands import Value, clip, weighted_level
from sparcs._sampling.compile.variables import is_worth_tabulating
from sparcs._sampling.kernel.code import Code
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.over_time import averaged_draws, pilots_of, rule_for_draws
from sparcs._structure.diagram.redesign import aged
from sparcs._structure.diagram.time_rule import Rule

# A value of a diagram, and one of its sides.
_Sided = tuple[int, Side]
# An average holds a copy of the diagram for each instant, and a step takes 400 bytes to compile.
_MOST_STEPS, _STEPS_IN_AN_EVENT = 4_000_000, 12


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    """`sides` says what each output holds. `tabulated` is what `draws.draw` needs to agree.

    With a `kept_share`, the code has one more output, and a trial is kept only if that is above 0.
    `given` has rows of values for the code to read, and so limits the trials.
    """

    code: Code
    sides: tuple[Side, ...]
    tabulated: bool
    kept_share: float | None = None
    given: Floats | None = None

    @property
    def side(self) -> Side:
        return self.sides[0]

    def rekeyed(self, streams: Mapping[str, str]) -> Self:
        """Return a copy in which each variable named here draws as if it had the new name."""
        return replace(self, code=self.code.rekeyed(streams))

    def to_bundle(self) -> Bundle:
        code = self.code.to_bundle()
        facts = {
            "kernel_sides": list(self.sides),
            "kernel_tabulated": self.tabulated,
            "kernel_kept_share": self.kept_share,
        }
        given = {} if self.given is None else {"kernel_given": self.given}
        return Bundle({**code.facts, **facts}, {**code.arrays, **given})

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Self:
        sides, tabulated = bundle.facts["kernel_sides"], bundle.facts["kernel_tabulated"]
        share, given = bundle.facts["kernel_kept_share"], bundle.arrays.get("kernel_given")
        return cls(Code.from_bundle(bundle), tuple(sides), tabulated, share, given)


class Term(NamedTuple):
    """The chance of a diagram's output, by default its root, after `age` missions."""

    of: str | None = None
    age: float = 1.0
    weight: float = 1.0


@dataclass(frozen=True, slots=True)
class Output:
    """One row of samples: the weighted sum of its terms' chances on `side`, up to `most`.

    With no side, it holds the one that is smaller at component means.
    """

    terms: Sequence[Term] = (Term(),)
    side: Side | None = None
    most: float = 1.0


def at_ages(ages: Sequence[float]) -> list[Output]:
    """Return an output for the root at each of these ages."""
    return [Output([Term(age=age)]) for age in ages]


def over_the_mission(diagram: Diagram, of: str | None = None) -> list[Term]:
    """Return the terms whose sum is an output's average, or raise LimitError."""
    size = _STEPS_IN_AN_EVENT * len(diagram.events) + len(diagram.condition) + 1
    times, weights = rule_for_draws(diagram.about(of) if of else diagram, _MOST_STEPS // size)
    return [Term(of, *each) for each in zip(times.tolist(), weights.tolist(), strict=True)]


def compile_program(
    diagram: Diagram,
    outputs: Sequence[Output] = (Output(),),
    *,
    pinned: Mapping[str, float] | None = None,
    tabulated: bool | None = None,
) -> Program:
    """Return a program that gives all these outputs from one set of draws.

    Terms of one age share the nodes that they have in common. A variable named in `pinned` has
    that value in every trial. Two programs share a variable's draws only if they agree on
    `tabulated`, which by default the diagram alone decides.
    """
    if diagram.joint:
        assert not pinned, "a variable of a joint posterior cannot be held at a value"
        program: Program = diagram.joint.program(outputs)
        return program
    if tabulated is None:
        variables = (variable for event in diagram.events for variable in variables_of(event))
        tabulated = is_worth_tabulating(variables)
    with memory_for(diagram):
        return _program(diagram, outputs, tabulated, pinned or {})


def _program(
    diagram: Diagram, outputs: Sequence[Output], tabulated: bool, pinned: Mapping[str, float]
) -> Program:
    rows, sides = record_outputs(diagram, outputs, EventRecorder(tabulated, pinned))
    return Program(assemble(rows), tuple(sides), tabulated)


def record_outputs(
    diagram: Diagram, outputs: Sequence[Output], recorder: EventRecorder
) -> tuple[list[Value], list[Side]]:
    """Return each output's value in a trial, and the side that it holds."""
    if diagram.is_averaged:
        outputs = [_averaged(diagram, output) for output in outputs]
        diagram = replace(diagram, is_averaged=False)
    at_age = cache(partial(aged, diagram))
    means_at_age = cache(lambda age: at_means(at_age(age)))

    def value_of(term: Term) -> int:
        return at_age(term.age).root if term.of is None else diagram.outputs[term.of]

    def smaller_side(terms: Sequence[Term]) -> Side:
        means = [(term.weight, means_at_age(term.age)[value_of(term)]) for term in terms]
        is_smaller = sum(weight * (mean.fails - mean.works) for weight, mean in means) <= 0
        return "unreliability" if is_smaller else "reliability"

    sides = [output.side or smaller_side(output.terms) for output in outputs]
    wanted: dict[float, list[_Sided]] = defaultdict(list)
    for output, side in zip(outputs, sides, strict=True):
        for term in output.terms:
            wanted[term.age].append((value_of(term), side))
    chances = {age: _record(at_age(age), each, recorder) for age, each in wanted.items()}
    rows = []
    for output, side in zip(outputs, sides, strict=True):
        parts = (term.weight * chances[term.age][value_of(term), side] for term in output.terms)
        rows.append(clip(reduce(add, parts), 0.0, output.most))
    return rows, sides


def _averaged(diagram: Diagram, output: Output) -> Output:
    ((of, age, weight),) = output.terms
    assert age == weight == 1, "an average is over one whole mission"
    terms = over_the_mission(diagram, of)
    return replace(output, terms=terms, side=output.side or _smaller(diagram, terms))


def _smaller(diagram: Diagram, terms: Sequence[Term]) -> Side:
    """Judge by each variable's median, which costs far less than the means."""
    rule = Rule(*np.array([(term.age, term.weight) for term in terms]).T)
    medians = {name: values[:1] for name, values in (pilots_of(diagram) or {}).items()}
    works, fails = averaged_draws(diagram, rule, medians)
    return "unreliability" if fails[0] <= works[0] else "reliability"


def _record(
    diagram: Diagram, wanted: Sequence[_Sided], recorder: EventRecorder
) -> dict[_Sided, Value]:
    """Record Shannon's expansion of each node, on the sides that the wanted values need."""
    chances: list[Chance[Value]] = [Chance(0.0, 1.0), Chance(1.0, 0.0)]
    chances += map(recorder.chances, diagram.events)
    columns = (diagram.condition, diagram.if_works, diagram.if_fails)
    nodes = list(zip(*(column.tolist() for column in columns), strict=True))
    needed = _needed_sides(diagram, nodes, wanted)
    values = [[chance.works for chance in chances], [chance.fails for chance in chances]]
    works, fails = values
    for condition, group in groupby(enumerate(nodes, diagram.first_node), lambda row: row[1][0]):
        level = list(group)
        for own, is_needed in zip(values, needed, strict=True):
            own += [0.0] * len(level)
            live = [row for row in level if is_needed[row[0]]]
            if not live:
                continue
            if_works, if_fails = ([own[row[side]] for _, row in live] for side in (1, 2))
            results = weighted_level(fails[condition], if_fails, works[condition], if_works)
            for (node, _), result in zip(live, results, strict=True):
                own[node] = result
    return {(value, side): values[side == "unreliability"][value] for value, side in wanted}


def _needed_sides(
    diagram: Diagram, nodes: list[tuple[int, int, int]], wanted: Sequence[_Sided]
) -> list[bytearray]:
    """A branch is needed on its parent's side, and a condition on both."""
    first_node = diagram.first_node
    needed = [bytearray(first_node + len(nodes)) for _ in range(2)]
    for value, wanted_side in wanted:
        needed[wanted_side == "unreliability"][value] = True
    for node in range(max(wanted)[0], first_node - 1, -1):
        condition, if_works, if_fails = nodes[node - first_node]
        for side in needed:
            if side[node]:
                side[if_works] = side[if_fails] = True
                needed[0][condition] = needed[1][condition] = True
    return needed
