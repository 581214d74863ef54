"""What to draw of a model: its blocks as a tree, with the risky modules opened and the rest folded.

It reads a document as it is written, sound or not, so that the editor can draw a faulty one.
"""

import heapq
import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from sparcs._errors import KeyPath
from sparcs._model import blocks
from sparcs._report.diagram.factoring import factored

_MOST_MEMBERS = {"series": 30}
_MOST_SIDE_BY_SIDE, _MOST_WHEN_OPENED, _SHOWN_OF_MORE = 12, 200, 11
_MOST_LINKS, _MOST_LEVELS = 24, 40


@dataclass(slots=True, eq=False)
class Node:
    """`kind` is unit, module, more, constant, phase, or a kind of block. `path` is its place.

    A module has one member if it is open, and none if it is folded.
    """

    kind: str
    path: KeyPath | None
    name: str = ""
    members: list["Node"] = field(default_factory=list)
    needed: int = 1
    total: int = 0
    network: blocks.Network | None = None

    @property
    def key(self) -> str:
        """What its note goes by: a name, or for a group that has none, its place."""
        is_named = self.kind in ("unit", "module", "phase")
        return self.name if is_named else json.dumps(self.path)

    def walk(self) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.members)


@dataclass(slots=True)
class Outliner:
    """`risks` rank the names. The `opened` modules are drawn whole, whatever they cost."""

    document: Mapping[str, Any]
    risks: Mapping[str, float]
    opened: Collection[str] = ()
    # A name to draw in place of the system.
    top: str | None = None
    # Each module is opened once, where it is first met.
    seen: set[str] = field(default_factory=set)

    @property
    def modules(self) -> Mapping[str, Any]:
        found = self.document.get("modules")
        return found if isinstance(found, Mapping) else {}

    def system(self) -> Node:
        if self.top is not None:
            return self._node(self.top, None, True, 0)
        phases = [it for it in _listed(self.document.get("phases")) if isinstance(it, Mapping)]
        if not phases:
            return self._node(self.document.get("system"), ("system",), bool(self.opened), 0)
        inner = (
            self._node(it.get("system"), ("phases", i, "system"), True, 0)
            for i, it in enumerate(phases)
        )
        named = zip(phases, inner, strict=True)
        members = [Node("phase", None, str(it.get("name", "")), [node]) for it, node in named]
        return Node("series", None, members=members, total=len(members))

    def unfold(self, root: Node, fits: Callable[[Node], bool]) -> Node:
        """Open modules, the riskiest first, for as long as the drawing fits."""
        waiting: list[tuple[bool, float, int, int, Node]] = []
        order = count()

        def offer(top: Node, depth: int) -> None:
            for node in top.walk():
                if node.kind == "module" and depth < _MOST_LEVELS:
                    rank = node.name not in self.opened, -self.risk(node), next(order)
                    heapq.heappush(waiting, (*rank, depth, node))

        offer(root, 0)
        while waiting:
            is_optional, _, _, depth, node = heapq.heappop(waiting)
            if node.name in self.seen:
                continue
            path = ("modules", node.name)
            node.members = [self._node(self.modules[node.name], path, not is_optional, 0)]
            if is_optional and node is not root and not fits(root):
                node.members = []
                continue
            self.seen.add(node.name)
            offer(node.members[0], depth + 1)
        return root

    def risk(self, node: Node) -> float:
        """Return a rank, not a chance: a group is as weak as its weakest member."""
        return max(self.risks.get(each.name, 0.0) for each in node.walk())

    def _node(self, entry: Any, path: KeyPath | None, is_whole: bool, depth: int) -> Node:
        if isinstance(entry, str):
            return Node("module" if entry in self.modules else "unit", path, entry)
        if not isinstance(entry, Mapping) or depth > _MOST_LEVELS:
            return Node("more", path, "empty" if depth <= _MOST_LEVELS else "deeper blocks")

        def at(*steps: str | int) -> KeyPath | None:
            return path and (*path, *steps)

        for key, kind in (("series",) * 2, ("parallel",) * 2, ("of", "vote"), ("standby",) * 2):
            if key in entry:
                listed = enumerate(_listed(entry[key]))
                members = [self._node(it, at(key, i), is_whole, depth + 1) for i, it in listed]
                needed = _whole(entry.get("at_least", entry.get("needed")))
                shown = self._some(kind, members, is_whole) or [Node("more", None, "empty")]
                return Node(kind, path, str(entry.get("switch", "")), shown, needed, len(members))
        if "not" in entry:
            inner = self._node(entry["not"], at("not"), is_whole, depth + 1)
            return Node("not", path, members=[inner])
        if "always" in entry:
            return Node("constant", path, f"always {entry['always']}")
        if "paths" in entry or "cuts" in entry:
            node = self._node(_as_blocks(entry), None, is_whole, depth + 1)
            return Node("series", path, members=[node], total=1)
        return self._network(entry.get("network"), path)

    def _some(self, kind: str, members: list[Node], is_whole: bool) -> list[Node]:
        """Return all the members, or the weakest and a count of the rest."""
        most = _MOST_WHEN_OPENED if is_whole else _MOST_MEMBERS.get(kind, _MOST_SIDE_BY_SIDE)
        if len(members) <= most:
            return members
        ranked = members if kind == "standby" else sorted(members, key=self.risk, reverse=True)
        shown = ranked[: most if is_whole else _SHOWN_OF_MORE]
        return [*shown, Node("more", None, f"{len(members) - len(shown):,} more")]

    def _network(self, entry: Any, path: KeyPath | None) -> Node:
        try:
            links = tuple(
                blocks.Link(
                    str(it["from"]),
                    str(it["to"]),
                    str(it["component"]) if "component" in it else None,
                    str(it.get("directed")).lower() in ("true", "yes"),
                )
                for it in entry["links"]
            )
            nodes = tuple((str(key), str(name)) for key, name in (entry.get("nodes") or {}).items())
            network = blocks.Network(str(entry["source"]), str(entry["target"]), links, nodes)
        except (AttributeError, KeyError, TypeError):
            return Node("more", path, "unfinished block")
        if len(links) > _MOST_LINKS or network.source == network.target:
            return Node("more", path, f"network of {len(links):,} links")
        return Node("network", path, network=network)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _whole(value: Any) -> int:
    return int(text) if (text := str(value)).isdecimal() and len(text) < 10 else 1


def _as_blocks(entry: Mapping[str, Any]) -> Any:
    """Return paths or cuts as the series and parallel blocks that they amount to."""
    key, outer, inner = ("paths", "parallel", "series")
    if key not in entry:
        key, outer, inner = ("cuts", "series", "parallel")
    sets = [_listed(each) for each in _listed(entry[key])]
    if not (sets and all(sets) and all(isinstance(it, str) for each in sets for it in each)):
        return {outer: [{inner: each} for each in sets]}

    def written(block: blocks.Block) -> Any:
        if isinstance(block, blocks.Series | blocks.Parallel):
            return {type(block).__name__.lower(): list(map(written, block.members))}
        return block

    kind = blocks.Paths if key == "paths" else blocks.Cuts
    return written(factored(kind(tuple(map(tuple, sets)))))
