"""Lays an outline out as one connected block diagram."""

from collections.abc import Mapping
from dataclasses import dataclass

from sparcs._model.blocks import names_in
from sparcs._report.diagram.network import draw_network
from sparcs._report.diagram.outline import Node, Outliner
from sparcs._report.diagram.shapes import (
    GAP,
    Drawing,
    box,
    captioned,
    framed,
    in_parallel,
    in_series,
    padded,
)

_MOST_BOXES = 110
_NARROWEST = 200
_TITLES = {"vote": "k of n"}


def block_diagram(
    outliner: Outliner, notes: Mapping[str, str], width: float, *, frames_groups: bool
) -> list[Drawing]:
    """With `frames_groups`, a block that has no name gets a frame too, by which to select it."""
    artist, pages = _Artist(outliner, notes, frames_groups), []
    roots = [outliner.unfold(outliner.system(), _fits)]
    for root in roots:
        pages.append(padded(artist.draw(root, width - 2 * GAP), GAP))
        # A link has no room for a whole module, so that goes below the system.
        for name in (it for node in root.walk() if node.network for it in names_in(node.network)):
            is_new = name in outliner.modules and name not in outliner.seen
            if is_new and _fits(Node("series", None, members=roots)):
                roots.append(outliner.unfold(Node("module", ("modules", name), name), _fits))
    return pages


def _fits(root: Node) -> bool:
    return sum(node.kind in ("unit", "module", "network") for node in root.walk()) <= _MOST_BOXES


@dataclass(frozen=True, slots=True)
class _Artist:
    outliner: Outliner
    notes: Mapping[str, str]
    frames_groups: bool

    def draw(self, node: Node, width: float, *, is_framed: bool = False) -> Drawing:
        note, inside = self.notes.get(node.key, ""), max(width - 2 * GAP, _NARROWEST)
        if not (node.members or node.network):
            return box(node.name, note, node.kind, node.path)
        if node.kind in ("module", "phase"):
            inner = self.draw(node.members[0], inside, is_framed=node.kind == "module")
            return framed(inner, node.name, note, node.path)
        if self.frames_groups and node.path and not is_framed:
            title = _TITLES.get(node.kind, node.kind) if node.total != 1 else "group"
            return framed(self._group(node, inside), title, note, node.path, "unnamed")
        return self._group(node, width)

    def _group(self, node: Node, width: float) -> Drawing:
        if node.network:
            return draw_network(node.network, self._named, self._in_words)
        members = [self.draw(member, max(width - 2 * GAP, _NARROWEST)) for member in node.members]
        if node.kind == "series":
            return in_series(members, width)
        stacked = in_parallel(members) if len(members) > 1 else members[0]
        if node.kind == "vote":
            return captioned(stacked, f"{node.needed} of {node.total:,} needed")
        if node.kind == "not":
            return captioned(stacked, "works when this has failed")
        if node.kind == "standby":
            title = "standby" if node.needed == 1 else f"standby, {node.needed} running"
            return captioned(stacked, f"{title}, by {node.name}" if node.name else title)
        return stacked

    def _named(self, name: str) -> Drawing:
        kind = "module" if name in self.outliner.modules else "unit"
        return box(name, self.notes.get(name, ""), kind, None)

    def _in_words(self, name: str) -> str:
        return f"{name} {self.notes.get(name, '')}".strip()
