"""A mission in phases. Each unit's life is cut into one independent leg for each phase.

A leg fails with the unit's chance of failing in that phase, given that it has lasted so far, and
the unit works while all its legs so far do (Esary and Ziehms 1975).
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sparcs._model.blocks import Block


@dataclass(frozen=True, slots=True)
class Phase:
    """`start` and `end` are in missions. `exposures` has what each unit undergoes in between."""

    name: str
    block: Block
    start: float
    end: float
    exposures: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Leg:
    """Where a unit's exposure lies in the mission. `before` is its exposure in earlier phases."""

    phase: str
    start: float
    end: float
    before: float
    first_age: float

    def share_by(self, time: float, *, ages: bool) -> float:
        """Return how much of the exposure has been met. Demands come as the phase starts."""
        if not ages:
            return float(time > self.start or self.start == 0)
        return min(max((time - self.start) / (self.end - self.start), 0.0), 1.0)
