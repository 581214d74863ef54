"""Lays out an initiator's sequences as an event tree: success goes up, and failure down."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from sparcs._model.blocks import Block, names_in
from sparcs._model.plant import AccidentSequence, Plant, Route

_MOST_TREES, _MOST_ROUTES, _MOST_COLUMNS = 12, 150, 60
_ROW, _WIDE_COLUMN, _NARROW_COLUMN, _LETTER = 22, 104, 26, 7.6
_MOST_WIDE_COLUMNS, _LONGEST_HEADING, _LONGEST_NAME = 5, 15, 28
_WORKED, _NOT_ASKED, _FAILED = range(3)


class Text(NamedTuple):
    x: float
    y: float
    text: str
    style: str
    title: str = ""


@dataclass(slots=True)
class Tree:
    """`path` is SVG's. A tree too large to draw has none."""

    initiator: str
    width: float = 0
    height: float = 0
    path: str = ""
    rules: str = ""
    texts: list[Text] = field(default_factory=list)


def trees_of(
    plant: Plant, values: Mapping[tuple[str, str], str], heading: str, about: Mapping[str, str]
) -> list[Tree]:
    """`values` has the figure of each initiator's sequences, and `about` describes blocks."""
    groups = list(plant.leading_to(None).items())
    return [
        _tree(name, group, values, heading, about) if place < _MOST_TREES else Tree(name)
        for place, (name, group) in enumerate(groups)
    ]


def _columns(routes: Sequence[Route]) -> list[Block]:
    """Keep the order of each list where that can be, and put the most asked block first."""
    lists = [each for route in routes for each in (route.worked, route.failed)]
    asked = Counter(block for each in lists for block in each)
    before = {pair for each in lists for pair in pairwise(each)}
    order: list[Block] = []
    while asked and len(order) <= _MOST_COLUMNS:
        waiting = {later for earlier, later in before if earlier in asked}
        order.append(max(asked, key=lambda block: (block not in waiting, asked[block])))
        del asked[order[-1]]
    return order


def _tree(
    initiator: str,
    sequences: Sequence[AccidentSequence],
    values: Mapping[tuple[str, str], str],
    heading: str,
    about: Mapping[str, str],
) -> Tree:
    routes = [(route, each) for each in sequences for route in each.routes]
    if not 0 < len(routes) <= _MOST_ROUTES:
        return Tree(initiator)
    columns = _columns([route for route, _ in routes])
    if len(columns) > _MOST_COLUMNS:
        return Tree(initiator)
    rows = sorted(((_states(route, columns), each) for route, each in routes), key=lambda r: r[0])
    names = [it if isinstance(it, str) else ", ".join(names_in(it)) for it in columns]
    is_wide = len(columns) <= _MOST_WIDE_COLUMNS
    step = _WIDE_COLUMN if is_wide else _NARROW_COLUMN
    top = 26 if is_wide else 20 + _LETTER * min(max(map(len, names)), _LONGEST_HEADING)
    end = 16 + step * len(columns) + 8
    tree = Tree(initiator, height=top + _ROW * len(rows))
    for place, name in enumerate(names):
        title = f"{name}: {about[name]}" if name in about else name
        short = _shortened(name, _LONGEST_HEADING)
        x = 16 + step * (place + 0.5)
        tree.texts.append(
            Text(x, top - 10, short, "heading" if is_wide else "heading upright", title)
        )
        tree.rules += f"M{16 + step * place} {top - 22}V{tree.height}"

    def draw(first: int, count: int, column: int) -> float:
        """Draw these rows from the left of a column onwards, and return where they start."""
        x = 16 + step * column
        parts = groupby(range(first, first + count), lambda row: rows[row][0][column : column + 1])
        ys = []
        for state, members in ((state, list(members)) for state, members in parts):
            if not state:
                ys += [top + _ROW * (row + 0.5) for row in members]
                tree.path += "".join(f"M{x} {y}H{end}" for y in ys)
                break
            ys.append(y := draw(members[0], len(members), column + 1))
            tree.path += f"M{x} {y}h{step}"
            if state != (_NOT_ASKED,):
                word = "works" if state == (_WORKED,) else "fails"
                tree.texts.append(Text(x + step / 2, y - 4, word if is_wide else word[0], word))
        tree.path += f"M{x} {ys[0]}V{ys[-1]}"
        return (ys[0] + ys[-1]) / 2

    start = draw(0, len(rows), 0)
    tree.path += f"M0 {start}h16"
    cells = [
        [
            each.name,
            each.end_state if each.end_state != each.name else "",
            values.get((initiator, each.name)),
        ]
        for _, each in rows
    ]
    tree.width = end + 6
    for title, *texts in zip(("sequence", "end state", heading), *cells, strict=True):
        if any(texts):
            shown = [_shortened(text or "", _LONGEST_NAME) for text in texts]
            tree.texts.append(Text(tree.width, top - 10, title, "heading left"))
            for row, text in enumerate(shown):
                tree.texts.append(Text(tree.width, top + _ROW * (row + 0.5) + 4, text, "left"))
            tree.width += _LETTER * max(map(len, [title, *shown])) + 14
    return tree


def _states(route: Route, columns: Sequence[Block]) -> tuple[int, ...]:
    return tuple(
        _FAILED if it in route.failed else _WORKED if it in route.worked else _NOT_ASKED
        for it in columns
    )


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
