"""A law's arithmetic on arrays. It is apart from `ops.py`, so that a model loads without NumPy."""

from collections.abc import Sequence

import numpy as np

from sparcs._model.chances import Chance
from sparcs._model.distributions import Variable
from sparcs._model.ops import Curve, FloatOps, Value


class ArrayOps(FloatOps):
    def mapped(self, variable: Variable, curve: Curve) -> Value:
        return curve(self.value(variable))

    def exp(self, x: Value) -> Value:
        with np.errstate(over="ignore"):
            return np.exp(x)

    def log(self, x: Value) -> Value:
        with np.errstate(divide="ignore"):
            return np.log(x)

    def clip(self, x: Value, low: float, high: float) -> Value:
        return np.clip(x, low, high)

    def interpolate(self, x: Value, xs: Sequence[float], ys: Sequence[float]) -> Value:
        return np.interp(x, xs, ys)

    def hazard(self, chance: Chance[Value]) -> Value:
        return hazards_of(chance)

    def normal_hazard(self, z: Value) -> Value:
        from scipy.special import log_ndtr

        return 0.0 - log_ndtr(-z)

    def surviving(self, hazard: Value) -> Chance[Value]:
        return Chance(np.exp(-hazard), -np.expm1(-hazard))


def hazards_of(chances: Chance[Value]) -> Value:
    """Return `Chance.hazard` for arrays."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(chances.fails < 0.5, -np.log1p(-chances.fails), -np.log(chances.works))
