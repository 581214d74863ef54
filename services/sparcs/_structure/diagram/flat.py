"""The flat form of a structure, which exact analysis and the kernel both evaluate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sparcs._model.definition import CommonCauseGroup, Unit

FAILS = 0
WORKS = 1
FIRST_EVENT = 2
# The output of a diagram that was asked for no others.
SYSTEM = "system"


@dataclass(frozen=True, slots=True)
class CommonCauseEvent:
    """One cause that fails exactly `members`; with one member, that unit's own failures.

    It fails with `share_of_total(group, len(members), factors)` times `unit`'s unreliability.
    """

    name: str
    group: CommonCauseGroup
    members: tuple[str, ...]
    unit: Unit


@dataclass(frozen=True, slots=True)
class StandbyEvent:
    """A whole standby block. Each stage is a series of timed units."""

    name: str
    stages: tuple[tuple[Unit, ...], ...]
    switch: Unit | None
    needed: int = 1


# Given one trial's draws, events are independent.
Event = Unit | CommonCauseEvent | StandbyEvent


class Joint(Protocol):
    """Draws of variables that are not independent. `_sampling/joint` makes them."""

    # How many times wider a Monte Carlo interval must be than that of independent trials.
    widening: float

    def program(self, outputs: Sequence[Any]) -> Any: ...


@dataclass(frozen=True, slots=True)
class Diagram:
    """Values are numbered: FAILS, WORKS, the events, then the nodes.

    Node i is value `first_node + i`: it is `if_works[i]` when `condition[i]` works and
    `if_fails[i]` when not. All three are lower-numbered values, and the condition (an event, or
    the root of an independent module) is independent of both branches. So on either side

        P(node) = P(condition works) * P(if_works) + P(condition fails) * P(if_fails)

    which adds only non-negative terms. `outputs` has the value of each thing that the diagram was
    compiled for, and `modules` that of each named module asked for.

    If it `is_averaged`, what is asked of it is the average of these chances over the mission.
    """

    events: tuple[Event, ...]
    condition: NDArray[np.int32]
    if_works: NDArray[np.int32]
    if_fails: NDArray[np.int32]
    outputs: Mapping[str, int]
    modules: Mapping[str, int]
    is_averaged: bool = False
    # For a search, whose answer is confirmed afterwards, fewer instants are enough.
    is_rough: bool = False
    # With this, a program draws from it, and the events serve only for values at their means.
    joint: Joint | None = None
    # The output that is the mission up to the end of each phase, with that end in missions.
    phase_ends: tuple[tuple[str, float], ...] = ()

    @property
    def first_node(self) -> int:
        return FIRST_EVENT + len(self.events)

    @property
    def root(self) -> int:
        """The first output, which is all that an analysis of one system reads."""
        return next(iter(self.outputs.values()))

    @property
    def widening(self) -> float:
        return self.joint.widening if self.joint else 1.0

    def about(self, output: str) -> "Diagram":
        """Return the same nodes, with this output alone as their root."""
        return replace(self, outputs={output: self.outputs[output]})
