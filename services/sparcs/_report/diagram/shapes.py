"""Shapes, and the ways to set drawings beside and above each other. Lengths are in pixels."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len, chop_cells

from sparcs._errors import KeyPath

GAP = 14
_LETTER_WIDTH = 7.6
_LONGEST_LINE = 22
LINE_HEIGHT = 14
_BOX_HEIGHT = 36
_CAPTION_HEIGHT = 16


@dataclass(frozen=True, slots=True)
class Box:
    lines: tuple[str, ...]
    value: str
    title: str
    style: str
    path: KeyPath | None
    width: float
    height: float

    @property
    def is_frame(self) -> bool:
        return self.style in ("group", "unnamed")


@dataclass(frozen=True, slots=True)
class Symbol:
    """A gate of a fault tree, or the mark under an event."""

    path: str
    label: str = ""


@dataclass(frozen=True, slots=True)
class Wire:
    path: str
    has_arrow: bool = False


@dataclass(frozen=True, slots=True)
class Caption:
    text: str


@dataclass(frozen=True, slots=True)
class Junction:
    name: str
    is_low: bool


Shape = Box | Wire | Caption | Junction | Symbol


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


def box(name: str, value: str, style: str, path: KeyPath | None) -> Drawing:
    """A long name goes on in further lines, since names often differ only at the end."""
    wrapped = textwrap.wrap(name, _LONGEST_LINE, break_long_words=False)
    lines = tuple(part for line in wrapped for part in chop_cells(line, _LONGEST_LINE)) or ("",)
    width = 16 + max(*map(_width_of, lines), 0.88 * _width_of(value), 3 * _LETTER_WIDTH)
    height = _BOX_HEIGHT + LINE_HEIGHT * (len(lines) - 1)
    shape = Box(lines, value, name, style, path, width, height)
    return Drawing(width, height, height / 2, height / 2, [(0, 0, shape)])


def framed(
    inner: Drawing, name: str, value: str, path: KeyPath | None, style: str = "group"
) -> Drawing:
    """Put a frame round a drawing, with its name and value in the corner."""
    title = 1.1 * _width_of(name) + 0.88 * _width_of(value) + 20
    lined = padded(inner, max((title - inner.width) / 2, GAP * 0.7))
    top = _CAPTION_HEIGHT + 5
    whole = Drawing(lined.width, top + lined.height + GAP / 2, top + lined.entry, top + lined.exit)
    whole.shapes.append((0, 0, Box((), value, name, style, path, whole.width, whole.height)))
    whole.add(lined, 0, top)
    return whole


def _width_of(text: str) -> float:
    """Capitals are wider than the rest."""
    return _LETTER_WIDTH * (cell_len(text) + 0.15 * sum(map(str.isupper, text)))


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


def stacked(pages: Sequence[Drawing]) -> Drawing:
    whole = Drawing(max(page.width for page in pages), -2 * GAP, 0, 0)
    for page in pages:
        whole.add(page, 0, whole.height + 2 * GAP)
        whole.height += 2 * GAP + page.height
    return whole


def with_heading(inner: Drawing, text: str) -> Drawing:
    """Put some lines of text above a whole drawing."""
    lines = text.splitlines()
    width = max(inner.width, *(0.85 * _width_of(line) for line in lines))
    top = _CAPTION_HEIGHT * len(lines) + GAP / 2
    whole = Drawing(width, top + inner.height, 0, 0)
    whole.shapes += [
        (width / 2, _CAPTION_HEIGHT * n - 5, Caption(it)) for n, it in enumerate(lines, 1)
    ]
    whole.add(inner, (width - inner.width) / 2, top)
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
