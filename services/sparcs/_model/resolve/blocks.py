"""Resolves the blocks of the system and of each module."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sparcs._errors import KeyPath
from sparcs._model.blocks import AtLeast, Block, Cuts, Link, Network, Not, Parallel, Paths, Series
from sparcs._model.faults import suggestion
from sparcs._model.limits import MAX_BLOCK_NESTING
from sparcs._model.resolve.block_tests import BLOCK_TEST_KEYS
from sparcs._model.resolve.context import Context
from sparcs._model.resolve.standbys import StandbyEntries
from sparcs._model.schema.validate import TOO_DEEP

_KINDS = ("series", "parallel", "at_least", "paths", "cuts", "not", "network", "standby", "always")
_COMPANIONS = {"of": "at_least", "switch": "standby", "needed": "standby"}
# Stands for a faulty block, so that the checks can go on.
_FAULTY = Series(())


@dataclass(frozen=True, slots=True)
class BlockEntries:
    context: Context
    standbys: StandbyEntries

    def block(self, entry: Any, path: KeyPath, depth: int = 1) -> Block:
        if isinstance(entry, str):
            return self._name(entry, path)
        with self.context.entry():
            return self._compound(entry, path, depth)
        return _FAULTY

    def _name(self, name: str, path: KeyPath) -> str:
        context = self.context
        if name not in context.names("components") and name not in context.names("modules"):
            advice = "; list it under components, or give a table with its test records"
            context.unknown(path, "name", name, "components", "modules", advice=advice)
        return name

    def _compound(self, entry: Mapping[str, Any], path: KeyPath, depth: int) -> Block:
        context = self.context
        if depth > MAX_BLOCK_NESTING:
            context.refuse(path[:2], TOO_DEEP)
        if depth > 1 and (
            key := next((it for it in (*BLOCK_TEST_KEYS, "evidence_since") if it in entry), None)
        ):
            cause = "goes with the system or a module; name this block under modules to test it"
            context.fault((*path, key), cause)
        for key, owner in _COMPANIONS.items():
            if key in entry and owner not in entry:
                context.refuse((*path, key), f"goes with {owner}, which is missing")
        kind = context.one_of(entry, _KINDS, path)
        value, inner = entry[kind], (*path, kind)
        match kind:
            case "series":
                return Series(self._members(value, inner, depth))
            case "parallel":
                return Parallel(self._members(value, inner, depth))
            case "always":
                return Series(()) if value == "works" else Parallel(())
            case "at_least":
                return self._at_least(entry, path, depth)
            case "not":
                return Not(self.block(value, inner, depth + 1))
            case "network":
                return self._network(value, inner)
            case "standby":
                self._refuse_if_empty(value, inner)
                return self.standbys.block(entry, path)
        self._refuse_if_empty(value, inner)
        sets = tuple(self._members(each, (*inner, i), depth) for i, each in enumerate(value))
        return Paths(sets) if kind == "paths" else Cuts(sets)

    def _refuse_if_empty(self, entries: list[Any], path: KeyPath) -> None:
        if not entries:
            self.context.fault(path, "is empty; it needs at least one member")

    def _members(self, entries: list[Any], path: KeyPath, depth: int) -> tuple[Block, ...]:
        self._refuse_if_empty(entries, path)
        names = [entry for entry in entries if isinstance(entry, str)]
        if len(set(names)) < len(names):
            for name in (name for name, count in Counter(names).items() if count > 1):
                self.context.warn(
                    "one name is one unit, even when a list repeats it; for another unit of the "
                    "same design, use same_as: {names}",
                    name,
                    code="repeated_name",
                )
        return tuple(self.block(entry, (*path, i), depth + 1) for i, entry in enumerate(entries))

    def _at_least(self, entry: Mapping[str, Any], path: KeyPath, depth: int) -> AtLeast:
        if "of" not in entry:
            self.context.refuse((*path, "at_least"), "needs its members, as of: [..]")
        count, members = entry["at_least"], self._members(entry["of"], (*path, "of"), depth)
        if members and not 1 <= count <= len(members):
            cause = f"must be from 1 to {len(members)}, the number of members, got {count}"
            self.context.fault((*path, "at_least"), cause)
        return AtLeast(count, members)

    def _network(self, entry: Mapping[str, Any], path: KeyPath) -> Network:
        context, failing = self.context, entry.get("nodes", {})
        if not entry["links"]:
            context.refuse((*path, "links"), "is empty; a network needs at least one link")
        links = tuple(
            Link(link["from"], link["to"], link.get("component"), link.get("directed", False))
            for link in entry["links"]
        )
        for index, link in enumerate(links):
            if link.component is not None:
                self._name(link.component, (*path, "links", index, "component"))
        for node, name in failing.items():
            self._name(name, (*path, "nodes", node))
        if entry["source"] == entry["target"]:
            context.fault((*path, "target"), f"must differ from the source, {entry['source']!r}")
        linked = dict.fromkeys(node for link in links for node in (link.start, link.end))
        named = [((end,), entry[end]) for end in ("source", "target")]
        for steps, node in (*named, *((("nodes", node), node) for node in failing)):
            if node not in linked:
                cause = f"no link touches the node {node!r}{suggestion(node, linked)}"
                context.refuse((*path, *steps), cause)
        network = Network(entry["source"], entry["target"], links, tuple(sorted(failing.items())))
        if not _can_join(network):
            message = "a network can never work, since no links lead from {names}"
            context.warn(
                message, f"{network.source} to {network.target}", code="network_never_works"
            )
        return network


def _can_join(network: Network) -> bool:
    onward: dict[str, list[str]] = {}
    for link in network.links:
        onward.setdefault(link.start, []).append(link.end)
        if not link.directed:
            onward.setdefault(link.end, []).append(link.start)
    waiting = [network.source]
    while waiting:
        node = waiting.pop()
        if node == network.target:
            return True
        waiting += onward.pop(node, ())
    return False
