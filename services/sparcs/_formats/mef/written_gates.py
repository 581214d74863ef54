"""Blocks as gates. Each gate has one connective over names, which every MEF tool reads."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from sparcs._errors import Fault, InputError
from sparcs._formats.mef.markup import Identifiers, node, remarks
from sparcs._model.blocks import (
    AtLeast,
    Block,
    Cuts,
    Network,
    Not,
    Parallel,
    Paths,
    Series,
    Standby,
)
from sparcs._model.definition import Definition
from sparcs._model.faults import some_of

_MOST_PATHS = 10_000
_MOST_STEPS = 1_000_000


class GateWriter:
    def __init__(
        self, definition: Definition, entries: Mapping[str, Any], ids: Identifiers
    ) -> None:
        """`entries` are the modules as the model's document has them."""
        self._definition, self._entries, self._ids = definition, entries, ids
        self._reached: set[str] = set()
        # Each gate's name, its block, the module that it is part of, and whether it is all of it.
        self._waiting: deque[tuple[str, Block, str | None, bool]] = deque()

    def gates(self) -> Iterator[Element]:
        """Yield the top gate, then those below it."""
        system = self._definition.system
        if isinstance(system, str) and system in self._definition.modules:
            self._reference(system, None)
        else:
            self._helper(system, None)
        while self._waiting:
            name, block, module, is_whole = self._waiting.popleft()
            start = []
            if module is not None and is_whole:
                entry = self._entries[module]
                label = entry.get("description") if isinstance(entry, dict) else None
                start = remarks(label, self._ids.original(module))
            yield node("define-gate", *start, self._formula(block, module), name=name)

    def _helper(self, block: Block, module: str | None) -> Element:
        name = self._ids.fresh(module or "system")
        self._waiting.append((name, block, module, False))
        return node("gate", name=name)

    def _reference(self, block: Block, module: str | None) -> Element:
        while isinstance(block, Series | Parallel) and len(block.members) == 1:
            block = block.members[0]
        if not isinstance(block, str):
            return self._helper(block, module)
        if block not in self._definition.modules:
            return node("basic-event", name=self._ids[block])
        if block not in self._reached:
            self._reached.add(block)
            self._waiting.append((self._ids[block], self._definition.modules[block], block, True))
        return node("gate", name=self._ids[block])

    def _formula(self, block: Block, module: str | None) -> Element:
        match block:
            case str():
                return self._reference(block, module)
            case Series(()) | Parallel(()):
                return node("constant", value="true" if isinstance(block, Parallel) else "false")
            case Not(member):
                return node("not", self._reference(member, module))
            case Series(members):
                return self._failing(1, members, module)
            case Parallel(members):
                return self._failing(len(members), members, module)
            case AtLeast(count, members):
                return self._failing(len(members) - count + 1, members, module)
            case Paths(sets):
                return self._formula(Parallel(tuple(map(Series, sets))), module)
            case Cuts(sets):
                return self._formula(Series(tuple(map(Parallel, sets))), module)
            case Network():
                paths = _paths_through(block, module)
                if paths and all(paths):
                    return self._formula(Paths(paths), module)
                return node("constant", value="false" if paths else "true")
            case Standby(stages):
                units = some_of([name for stage in stages for name in stage])
                raise _refusal(module, f"Open-PSA has no standby block, so it cannot say {units}")

    def _failing(self, count: int, members: tuple[Block, ...], module: str | None) -> Element:
        """Return the event that `count` or more of the members have failed."""
        is_vote = 1 < count < len(members)
        arguments: dict[str, Element] = {}
        for member in members:
            reference = self._reference(member, module)
            # MEF allows an argument once, and in a vote a repeat counts.
            if is_vote and reference.attrib["name"] in arguments:
                reference = self._helper(member, module)
            arguments[reference.attrib["name"]] = reference
        if is_vote:
            return node("atleast", *arguments.values(), min=str(count))
        if len(arguments) == 1:
            return arguments.popitem()[1]
        return node("or" if count == 1 else "and", *arguments.values())


def _refusal(module: str | None, cause: str) -> InputError:
    return InputError(Fault(cause, ("modules", module) if module else ("system",), name=module))


def _paths_through(network: Network, module: str | None) -> tuple[tuple[str, ...], ...]:
    """Return what each route from source to target needs, since MEF has no networks."""
    onward: dict[str, list[tuple[str, str | None]]] = defaultdict(list)
    for link in network.links:
        onward[link.start].append((link.end, link.component))
        if not link.directed:
            onward[link.end].append((link.start, link.component))
    needs = dict(network.nodes)
    paths: dict[frozenset[str], tuple[str, ...]] = {}
    # The nodes so far, each with the component of the link that led to it.
    route: dict[str, str | None] = {network.source: None}
    choices = [iter(onward[network.source])]
    for _ in range(_MOST_STEPS):
        if not choices:
            return tuple(paths.values())
        step = next(choices[-1], None)
        if step is None:
            choices.pop()
            route.popitem()
        elif step[0] == network.target:
            steps = (*route.items(), step)
            names = tuple(name for end, link in steps for name in (link, needs.get(end)) if name)
            paths.setdefault(frozenset(names), names)
            if len(paths) > _MOST_PATHS:
                break
        elif step[0] not in route:
            route[step[0]] = step[1]
            choices.append(iter(onward[step[0]]))
    raise _refusal(
        module,
        f"Open-PSA has no network, and the one from {network.source} to {network.target} is too "
        f"large to write as paths (the limit is {_MOST_PATHS:,})",
    )
