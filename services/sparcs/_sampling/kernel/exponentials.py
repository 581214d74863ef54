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
# Chebyshev's fit of (h - 1 + exp(-h)) / h^2 up to _SMALL. It moves a risk by 5e-17 of itself.
_NEAR = (
    0.4999999999999993,
    -0.16666666666585217,
    0.04166666651455174,
    -0.008333322938209193,
    0.0013885674904203051,
    -0.00019382238398865426,
)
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
    # Most risks are small, and then a short polynomial is enough.
    square = hazard * hazard
    middle = (_NEAR[2] + _NEAR[3] * hazard) + square * (_NEAR[4] + _NEAR[5] * hazard)
    return hazard - square * ((_NEAR[0] + _NEAR[1] * hazard) + square * middle)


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
