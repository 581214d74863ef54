"""Puts recorded operands in an order that keeps few of them alive at once."""

from collections.abc import Sequence
from operator import attrgetter

from sparcs._sampling.operands import Drawn, Operand

# A segment's rows of draws should fit in a core's own cache.
_DRAWS_A_SEGMENT = 6


def in_running_order(roots: Sequence[Operand]) -> list[Operand]:
    """Return all that the roots need, inputs first.

    The tallest input goes first, as in Sethi and Ullman's rule, so a draw is made just before its
    first use and a chain of any length needs only a few rows.
    """
    order: list[Operand] = []
    is_done: dict[Operand, bool] = {}
    waiting = list(reversed(roots))
    height = attrgetter("height")
    while waiting:
        operand = waiting[-1]
        state = is_done.get(operand)
        if state is None:
            is_done[operand] = False
            waiting += sorted([each for each in operand.inputs if each not in is_done], key=height)
            continue
        waiting.pop()
        if not state:
            is_done[operand] = True
            order.append(operand)
    return order


def last_uses(order: Sequence[Operand]) -> dict[Operand, int]:
    return {each: index for index, operand in enumerate(order) for each in operand.inputs}


def segments_of(order: Sequence[Operand], last_use: dict[Operand, int]) -> list[range]:
    """Cut the order into segments, each of which makes its draws and then runs its steps.

    A step's result that outlives its segment needs a long row, as a draw does. So a segment ends
    only where few results are alive, and a wide decision diagram stays in one piece.
    """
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
