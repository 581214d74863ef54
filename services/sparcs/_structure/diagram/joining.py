"""Joins the diagrams of modules into one."""

from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS, Diagram, Event
from sparcs._structure.diagram.ordered import FIRST_NODE, Ordered


class Assembly:
    """A diagram under construction. An input is a value, and whether it is negated."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._events = tuple(events)
        self._condition, self._if_works, self._if_fails = array("i"), array("i"), array("i")

    def __len__(self) -> int:
        return len(self._condition)

    @property
    def _next_value(self) -> int:
        return FIRST_EVENT + len(self._events) + len(self)

    def chain(self, inputs: Sequence[tuple[int, bool]], decisive: int) -> int:
        """Add a series, where one input that FAILS is decisive, or a parallel block."""
        rest, value = decisive ^ 1, self._next_value
        for condition, is_negated in reversed(inputs):
            works_decides = (decisive == WORKS) != is_negated
            self._condition.append(condition)
            self._if_works.append(decisive if works_decides else rest)
            self._if_fails.append(rest if works_decides else decisive)
            rest, value = value, value + 1
        return rest

    def negation(self, value: int) -> int:
        return value ^ 1 if value <= WORKS else self.chain([(value, True)], FAILS)

    def add(self, piece: Ordered, inputs: Sequence[tuple[int, bool]]) -> list[int]:
        """Add a diagram over these inputs, and return the values of its roots."""
        shift = np.int32(self._next_value - FIRST_NODE)
        if_works, if_fails = (
            branch + shift * (branch > WORKS) for branch in (piece.if_works, piece.if_fails)
        )
        if any(is_negated for _, is_negated in inputs):
            swap = np.array([is_negated for _, is_negated in inputs])[piece.variable]
            if_works, if_fails = (
                np.where(swap, if_fails, if_works),
                np.where(swap, if_works, if_fails),
            )
        conditions = np.array([value for value, _ in inputs], np.int32)[piece.variable]
        self._condition.frombytes(conditions.tobytes())
        self._if_works.frombytes(if_works.tobytes())
        self._if_fails.frombytes(if_fails.tobytes())
        return [root + int(shift) if root > WORKS else root for root in piece.roots]

    def finish(self, outputs: Mapping[str, int], modules: Mapping[str, int]) -> Diagram:
        columns = (self._condition, self._if_works, self._if_fails)
        condition, if_works, if_fails = (np.frombuffer(column, np.int32) for column in columns)
        return Diagram(self._events, condition, if_works, if_fails, outputs, modules)
