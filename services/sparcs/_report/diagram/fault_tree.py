"""Lays an outline out as a fault tree, with the symbols of IEC 61025.

A gate's events hang in one column beside its further gates. What would make a tree too wide goes
on a page of its own, below, with a transfer triangle at both ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sparcs._model.blocks import names_in
from sparcs._report.diagram.outline import Node, Outliner
from sparcs._report.diagram.shapes import GAP, Drawing, Symbol, box

_COLUMN_WIDTH, _MOST_BOXES, _MOST_ON_A_PAGE = 150, 130, 45
_GATE_HEIGHT, _MARK_HEIGHT = 40, 19
# Each hangs from its top, which is at the origin.
_OR = "M0 0v6Q13 11 14 33Q0 24 -14 33Q-13 11 0 6M0 29v11"
_AND = "M0 0v6A14 14 0 0 1 14 20V32H-14V20A14 14 0 0 1 0 6M0 32v8"
_NOT = "M0 0v5a3 3 0 1 0 0 6a3 3 0 1 0 0 -6M0 11L12 32H-12ZM0 32v8"
_TRANSFER = "M0 0v4l9 14h-18l9 -14"
_MARKS = {
    "unit": "M0 0v4a7 7 0 1 0 0 14a7 7 0 1 0 0 -14",
    "module": _TRANSFER,
    "constant": "M0 0v4l8 6v8h-16v-8l8 -6",
}
_UNDEVELOPED = "M0 0v4l11 7l-11 7l-11 -7l11 -7"

_TITLES = {
    "series": "any fails",
    "parallel": "all fail",
    "vote": "too many fail",
    "standby": "spares run out",
    "not": "does not fail",
}


def fault_tree(
    outliner: Outliner, notes: Mapping[str, str], width: float, *, boxes_gates: bool
) -> list[Drawing]:
    """Return the pages. With `boxes_gates`, a gate with no name gets a box to select it by."""

    column = max(
        _COLUMN_WIDTH, box("", max(notes.values(), key=len, default=""), "", None).width + 3 * GAP
    )

    def fits(root: Node) -> bool:
        is_narrow = _columns(root) * column <= width
        return is_narrow and sum(1 for _ in root.walk()) <= _MOST_ON_A_PAGE

    pages, waiting = [outliner.unfold(outliner.system(), fits)], list[Node]()
    while sum(1 for page in pages for _ in page.walk()) < _MOST_BOXES:
        waiting += [node for node in pages[-1].walk() if node.kind == "module"]
        if not (waiting := [node for node in waiting if node.name not in outliner.seen]):
            break
        riskiest = max(waiting, key=outliner.risk)
        pages.append(outliner.unfold(Node("module", riskiest.path, riskiest.name), fits))
    artist = _Artist(outliner, notes, boxes_gates)
    first, *rest = (artist.gate(it, "" if it.kind == "module" else "system fails") for it in pages)
    return [first, *map(_transferred, rest)]


def _transferred(page: Drawing) -> Drawing:
    whole = Drawing(page.width, _MARK_HEIGHT + page.height, 0, 0)
    whole.shapes.append((page.entry, 0, Symbol("M0 0l9 14h-18zM0 14v5")))
    whole.add(page, 0, _MARK_HEIGHT)
    return whole


def _columns(node: Node) -> int:
    gates = [member for member in node.members if member.members]
    return sum(map(_columns, gates)) + (len(gates) < len(node.members))


@dataclass(frozen=True, slots=True)
class _Artist:
    """In these drawings, `entry` is the place on the top edge from which they hang."""

    outliner: Outliner
    notes: Mapping[str, str]
    boxes_gates: bool

    def gate(self, node: Node, title: str = "") -> Drawing:
        if not node.members:
            return self._event(node)
        head, named = None, node.kind in ("module", "phase")
        note = self.notes.get(node.key, "")
        if named:
            head, node = box(node.name, note, "gate", node.path), node.members[0]
        elif title or (self.boxes_gates and node.path):
            head = box(title or _TITLES[node.kind], note, "gate" if title else "outcome", node.path)
        is_plain = node.kind in ("module", "phase") or not node.members
        members = [node] if is_plain else node.members
        below = [self.gate(member) for member in members if member.members]
        if events := [self._event(member) for member in members if not member.members]:
            below.insert(0, events[0] if len(events) == 1 else _in_a_column(events))
        is_through = is_plain or (len(members) == 1 and node.kind in ("series", "parallel"))
        return _hung(head, Symbol(f"M0 0v{_GATE_HEIGHT}") if is_through else _symbol(node), below)

    def _event(self, node: Node) -> Drawing:
        name = node.name
        if node.network:
            name = f"network of {len(set(names_in(node.network))):,} parts"
        drawing = box(name, self.notes.get(node.key, ""), node.kind, node.path)
        drawing.entry = drawing.width / 2
        mark = Symbol(_MARKS.get(node.kind, _UNDEVELOPED))
        drawing.shapes.append((drawing.entry, drawing.height, mark))
        drawing.height += _MARK_HEIGHT
        return drawing


def _symbol(node: Node) -> Symbol:
    """A block works when its event does not occur, so a series is an OR gate."""
    if node.kind in ("vote", "standby"):
        failed = f"{node.total - node.needed + 1}/{node.total}"
        return Symbol(_OR, failed) if node.kind == "vote" else Symbol(_AND, f"{failed}, standby")
    return Symbol({"series": _OR, "parallel": _AND, "not": _NOT}[node.kind])


def _in_a_column(events: list[Drawing]) -> Drawing:
    whole = Drawing(GAP + max(each.width for each in events), -GAP / 2, 0, 0)
    for event in events:
        top = whole.height + GAP / 2
        whole.add(event, GAP, top)
        whole.wire(f"M0 0V{top + (event.height - _MARK_HEIGHT) / 2:g}h{GAP}")
        whole.height = top + event.height
    return whole


def _hung(head: Drawing | None, symbol: Symbol, below: list[Drawing]) -> Drawing:
    row = Drawing(-GAP, 0, 0, 0)
    hooks = []
    for each in below:
        hooks.append(row.width + GAP + each.entry)
        row.add(each, row.width + GAP, GAP / 2)
        row.wire(f"M{hooks[-1]:g} 0v{GAP / 2:g}")
        row.width, row.height = row.width + GAP + each.width, max(row.height, GAP / 2 + each.height)
    row.wire(f"M{hooks[0]:g} 0H{hooks[-1]:g}")
    half, top = (head.width / 2, head.height) if head else (GAP, 0)
    middle = (hooks[0] + hooks[-1]) / 2
    shift = max(half - middle, 0)
    middle += shift
    right = max(shift + row.width, middle + half, middle + 20 + 6 * len(symbol.label))
    whole = Drawing(right, top + _GATE_HEIGHT + row.height, middle, 0)
    if head:
        whole.add(head, middle - half, 0)
    whole.shapes.append((middle, top, symbol))
    whole.add(row, shift, top + _GATE_HEIGHT)
    return whole
