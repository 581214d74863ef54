"""Finds the series and parallel blocks that a list of paths or cuts spells out."""

import math
from collections.abc import Callable

from sparcs._model.blocks import Block, Cuts, Parallel, Paths, Series

_Sets = list[frozenset[Block]]
# The search takes the square of this, and a longer list is cut short in the drawing anyway.
_MOST = 200


def factored(block: Paths | Cuts) -> Block:
    """Return an equal block that draws each member once, as far as the sets allow."""
    any_of, all_of = (Parallel, Series) if isinstance(block, Paths) else (Series, Parallel)
    order = list(dict.fromkeys(member for members in block.sets for member in members))
    if max(len(order), len(block.sets)) > _MOST:
        return any_of(tuple(map(all_of, block.sets)))

    def joined(kind: type[Series] | type[Parallel], parts: list[Block]) -> Block:
        return parts[0] if len(parts) == 1 else kind(tuple(parts))

    def split(sets: _Sets) -> Block:
        beside = {m: frozenset().union(*(s for s in sets if m in s)) for m in order}
        members = [member for member in order if beside[member]]
        if len(sets) == 1:
            return joined(all_of, members)
        groups = _groups(members, lambda one, other: other in beside[one])
        if len(groups) > 1:
            return joined(any_of, [split([s for s in sets if s <= group]) for group in groups])
        # Members that never meet are alternatives, so they belong to one factor.
        groups = _groups(members, lambda one, other: other not in beside[one])
        factors = [list(dict.fromkeys(s & group for s in sets)) for group in groups]
        if len(factors) > 1 and math.prod(map(len, factors)) == len(sets):
            return joined(all_of, [split(factor) for factor in factors])
        return joined(any_of, [split([each]) for each in sets])

    sets = list(dict.fromkeys(map(frozenset, block.sets)))
    return split([each for each in sets if not any(other < each for other in sets)])


def _groups(members: list[Block], linked: Callable[[Block, Block], bool]) -> _Sets:
    """Return the connected groups, in the order of their first members."""
    groups, rest = [], members
    while rest:
        group, rest = rest[:1], rest[1:]
        for member in group:
            group += [other for other in rest if linked(member, other)]
            rest = [other for other in rest if not linked(member, other)]
        groups.append(frozenset(group))
    return groups
