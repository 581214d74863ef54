"""Draws a small network in columns, by distance from the source."""

import math
from collections import Counter
from collections.abc import Callable

from sparcs._model.blocks import Network
from sparcs._report.diagram.shapes import Drawing, Junction

_COLUMN_WIDTH = 220
_ROW_HEIGHT = 150
_MARGIN = 20
_BOW = 46


def draw_network(
    network: Network, box_of: Callable[[str], Drawing], text_of: Callable[[str], str]
) -> Drawing:
    """A link's component gets a box, and a node's a few words."""
    columns = _columns(network)
    tallest = max(map(len, columns))
    places: dict[str, tuple[float, float]] = {
        node: (_COLUMN_WIDTH * across, _ROW_HEIGHT * (down + (tallest - len(column)) / 2))
        for across, column in enumerate(columns)
        for down, node in enumerate(column)
    }
    loose = Drawing(0, 0, 0, 0)
    corners = list(places.values())
    links = [link for link in network.links if link.start != link.end]
    counts = Counter(frozenset((link.start, link.end)) for link in links)
    seen: Counter[frozenset[str]] = Counter()
    for link in links:
        pair = frozenset((link.start, link.end))
        (x0, y0), (x1, y1) = places[link.start], places[link.end]
        length = math.hypot(x1 - x0, y1 - y0)
        # Parallel links bow apart, and a long one bows round the nodes in its way.
        bow = _BOW * (seen[pair] - (counts[pair] - 1) / 2 + (length > 1.5 * _COLUMN_WIDTH))
        bow *= (1 if link.start < link.end else -1) * (1.7 if x0 == x1 else 1)
        seen[pair] += 1
        # Off the middle, where diagonals would cross.
        can_cross = x0 != x1 and y0 != y1 and not (bow or pair & {network.source, network.target})
        along = (0.3 if x0 < x1 else 0.7) if can_cross else 0.5
        dx, dy = bow * (y0 - y1) / length, bow * (x1 - x0) / length
        bend = f"{(x0 + x1) / 2 + 2 * dx:g} {(y0 + y1) / 2 + 2 * dy:g}"
        loose.wire(f"M{x0:g} {y0:g}Q{bend} {x1:g} {y1:g}", has_arrow=link.directed)
        x, y = x0 + along * (x1 - x0) + dx, y0 + along * (y1 - y0) + dy
        corners.append((x, y))
        if link.component is not None:
            label = box_of(link.component)
            loose.add(label, x - label.width / 2, y - label.height / 2)
    failing = dict(network.nodes)
    for node, (x, y) in places.items():
        name = node + (f" ({text_of(failing[node])})" if node in failing else "")
        loose.shapes.append((x, y, Junction(name, is_low=y > places[network.source][1])))

    top = min(y for _, y in corners) - 1.5 * _MARGIN
    width = _COLUMN_WIDTH * (len(columns) - 1) + 2 * _MARGIN
    level = places[network.source][1] - top
    whole = Drawing(width, max(y for _, y in corners) - top + 1.5 * _MARGIN, level, level)
    whole.add(loose, _MARGIN, -top)
    whole.wire(f"M0 {level:g}h{_MARGIN}M{width:g} {level:g}h{-_MARGIN}")
    return whole


def _columns(network: Network) -> list[list[str]]:
    neighbours: dict[str, list[str]] = {}
    for link in network.links:
        neighbours.setdefault(link.start, []).append(link.end)
        neighbours.setdefault(link.end, []).append(link.start)
    columns, placed = [[network.source]], {network.source, network.target}
    while unplaced := [node for node in neighbours if node not in placed]:
        reached = (node for before in columns[-1] for node in neighbours[before])
        columns.append([n for n in dict.fromkeys(reached) if n not in placed] or unplaced[:1])
        placed.update(columns[-1])
    return [*columns, [network.target]]
