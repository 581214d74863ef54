"""A mean and a variance whose merging is exact, and so does not depend on order or grouping."""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import lshift, mul
from typing import Self

import numpy as np

from sparcs._arrays import Floats

_MANTISSA_BITS = 53
# Every double is a whole number of 2^-1127, with its mantissa as frexp gives it.
_POINT = 1074 + _MANTISSA_BITS


@dataclass(frozen=True, slots=True)
class Moments:
    """The sum of the samples in units of 2^-1127, and that of their squares in its square."""

    trials: int = 0
    total: int = 0
    squares: int = 0

    @classmethod
    def of_lots(cls, size: int, means: Floats, spreads: Floats) -> Self:
        """Add lots of `size` samples; a spread is the root of a lot's squared deviations.

        Rounding happens only inside a lot, whose samples and their order never vary.
        """
        total, squares = _exact_sums(means)
        return cls(size * len(means), size * total, size * squares + _exact_sums(spreads)[1])

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.trials + other.trials, self.total + other.total, self.squares + other.squares
        )

    @property
    def mean(self) -> float:
        return self.total / (self.trials << _POINT)

    @property
    def variance(self) -> float | None:
        """With divisor n - 1, so one sample has none."""
        return float(self._variance() / (1 << 2 * _POINT)) if self.trials > 1 else None

    @property
    def sd(self) -> float | None:
        """Taken from the exact sums, since the variance of risks below 1e-162 underflows."""
        return math.isqrt(int(self._variance())) / (1 << _POINT) if self.trials > 1 else None

    def _variance(self) -> Fraction:
        return Fraction(self.trials * self.squares - self.total**2, self.trials * (self.trials - 1))


def _exact_sums(values: Floats) -> tuple[int, int]:
    """Return the sum of the values, and that of their squares, in the units of `Moments`."""
    fractions, exponents = np.frexp(values)
    digits = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    # Counted from the smallest exponent, the terms stay a few words long.
    least = int(exponents.min(initial=0))
    terms = list(map(lshift, digits.tolist(), (exponents - least).tolist()))
    shift = least + _POINT - _MANTISSA_BITS
    return sum(terms) << shift, sum(map(mul, terms, terms)) << 2 * shift
