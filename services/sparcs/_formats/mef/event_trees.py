"""Follows every path through the event trees of a set of MEF files, to its sequence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sparcs._formats.mef.catalogue import Catalogue, Entry, label_of
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.plant_gates import Houses, PlantGates
from sparcs._formats.mef.split_fractions import Condition, SplitFractions
from sparcs._model.faults import suggestion

MOST_PATHS = 20_000
_MOST_STEPS = 100 * MOST_PATHS
# These refer to a definition of the same name.
_JUMPS = ("branch", "rule", "sequence", "event-tree")
_ENDS = ("fork", "branch", "sequence")
_REMARKS = ("label", "attributes")


@dataclass(frozen=True, slots=True)
class Path:
    """How far a path has come. `states` pairs each functional event so far with its state.

    `loose` is a fork whose factors add up to more than 1, so that its paths are not exclusive.
    """

    initiator: str
    conditions: tuple[Condition, ...] = ()
    states: tuple[tuple[str, str], ...] = ()
    houses: Houses = frozenset()
    loose: Element | None = None


@dataclass(slots=True)
class _Stretch:
    """A path as far as its next fork or its sequence, and the expressions on the way."""

    path: Path
    expressions: list[Element]
    end: Element


class EventTrees:
    def __init__(
        self,
        catalogue: Catalogue,
        definitions: list[Element],
        gates: PlantGates,
        evaluator: Evaluator,
        fractions: SplitFractions,
    ) -> None:
        self._catalogue, self._gates = catalogue, gates
        self._evaluator, self._fractions = evaluator, fractions
        # Keyed by tag, tree and name. A sequence is also known outside its tree, as are rules.
        self._defined: dict[tuple[str, Element | None, str], Element] = {}
        self._targets: dict[Element, Element] = {}
        self._events: dict[Element, Element] = {}
        self._holders: dict[Element, Entry] = {}
        self._steps = 0
        for each in definitions:
            self._define(each, None)
            for inner in each.children if each.tag == "define-event-tree" else ():
                if inner.tag.startswith("define-"):
                    self._define(inner, each)
        self._link(definitions)

    def paths_from(self, initiator: str, start: Element) -> Iterator[tuple[Element, Path]]:
        """Yield the definition of each path's sequence, and the path. `start` names the tree."""
        tree = self._find("event-tree", None, start, start.required("event-tree"))
        waiting = self._weighed(tree, [self._stretch(Path(initiator), [_initial_state(tree)])])
        count = 0
        while waiting:
            stretch = waiting.pop()
            if stretch.end.tag == "fork":
                waiting += reversed(self._forked(stretch.end, stretch.path))
                continue
            if (count := count + 1) > MOST_PATHS:
                tree.refuse(f"an event tree may have {MOST_PATHS:,} paths, with its links")
            yield stretch.end, stretch.path

    def _define(self, element: Element, tree: Element | None) -> None:
        tag, name = element.tag.removeprefix("define-"), element.required("name")
        if (earlier := self._defined.setdefault((tag, tree, name), element)) is not element:
            element.refuse(f"{name!r} is defined twice; the other is at {earlier.place}")
        if tag == "sequence":
            self._defined.setdefault((tag, None, name), element)

    def _find(self, tag: str, tree: Element | None, reference: Element, name: str) -> Element:
        found = self._defined.get((tag, tree, name)) or self._defined.get((tag, None, name))
        if found is None:
            hint = suggestion(name, [key[2] for key in self._defined if key[0] == tag])
            reference.refuse(f"no {tag.replace('-', ' ')} is named {name!r}{hint}")
        return found

    def _link(self, definitions: list[Element]) -> None:
        """Resolve every reference, and refuse a cycle."""
        inputs: dict[Element, list[Element]] = {}
        for top in definitions:
            tree = top if top.tag == "define-event-tree" else None
            for part in top.children if tree else [top]:
                owner = top if part.tag == "initial-state" else part
                for each in part.inside_out():
                    if each.tag == "fork":
                        name = each.required("functional-event")
                        self._events[each] = self._find("functional-event", tree, each, name)
                    elif each.tag in _JUMPS:
                        target = self._find(each.tag, tree, each, each.required("name"))
                        self._targets[each] = target
                        inputs.setdefault(owner, []).append(target)
        try:
            TopologicalSorter(inputs).prepare()
        except CycleError as error:
            loop: list[Element] = error.args[1][::-1]
            names = " -> ".join(each.required("name") for each in loop)
            loop[0].refuse(f"an event tree goes round in a cycle: {names}")

    def _forked(self, fork: Element, path: Path) -> list[_Stretch]:
        event, stretches = self._events[fork], []
        fork.expect_children(1, None)
        for each in fork.children:
            if each.tag != "path":
                each.refuse(f"a fork holds paths, got <{each.tag}>")
            state = each.required("state")
            onward = replace(path, states=(*path.states, (event.required("name"), state)))
            stretches.append(self._stretch(onward, [each], event))
        is_parted = any(each.path.conditions != path.conditions for each in stretches)
        return self._weighed(fork, stretches, is_parted=is_parted)

    def _weighed(
        self, fork: Element, stretches: list[_Stretch], *, is_parted: bool = False
    ) -> list[_Stretch]:
        """Turn the stretches' factors into conditions. Formulas may have parted them already."""
        if not any(each.expressions for each in stretches):
            return stretches
        names = [".".join(it.path.states[-1]) if it.path.states else "start" for it in stretches]
        found, are_exclusive = self._fractions.conditions(
            fork, names, [each.expressions for each in stretches]
        )
        for each, conditions in zip(stretches, found, strict=True):
            loose = each.path.loose if are_exclusive or is_parted else fork
            each.path = replace(
                each.path, conditions=each.path.conditions + conditions, loose=loose
            )
        return stretches

    def _stretch(self, path: Path, start: list[Element], event: Element | None = None) -> _Stretch:
        """Carry out instructions, through branches and links, up to a fork or a last sequence."""
        waiting, expressions, end = list(start), [], None
        while waiting:
            each = waiting.pop()
            if (steps := self._steps + 1) > _MOST_STEPS:
                each.refuse(f"the event trees take more than {_MOST_STEPS:,} steps to follow")
            self._steps = steps
            match each.tag:
                case "initial-state" | "path" | "define-branch":
                    waiting += reversed(_ending_once(each))
                case "block" | "define-rule" | "define-sequence":
                    waiting += reversed(each.children)
                case "rule" | "branch":
                    waiting.append(self._targets[each])
                case "fork":
                    end = each
                case "sequence":
                    waiting.append(end := self._targets[each])
                case "event-tree":
                    if end is None or any(it.tag not in _REMARKS for it in waiting):
                        each.refuse("a link must be the last instruction of a sequence")
                    waiting, end = [_initial_state(self._targets[each])], None
                case "if":
                    each.expect_children(2, 3)
                    waiting += each.children[1:2] if self._holds(each, path) else each.children[2:]
                case "collect-expression":
                    each.expect_children(1, 1)
                    expressions.append(_with_tests_answered(each.children[0], path))
                case "collect-formula":
                    condition = self._condition(each, path, event)
                    path = replace(path, conditions=(*path.conditions, condition))
                case "set-house-event":
                    path = replace(path, houses=self._houses(each, path))
                case tag if tag not in _REMARKS:
                    each.refuse(f"<{tag}> is not supported in an event tree")
        assert end is not None, "every branch ends in a fork or a sequence"
        return _Stretch(path, expressions, end)

    def _holds(self, instruction: Element, path: Path) -> bool:
        test = _with_tests_answered(instruction.children[0], path)
        number = self._fractions.constant(test)
        if number is None:
            instruction.refuse("the condition of an <if> cannot be a random deviate")
        return bool(number)

    def _condition(self, collected: Element, path: Path, event: Element | None) -> Condition:
        if collected not in self._holders:
            collected.expect_children(1, 1)
            name = event.required("name") if event else "formula"
            self._holders[collected] = Entry("formula", name, "", collected, collected.children)
        holder = self._holders[collected]
        block: Any = self._gates.block_of(holder, path.houses)
        has_worked = isinstance(block, dict) and "not" in block
        block = self._gates.module_of(holder, block["not"] if has_worked else block)
        module = self._gates.elements.get(block)
        if event and module and not label_of(module):
            self._gates.elements[block] = replace(module, children=event.children)
        return Condition(block, has_worked)

    def _houses(self, instruction: Element, path: Path) -> Houses:
        name = instruction.required("name")
        house = self._catalogue.find("event", name, "")
        if house is None or house.kind != "house-event":
            hint = suggestion(name, self._catalogue.names("house-event"))
            instruction.refuse(f"no house event is named {name!r}{hint}")
        if instruction.attributes.get("direction", "forward") != "forward":
            instruction.refuse("a house event can only be set forward, for the rest of a path")
        instruction.expect_children(1, 1)
        return frozenset((dict(path.houses) | {house: instruction.children[0].truth()}).items())


def _initial_state(tree: Element) -> Element:
    found = [child for child in tree.children if child.tag == "initial-state"]
    if len(found) != 1:
        tree.refuse(f"an event tree must hold one <initial-state>, got {len(found)}")
    return found[0]


def _ending_once(branch: Element) -> list[Element]:
    steps = [each for each in branch.children if each.tag not in _REMARKS]
    if [each for each in steps if each.tag in _ENDS] != steps[-1:] or not steps:
        branch.refuse(f"<{branch.tag}> must end in one fork, branch or sequence")
    return steps


def _with_tests_answered(expression: Element, path: Path) -> Element:
    """Return the expression, with a constant in place of each test of the path."""
    new: dict[Element, Element] = {}
    for each in expression.inside_out():
        if each.tag == "test-initiating-event":
            holds = each.required("name") == path.initiator
        elif each.tag == "test-functional-event":
            holds = dict(path.states).get(each.required("name")) == each.required("state")
        else:
            if any(child in new for child in each.children):
                new[each] = replace(each, children=[new.get(it, it) for it in each.children])
            continue
        new[each] = replace(each, tag="bool", attributes={"value": str(holds)})
    return new.get(expression, expression)
