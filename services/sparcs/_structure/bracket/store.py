"""The nodes of one pass over a formula, in arrays that grow up to the node limit."""

from collections.abc import Sequence

import numpy as np

from sparcs._model.chances import Chance
from sparcs._structure.bracket import truncation
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.flat import FAILS, WORKS
from sparcs._structure.diagram.ordered import FIRST_NODE

_FIRST_ROOM = 2**12
_GROWTH = 4


class Store:
    """It starts with the constants, the variables and their negations, as a formula does."""

    def __init__(self, levels: Sequence[Chance], budget: Budget) -> None:
        count = len(levels)
        self._budget, self._given = budget, FIRST_NODE + 2 * count
        self._nodes = np.array(
            [(count, FAILS, FAILS, 0), (count, WORKS, WORKS, 0)]
            + [(level, WORKS, FAILS, 0) for level in range(count)]
            + [(level, FAILS, WORKS, 0) for level in range(count)],
            np.int32,
        )
        sides = [(1.0, 0.0), (0.0, 1.0), *((c.fails, c.works) for c in levels)]
        self._chances = np.array([*sides, *((c.works, c.fails) for c in levels)])
        self._counts = np.array([self._given, 0], np.int64)
        self._heads = np.full(count, -1, np.int32)
        self._grow_nodes(_FIRST_ROOM)
        self._grow_pairs(_FIRST_ROOM)

    def __len__(self) -> int:
        return int(self._counts[0]) - self._given

    def chances(self, nodes: Sequence[int]) -> list[Chance]:
        return [Chance(works, fails) for fails, works in self._chances[nodes].tolist()]

    def join(self, first: int, second: int, absorbing: int, toward: int, cutoff: float) -> int:
        """Return the join's node, or raise OverBudgetError."""
        while True:
            self._budget.check()
            tables = (self._nodes, self._chances, self._buckets, self._counts, *self._scratch)
            node = truncation.join(*tables, first, second, absorbing, toward, cutoff)
            if node >= 0:
                return node
            is_nodes = node == truncation.NODES_FULL
            room = len(self) if is_nodes else len(self._scratch[0])
            self._budget.check(room + 1)
            (self._grow_nodes if is_nodes else self._grow_pairs)(_GROWTH * room)

    def _grow_nodes(self, room: int) -> None:
        used, size = int(self._counts[0]), self._given + min(room, self._budget.nodes)
        nodes, chances = np.empty((size, 4), np.int32), np.empty((size, 2))
        nodes[:used], chances[:used] = self._nodes[:used], self._chances[:used]
        self._nodes, self._chances, self._counts[1] = nodes, chances, size
        self._buckets = np.full(1 << (size - 1).bit_length() - 1, -1, np.int32)
        truncation.index_nodes(nodes, self._buckets, FIRST_NODE, used)

    def _grow_pairs(self, room: int) -> None:
        slots = np.full(2 * room, -1, np.int32)
        pairs, opened = np.empty((room, 6), np.int32), np.empty(room, np.int32)
        self._scratch = (pairs, np.empty(room), slots, self._heads, opened)
