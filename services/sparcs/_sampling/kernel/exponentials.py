"""The exponential function on vectors, to about one unit in the last place."""

import math

from sparcs._native.jit import inner
from sparcs._native.lanes import Vector, any_above, at_least, at_most, bits_of, from_bits

# Adding this rounds to a whole number, and leaves it in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2.0**52 + 1023
# ln 2 in two parts. The first has so few bits that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# At minus this the power of two has no exponent bits left, so the result is zero.
_LIMIT = 709.0
_SMALL = 1 / 16
_TERMS = tuple(1 / math.factorial(power) for power in range(14))


@inner
def exp(x: Vector) -> Vector:
    power, rest = _split(x)
    return power + power * rest


@inner
def risk(hazard: Vector) -> Vector:
    """Return 1 - exp(-hazard) for hazards of zero or more, with the digits of a small one."""
    if any_above(hazard, _SMALL):
        power, rest = _split(0.0 - hazard)
        return (1.0 - power) - power * rest
    # Most risks are small, and then eight terms are enough.
    square = hazard * hazard
    low = (_TERMS[2] - _TERMS[3] * hazard) + square * (_TERMS[4] - _TERMS[5] * hazard)
    high = (_TERMS[6] - _TERMS[7] * hazard) + square * _TERMS[8]
    return hazard - square * (low + square * square * high)


@inner
def _split(x: Vector) -> tuple[Vector, Vector]:
    """Return 2^k and exp(r) - 1, where x = k ln 2 + r and |r| <= ln 2 / 2."""
    x = at_most(at_least(x, -_LIMIT), _LIMIT)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    square = r * r
    fourth = square * square
    low = (_TERMS[2] + _TERMS[3] * r) + square * (_TERMS[4] + _TERMS[5] * r)
    middle = (_TERMS[6] + _TERMS[7] * r) + square * (_TERMS[8] + _TERMS[9] * r)
    high = (_TERMS[10] + _TERMS[11] * r) + square * (_TERMS[12] + _TERMS[13] * r)
    return from_bits(bits_of(rounded) << 52), r + square * (low + fourth * (middle + fourth * high))
