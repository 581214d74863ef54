"""Shapes, and the ways to set drawings beside and above each other. Lengths are in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from rich.cells import cell_len, set_cell_size

GAP = 14
_LETTER_WIDTH = 7
_LONGEST_LABEL = 22
_BOX_HEIGHT = 36
_CAPTION_HEIGHT = 16


@dataclass(frozen=True, slots=True)
class Box:
    kind: ClassVar[str] = "box"
    label: str
    value: str
    title: str
    style: str
    width: float
    height: float = _BOX_HEIGHT


@dataclass(frozen=True, slots=True)
class Wire:
    kind: ClassVar[str] = "wire"
    path: str
    has_arrow: bool = False


@dataclass(frozen=True, slots=True)
class Caption:
    kind: ClassVar[str] = "caption"
    text: str


@dataclass(frozen=True, slots=True)
class Junction:
    kind: ClassVar[str] = "junction"
    name: str
    is_low: bool


Shape = Box | Wire | Caption | Junction


@dataclass(slots=True)
class Drawing:
    """A wire comes in on the left at the height `entry`, and leaves on the right at `exit`."""

    width: float
    height: float
    entry: float
    exit: float
    shapes: list[tuple[float, float, Shape]] = field(default_factory=list)

    def add(self, inner: "Drawing", left: float, top: float) -> None:
        self.shapes += [(left + x, top + y, shape) for x, y, shape in inner.shapes]

    def wire(self, path: str, *, has_arrow: bool = False) -> None:
        # Wires go first, so that boxes cover them.
        self.shapes.insert(0, (0, 0, Wire(path, has_arrow)))


def shortened(name: str, most: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a long name: names often differ only at the end."""
    if cell_len(name) <= most:
        return name
    tail = name[-(most // 3) :]
    return f"{set_cell_size(name, most - 1 - cell_len(tail))}\N{HORIZONTAL ELLIPSIS}{tail}"


def box(name: str, value: str, style: str) -> Drawing:
    label = shortened(name)
    width = 16 + _LETTER_WIDTH * max(cell_len(label), len(value) * 0.9, 3)
    middle = _BOX_HEIGHT / 2
    return Drawing(
        width, _BOX_HEIGHT, middle, middle, [(0, 0, Box(label, value, name, style, width))]
    )


def in_series(members: Sequence[Drawing], most_width: float) -> Drawing:
    """Join drawings left to right, going on in a new row when one is full."""
    rows: list[list[Drawing]] = [[]]
    for member in members:
        if rows[-1] and sum(m.width + GAP for m in rows[-1]) + member.width > most_width - 2 * GAP:
            rows.append([])
        rows[-1].append(member)
    lines = [_in_a_row(row) for row in rows]
    if len(lines) == 1:
        return lines[0]
    whole = Drawing(max(line.width for line in lines) + 2 * GAP, -GAP, lines[0].entry, 0)
    path = f"M0 {whole.entry:g}"
    for line in lines:
        top = whole.height + GAP
        whole.add(line, GAP, top)
        whole.height, whole.exit = top + line.height + GAP / 2, top + line.exit
        path += f"V{top + line.entry:g}H{GAP}M{GAP + line.width:g} {whole.exit:g}"
        if line is not lines[-1]:
            path += f"h{GAP / 2:g}V{whole.height + GAP / 4:g}H{GAP / 2:g}"
    whole.wire(f"{path}H{whole.width:g}")
    return whole


def in_parallel(members: Sequence[Drawing]) -> Drawing:
    """Stack drawings between two rails."""
    width = max(member.width for member in members) + 2 * GAP
    whole = Drawing(width, -GAP / 2, 0, 0)
    entries, exits = [], []
    for member in members:
        left, top = (width - member.width) / 2, whole.height + GAP / 2
        whole.add(member, left, top)
        entries.append(top + member.entry)
        exits.append(top + member.exit)
        whole.wire(f"M0 {entries[-1]:g}H{left:g}M{width - left:g} {exits[-1]:g}H{width:g}")
        whole.height = top + member.height
    whole.wire(f"M0 {entries[0]:g}V{entries[-1]:g}M{width:g} {exits[0]:g}V{exits[-1]:g}")
    whole.entry, whole.exit = (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2
    return whole


def captioned(inner: Drawing, text: str) -> Drawing:
    """Put a few words above a drawing."""
    whole = padded(inner, max((_LETTER_WIDTH * 0.85 * cell_len(text) - inner.width) / 2, 0))
    whole.shapes = [(x, y + _CAPTION_HEIGHT, shape) for x, y, shape in whole.shapes]
    whole.shapes.append((whole.width / 2, _CAPTION_HEIGHT - 5, Caption(text)))
    whole.height += _CAPTION_HEIGHT
    whole.entry += _CAPTION_HEIGHT
    whole.exit += _CAPTION_HEIGHT
    return whole


def padded(inner: Drawing, margin: float) -> Drawing:
    """Lengthen the wires at both ends."""
    whole = Drawing(inner.width + 2 * margin, inner.height, inner.entry, inner.exit)
    whole.add(inner, margin, 0)
    whole.wire(f"M0 {inner.entry:g}h{margin:g}M{whole.width:g} {inner.exit:g}h{-margin:g}")
    return whole


def _in_a_row(members: Sequence[Drawing]) -> Drawing:
    tops, level = [], 0.0
    for member in members:
        tops.append(level - member.entry)
        level = tops[-1] + member.exit
    rise = -min(tops)
    whole = Drawing(-GAP, 0, rise, level + rise)
    for member, top in zip(members, tops, strict=True):
        if member is not members[0]:
            whole.wire(f"M{whole.width:g} {top + rise + member.entry:g}h{GAP}")
        whole.add(member, whole.width + GAP, top + rise)
        whole.width += GAP + member.width
        whole.height = max(whole.height, top + rise + member.height)
    return whole
