"""The likeliest ways for a system to fail. Each may lead to a peak of its own."""

from typing import Any

import numpy as np

from sparcs._confidence.arrays import NONE, Layout, Tests
from sparcs._structure.diagram.flat import FIRST_EVENT

# A source, or a pair of these. Pairs share their parts, so a pass over a diagram stays linear.
_Tree = Any


def likeliest_cuts(layout: Layout, tests: Tests, most: int) -> list[list[int]]:
    """Return for each event the designs that fail on the likeliest failing path through it.

    A failed edge weighs its event's chance, and a working one 1. Only the `most` likeliest
    events are followed.
    """
    rate = (tests.failures + 1) / (tests.extent + tests.failures + 2)
    risks = -np.expm1(layout.exposure * np.log1p(-rate)[layout.source])
    weights = layout.share * np.where(layout.source == NONE, 1.0, risks)
    first_node, sources = FIRST_EVENT + len(weights), layout.source.tolist()
    rows = list(enumerate(layout.nodes.tolist(), start=first_node))

    # The best way from each value down to failure, and from the root down to each value.
    down: list[tuple[float, _Tree]] = [(1.0, NONE), (0.0, NONE)]
    down += zip(weights.tolist(), sources, strict=True)
    for _, (given, if_works, if_fails) in rows:
        chance, tree = down[given][0] * down[if_fails][0], (down[given][1], down[if_fails][1])
        down.append((chance, tree) if chance > down[if_works][0] else down[if_works])
    up: list[tuple[float, _Tree]] = [(0.0, NONE)] * len(down)
    up[layout.root] = 1.0, NONE
    for value, (given, if_works, if_fails) in reversed(rows):
        chance, tree = up[value]
        if chance > up[if_works][0]:
            up[if_works] = up[value]
        for below, beside in ((given, down[if_fails]), (if_fails, down[given])):
            if chance * beside[0] > up[below][0]:
                up[below] = chance * beside[0], (tree, beside[1])

    ways = [
        (up[value][0] * down[value][0], (up[value][1], source))
        for value, source in enumerate(sources, start=FIRST_EVENT)
        if source != NONE
    ]
    ways.sort(key=lambda way: -way[0])
    cuts = {_sources_in(tree) for chance, tree in ways[:most] if chance > 0}
    return sorted(sorted(cut) for cut in cuts)


def _sources_in(tree: _Tree) -> frozenset[int]:
    found, waiting = set(), [tree]
    while waiting:
        if isinstance(item := waiting.pop(), tuple):
            waiting += item
        elif item != NONE:
            found.add(item)
    return frozenset(found)
