"""The chances of working and of failing."""

import math
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from typing_extensions import TypeVar

if TYPE_CHECKING:
    from sparcs._model.definition import Unit

_Side = TypeVar("_Side", default=float)


class Chance(NamedTuple, Generic[_Side]):
    """Both sides, each to full precision: the small one is never got by subtraction.

    They are floats, unless the type says that they are arrays or a kernel's operands.
    """

    works: _Side
    fails: _Side

    @property
    def hazard(self: "Chance[Any]") -> float:
        """-ln R, from whichever side holds its digits."""
        if self.works == 0:
            return math.inf
        return 0.0 - (math.log1p(-self.fails) if self.fails < 0.5 else math.log(self.works))


def mean_chance(unit: "Unit") -> Chance:
    """Return the posterior mean for a unit with evidence, else its value at its means."""
    return unit.law.mean_chance(unit.use)
