"""Puts recorded operands in an order that keeps few of them alive at once."""

from collections.abc import Sequence
from operator import attrgetter

from sparcs._sampling.compile.operands import ONE, ZERO, Drawn, Node, Operand
from sparcs._sampling.compile.series import join_hazards

# A segment's rows of draws should fit in a core's own cache.
_DRAWS_A_SEGMENT = 6


def scheduled(roots: Sequence[Operand]) -> tuple[list[Operand], list[range]]:
    """Return all that the roots need, inputs first, and the segments of that list."""
    order = _depth_first(roots)
    if join_hazards(order):
        order = _depth_first(roots)
    segments = _segments_of(order)
    # As recorded, events come before nodes, so the levels of a diagram follow without a break.
    for segment in segments:
        part = slice(segment.start, segment.stop)
        order[part] = sorted(order[part], key=attrgetter("serial"))
    return order, segments


def last_uses(order: Sequence[Operand]) -> dict[Operand, int]:
    return {each: index for index, operand in enumerate(order) for each in operand.inputs}


def _depth_first(roots: Sequence[Operand]) -> list[Operand]:
    """The tallest input goes first, as in Sethi and Ullman's rule.

    So a draw is made just before its first use, and a chain of any length needs only a few rows.
    """
    order: list[Operand] = []
    is_done = {ZERO: True, ONE: True}
    waiting = list(reversed(roots))
    height = attrgetter("height")
    while waiting:
        operand = waiting[-1]
        group = operand.level if isinstance(operand, Node) else (operand,)
        if operand not in is_done:
            is_done[operand] = False
            inputs = [each for member in group for each in member.inputs if each not in is_done]
            waiting += sorted(inputs, key=height)
        elif not is_done[waiting.pop()]:
            order += group
            for member in group:
                is_done[member] = True
    return order


def _segments_of(order: Sequence[Operand]) -> list[range]:
    """Cut the order into segments, each of which makes its draws and then runs its steps.

    A step's result that outlives its segment needs a long row, as a draw does. So a segment ends
    only where few results are alive, and a wide decision diagram stays in one piece.
    """
    last_use = last_uses(order)
    starts, draws = [0], 0
    alive: set[Operand] = set()
    for index, operand in enumerate(order):
        if isinstance(operand, Drawn):
            if draws >= max(_DRAWS_A_SEGMENT, 2 * len(alive)):
                starts.append(index)
                draws, alive = 0, set()
            draws += 1
        elif operand in last_use:
            alive.add(operand)
        alive.difference_update([each for each in operand.inputs if last_use[each] == index])
    return [range(*ends) for ends in zip(starts, [*starts[1:], len(order)], strict=True)]
