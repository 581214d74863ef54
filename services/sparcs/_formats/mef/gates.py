"""Gates as modules. A block works when its event does not occur, so `or` is a series."""

from collections.abc import Callable, Container, Sequence
from typing import Any

from sparcs._formats.mef.catalogue import EVENT_KINDS, Catalogue, Entry, inputs_first
from sparcs._formats.mef.elements import Element
from sparcs._model.faults import suggestion

# A name, a block of a model document, or a constant: True works, and False has failed.
BlockEntry = str | dict[str, Any] | bool

_REFERENCES = frozenset({"event", *EVENT_KINDS})
_ARGUMENTS = {"not": (1, 1), "imply": (2, 2), "constant": (0, 0)}
_ARGUMENTS_OF_OTHERS = (1, None)
_CONNECTIVES = ("and", "or", "nand", "nor", "xor", "iff", "atleast", "cardinality")
# A formula with more levels than this is cut into modules, since blocks nest only so far.
_DEEPEST = 20


class Gates:
    """Every gate's block, with house events and constants worked through.

    `name_of` gives a definition's name in the model, and `fresh_name` makes up an unused one.
    Basic events that `supplied` names need no definition. `gates` are those to read: all of them.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        name_of: Callable[[Entry], str],
        fresh_name: Callable[[str], str],
        supplied: Container[str],
        gates: Sequence[Entry] | None = None,
    ) -> None:
        self._catalogue = catalogue
        self._name_of = name_of
        self._fresh_name = fresh_name
        self._supplied = supplied
        self._targets: dict[Element, Entry | None] = {}
        self.blocks: dict[str, BlockEntry] = {}
        self.elements: dict[str, Element] = {}
        gates = catalogue.entries["gate"] if gates is None else gates
        formulas = {gate: gate.only_child().inside_out() for gate in gates}
        self.inputs = {gate: self._inputs_of(gate, formulas[gate]) for gate in gates}
        for gate in inputs_first(self.inputs):
            if gate.kind == "gate":
                self._add(name_of(gate), self._block_of(gate, formulas[gate]), gate.element)

    def modules_under(self, *tops: str) -> tuple[dict[str, BlockEntry], list[str]]:
        """Return the modules and the basic events that these still need."""
        modules: dict[str, BlockEntry] = {}
        events: dict[str, None] = {}
        waiting: list[Any] = list(reversed(tops))
        while waiting:
            item = waiting.pop()
            if isinstance(item, str):
                if item not in self.blocks:
                    events[item] = None
                elif item not in modules:
                    modules[item] = self.blocks[item]
                    waiting.append(modules[item])
            elif isinstance(item, dict):
                waiting += item.values()
            elif isinstance(item, list):
                waiting += reversed(item)
        return modules, list(events)

    def _add(self, name: str, block: BlockEntry, element: Element) -> str:
        self.blocks[name] = block
        self.elements[name] = element
        return name

    def _inputs_of(self, gate: Entry, formula: list[Element]) -> list[Entry]:
        references = [element for element in formula if element.tag in _REFERENCES]
        for reference in references:
            self._targets[reference] = self._target(reference, gate.scope)
        return [entry for entry in map(self._targets.get, references) if entry]

    def _target(self, reference: Element, scope: str) -> Entry | None:
        name = reference.required("name")
        kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag
        entry = self._catalogue.find("event", name, scope)
        if reference.children:
            reference.expect_children(0, 0)
        if entry is None and not (name in self._supplied and kind in (None, "basic-event")):
            hint = suggestion(name, self._catalogue.names(*EVENT_KINDS))
            reference.refuse(f"no {(kind or 'event').replace('-', ' ')} is named {name!r}{hint}")
        if entry and kind not in (None, entry.kind):
            reference.refuse(f"<{reference.tag}> wants a {kind} here, but names {entry.title}")
        return entry

    def _block_of(self, gate: Entry, formula: list[Element]) -> BlockEntry:
        blocks: dict[Element, BlockEntry] = {}
        depths: dict[Element, int] = {}
        for element in formula:
            if element.tag in _REFERENCES:
                blocks[element] = self._referred(element)
                continue
            block = self._combined(element, [blocks[child] for child in element.children], gate)
            depth = 1 + max((depths.get(child, 0) for child in element.children), default=0)
            if depth >= _DEEPEST:
                block, depth = self._named(block, element, gate), 0
            blocks[element], depths[element] = block, depth
        return blocks[formula[-1]]

    def _referred(self, reference: Element) -> BlockEntry:
        entry = self._targets[reference]
        if entry is None:
            return reference.required("name")
        if entry.kind == "house-event":
            return not _is_set(entry)
        name = self._name_of(entry)
        block = self.blocks.get(name)
        return block if isinstance(block, bool) else name

    def _named(self, block: BlockEntry, element: Element, gate: Entry) -> BlockEntry:
        """Return a name for the block, so that it can be used twice without being copied."""
        if not isinstance(block, dict):
            return block
        return self._add(self._fresh_name(self._name_of(gate)), block, element)

    def _combined(self, element: Element, members: list[BlockEntry], gate: Entry) -> BlockEntry:
        tag, size = element.tag, len(members)
        if tag not in _ARGUMENTS and tag not in _CONNECTIVES:
            element.refuse(f"<{tag}> in {gate.title} is not a connective that Open-PSA has")
        element.expect_children(*_ARGUMENTS.get(tag, _ARGUMENTS_OF_OTHERS))
        match tag:
            case "constant":
                return not element.truth()
            case "or":
                return _at_least(size, members)
            case "and":
                return _at_least(1, members)
            case "nor" | "not":
                return _negated(_at_least(size, members))
            case "nand":
                return _negated(_at_least(1, members))
            case "imply":
                return _at_least(2, [_negated(members[0]), members[1]])
        members = [self._named(m, element, gate) if tag != "atleast" else m for m in members]
        if tag in ("xor", "iff"):
            even = members[0]
            for member in members[1:]:
                even = _alike(self._named(even, element, gate), member)
            return _negated(even) if tag == "iff" and size % 2 == 0 else even
        fewest, most = element.count("min"), element.count("max") if tag != "atleast" else size
        if fewest > min(size, most):
            element.refuse(f"<{tag}> asks for {fewest} or more of {min(size, most)} at most")
        too_few = _at_least(size - fewest + 1, members)
        return _at_least(1, [too_few, _negated(_at_least(size - most, members))])


def _is_set(house_event: Entry) -> bool:
    if not house_event.body:
        return False
    value = house_event.only_child()
    if value.tag not in ("constant", "bool"):
        value.refuse(f"{house_event.title} must hold a <constant>, got <{value.tag}>")
    return value.truth()


def _negated(block: BlockEntry) -> BlockEntry:
    if isinstance(block, bool):
        return not block
    return block["not"] if isinstance(block, dict) and "not" in block else {"not": block}


def _alike(one: BlockEntry, other: BlockEntry) -> BlockEntry:
    both_work = _at_least(2, [one, other])
    return _at_least(1, [both_work, _at_least(2, [_negated(one), _negated(other)])])


def _at_least(count: int, members: list[BlockEntry]) -> BlockEntry:
    count -= members.count(True)
    members = [member for member in members if not isinstance(member, bool)]
    if count <= 0 or count > len(members):
        return count <= 0
    if 1 < count < len(members):
        return {"at_least": count, "of": members}
    distinct = list({m if isinstance(m, str) else id(m): m for m in members}.values())
    return distinct[0] if len(distinct) == 1 else {"parallel" if count == 1 else "series": distinct}
