"""How a common-cause group divides a member's probability of failure (NUREG/CR-5485, app. A)."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add, mul
from typing import Any

from sparcs._model.definition import CommonCauseGroup


def failure_sizes(group: CommonCauseGroup) -> list[int]:
    """Return how many members one event of this group can fail."""
    if group.method == "beta":
        return [1, len(group.members)]
    return list(range(1, len(group.factors) + (2 if group.method == "mgl" else 1)))


def share_of_total(group: CommonCauseGroup, size: int, factors: Sequence[Any]) -> Any:
    """Return the chance of the event that fails one given set of `size` members, over the total.

    `factors` holds a value for each of `group.factors`. Only + - * / are used, so they may be
    floats, arrays, or operands that record a kernel program.
    """
    sets_with_a_member = math.comb(len(group.members) - 1, size - 1)
    match group.method:
        case "beta":
            return 1 - factors[0] if size == 1 else factors[0]
        case "mgl":
            stops_here = [1 - factor for factor in factors[size - 1 : size]]
            return reduce(mul, [*factors[: size - 1], *stops_here]) / sets_with_a_member
        case "alpha" if group.staggered:
            return factors[size - 1] / reduce(add, factors) / sets_with_a_member
        case "alpha":
            weighted = reduce(add, (k * factor for k, factor in enumerate(factors, start=1)))
            return size * factors[size - 1] / weighted / sets_with_a_member
        case "phi":
            return factors[size - 1]
