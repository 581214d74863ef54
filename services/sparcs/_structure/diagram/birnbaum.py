"""Birnbaum importance of all events in one backward pass: the slope of R in each event's p."""

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.chances import Chance
from sparcs._structure.diagram.evaluation import Evaluation
from sparcs._structure.diagram.flat import FIRST_EVENT, WORKS, Diagram
from sparcs._structure.diagram.sweeps import each, rows, stretches

# A difference this much smaller than its terms still has about ten good digits.
_MOST_CANCELLATION = 2.0**-16
_DOUBLE_BITS = 53
_NODES_AT_ONCE = 2**13
# The last is enough for every number that a double can hold.
_FIXED_POINT_BITS = (192, 1216)


def birnbaum(diagram: Diagram, evaluation: Evaluation, *, refine: bool = True) -> Floats:
    """Return R(the event works) - R(it fails) for each event.

    A tiny difference can hide behind a large risk. `refine` works such out again in long integers.
    """
    gaps, sizes = _gaps(diagram, evaluation)
    slopes = _slopes(diagram, evaluation, gaps)
    for bits in _FIXED_POINT_BITS if refine else ():
        weights = np.abs(slopes[diagram.first_node :])
        signal, noise = (np.bincount(diagram.condition, weights * x) for x in (np.abs(gaps), sizes))
        if (signal >= noise * _MOST_CANCELLATION).all():
            break
        gaps = _long_gaps(diagram, evaluation, bits)
        sizes = np.full(len(gaps), 2.0 ** (_DOUBLE_BITS - bits))
        slopes = _slopes(diagram, evaluation, gaps)
    return slopes[FIRST_EVENT : diagram.first_node]


def slopes_of(diagram: Diagram, chances: Chance[Floats]) -> Floats:
    """Return the same with no refinement, for chances that have further axes, such as time."""
    evaluation = Evaluation(*chances)
    slopes = _slopes(diagram, evaluation, _gaps(diagram, evaluation)[0])
    return slopes[FIRST_EVENT : diagram.first_node]


def _gaps(diagram: Diagram, evaluation: Evaluation) -> tuple[Floats, Floats]:
    """Return each node's R(if works) - R(if fails), from its smaller side, and the terms' size."""
    gaps, sizes = np.empty((2, len(diagram.condition), *evaluation.works.shape[1:]))
    for start in range(0, len(gaps), _NODES_AT_ONCE):
        nodes = slice(start, start + _NODES_AT_ONCE)
        up, down = diagram.if_works[nodes], diagram.if_fails[nodes]
        works = evaluation.works.take(up, 0), evaluation.works.take(down, 0)
        fails = evaluation.fails.take(down, 0), evaluation.fails.take(up, 0)
        by_works, by_fails = np.maximum(*works), np.maximum(*fails)
        gaps[nodes] = np.where(by_works < by_fails, np.subtract(*works), np.subtract(*fails))
        sizes[nodes] = np.minimum(by_works, by_fails)
    return gaps, sizes


def _slopes(diagram: Diagram, evaluation: Evaluation, gaps: Floats) -> Floats:
    """Return the slope of the root's reliability in that of every value."""
    first = diagram.first_node
    slopes = np.zeros(evaluation.works.shape)
    slopes[diagram.root] = 1
    slope_of, gap_of = each(slopes), each(gaps)
    works, fails = each(evaluation.works), each(evaluation.fails)
    for nodes, is_wide in reversed(stretches(diagram)):
        if is_wide:
            given, own = diagram.condition[nodes.start], slopes[first:][nodes].copy()
            np.add.at(slopes, diagram.if_works[nodes], own * works[given])
            np.add.at(slopes, diagram.if_fails[nodes], own * fails[given])
            slopes[given] += (own * gaps[nodes]).sum(0)
            continue
        for value, given, if_works, if_fails in reversed(rows(diagram, nodes)):
            slope = slope_of[value]
            slope_of[if_works] += slope * works[given]
            slope_of[if_fails] += slope * fails[given]
            slope_of[given] += slope * gap_of[value - first]
    return slopes


def _long_gaps(diagram: Diagram, evaluation: Evaluation, bits: int) -> Floats:
    """Return the gaps from reliabilities held as whole numbers of 2 ** -bits."""
    first, one = diagram.first_node, 1 << bits
    works = np.zeros(len(evaluation.works), object)
    for value in range(WORKS, first):
        chance = evaluation[value]
        above, below = min(chance).as_integer_ratio()
        smaller = (above << bits) // below
        works[value] = smaller if chance.works < chance.fails else one - smaller
    gaps = np.empty(len(diagram.condition))
    for nodes, is_wide in stretches(diagram):
        if is_wide:
            lower = works[diagram.if_fails[nodes]]
            gap = works[diagram.if_works[nodes]] - lower
            works[first:][nodes] = lower + (gap * works[diagram.condition[nodes]] >> bits)
            gaps[nodes] = gap / np.array(one, object)
            continue
        for value, given, if_works, if_fails in rows(diagram, nodes):
            gap = works[if_works] - works[if_fails]
            works[value] = works[if_fails] + (gap * works[given] >> bits)
            gaps[value - first] = gap / one
    return gaps
