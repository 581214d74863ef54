"""Round times for a table or a plot that nobody gave times for."""

import math
from decimal import Decimal


def round_times(end: float, most_steps: int) -> list[float]:
    """Return even, round steps from 0 to `end` or just past it."""
    rough = Decimal(min(max(end, 1e-300), 1e300)) / most_steps
    unit = Decimal(1).scaleb(rough.adjusted())
    step = next(unit * m for m in (1, 2, Decimal("2.5"), 5, 10) if unit * m >= rough)
    return [float(step * count) for count in range(math.ceil(rough * most_steps / step) + 1)]
