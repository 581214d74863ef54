"""An ordered decision diagram over numbered variables, as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sparcs._structure.diagram.flat import FAILS, WORKS

FIRST_NODE = 2

Indices = NDArray[np.int32]


@dataclass(frozen=True, slots=True)
class Ordered:
    """Node i has number FIRST_NODE + i, after FAILS and WORKS.

    The nodes of one variable are together, and after all that they lead to.
    """

    variable: Indices
    if_works: Indices
    if_fails: Indices
    roots: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.variable)

    def branches(self) -> Iterator[tuple[int, Iterator[tuple[int, int]]]]:
        """Yield each variable with both branches of each of its nodes, from the bottom up."""
        starts = np.flatnonzero(np.diff(self.variable, prepend=-1, append=-1)).tolist()
        for start, stop in pairwise(starts):
            if_works, if_fails = self.if_works[start:stop], self.if_fails[start:stop]
            yield int(self.variable[start]), zip(if_works.tolist(), if_fails.tolist(), strict=True)


def from_levels(levels: Sequence[tuple[int, Indices, Indices]], root: int) -> Ordered:
    """Join (variable, if_works, if_fails) levels that come from the bottom up."""
    empty = np.empty(0, np.int32)
    variables = np.array([level[0] for level in levels], np.int32)
    return Ordered(
        np.repeat(variables, [len(level[1]) for level in levels]),
        np.concatenate([empty, *(level[1] for level in levels)]),
        np.concatenate([empty, *(level[2] for level in levels)]),
        (root,),
    )


def threshold_size(count: int, total: int) -> int:
    return count * (total - count + 1)


def threshold(count: int, total: int) -> Ordered:
    """Return the diagram of "at least `count` of `total` variables work"."""
    # By how many of the variables below must still work.
    row = np.full(count + 1, FAILS, np.int32)
    row[0] = WORKS
    levels, free = [], FIRST_NODE
    for variable in reversed(range(total)):
        least, most = max(1, count - variable), min(count, total - variable)
        levels.append((variable, row[least - 1 : most].copy(), row[least : most + 1].copy()))
        row[least : most + 1] = np.arange(free, free + most - least + 1)
        free += most - least + 1
    return from_levels(levels, int(row[count]))
