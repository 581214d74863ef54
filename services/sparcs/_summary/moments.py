"""A mean and a variance whose merging is exact, and so does not depend on order or grouping."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from sparcs._summary.runs import Floats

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
    def of_blocks(cls, size: int, means: Floats, spreads: Floats) -> Self:
        """Add blocks of `size` samples; a spread is the root of a block's squared deviations.

        Rounding happens only inside a block, whose samples and their order never vary.
        """
        whole_means, whole_spreads = _as_whole_numbers(means), _as_whole_numbers(spreads)
        return cls(
            size * len(means),
            size * sum(digits << shift for digits, shift in whole_means),
            size * _sum_of_squares(whole_means) + _sum_of_squares(whole_spreads),
        )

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


def _as_whole_numbers(values: Floats) -> list[tuple[int, int]]:
    fractions, exponents = np.frexp(values)
    digits = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    return list(zip(digits.tolist(), (exponents + _POINT - _MANTISSA_BITS).tolist(), strict=True))


def _sum_of_squares(numbers: list[tuple[int, int]]) -> int:
    return sum((digits * digits) << (2 * shift) for digits, shift in numbers)
