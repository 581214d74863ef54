"""The arithmetic that a law is written in, and its form for floats.

`array_ops.py` has the form for arrays, and `_sampling/compile/events.py` that for the kernel.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from sparcs._model.chances import Chance
from sparcs._model.distributions import Beta, Variable

# A float, an array or a kernel's operand. Each takes + - * /, also with a plain float.
Value = Any
# A smooth function of a normal score, or of an array of them.
Curve = Callable[[Value], Value]
# A divisor that underflowed to zero counts as this.
TINY = 1e-300


class Ops(Protocol):
    def value(self, variable: Variable) -> Value:
        """Return the variable's draw, which is never negative."""

    def probability(self, variable: Variable) -> tuple[Value, Value]:
        """Return the draw clipped at 1, and its complement."""

    def mapped(self, variable: Variable, curve: Curve) -> Value:
        """Return the curve at the draw of a `Score`. The kernel draws it from a table."""

    def exp(self, x: Value) -> Value: ...

    def log(self, x: Value) -> Value: ...

    def clip(self, x: Value, low: float, high: float) -> Value: ...

    def interpolate(self, x: Value, xs: Sequence[float], ys: Sequence[float]) -> Value:
        """Follow straight lines through some points. The xs do not fall, and they enclose x."""

    def hazard(self, chance: Chance[Value]) -> Value:
        """Return -ln R, from whichever side holds its digits."""

    def normal_hazard(self, z: Value) -> Value:
        """Return -ln of the chance that a standard normal draw is above z."""

    def surviving(self, hazard: Value) -> Chance[Value]:
        """Return exp(-hazard) and its complement, each with its own digits."""

    def shared(self, key: object, make: Callable[[], Value]) -> Value:
        """Return what `make` gives. The kernel works it out once for all who ask by one key."""


class FloatOps:
    """Each variable has the value given under its name, or else its mean."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._values = values

    def value(self, variable: Variable) -> Value:
        return self._values.get(variable.name, variable.distribution.mean)

    def probability(self, variable: Variable) -> tuple[Value, Value]:
        belief = variable.distribution
        if isinstance(belief, Beta) and variable.name not in self._values:
            return belief.mean, Beta(belief.b, belief.a).mean
        value = self.clip(self.value(variable), 0.0, 1.0)
        return value, 1 - value

    def mapped(self, variable: Variable, curve: Curve) -> Value:
        return float(curve(self.value(variable)))

    def exp(self, x: Value) -> Value:
        return math.exp(x) if x < 709 else math.inf

    def log(self, x: Value) -> Value:
        return math.log(x) if x else -math.inf

    def clip(self, x: Value, low: float, high: float) -> Value:
        return min(max(x, low), high)

    def interpolate(self, x: Value, xs: Sequence[float], ys: Sequence[float]) -> Value:
        i = bisect_left(xs, x, 1, len(xs) - 1)
        return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1] or 1)

    def hazard(self, chance: Chance[Value]) -> Value:
        return chance.hazard

    def normal_hazard(self, z: Value) -> Value:
        from scipy.special import log_ndtr

        return 0.0 - float(log_ndtr(-z))

    def surviving(self, hazard: Value) -> Chance[Value]:
        return Chance(math.exp(-hazard), 0.0 - math.expm1(-hazard))

    def shared(self, key: object, make: Callable[[], Value]) -> Value:
        return make()


AT_MEANS = FloatOps({})
