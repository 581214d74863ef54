"""The quasi-random points from which test campaigns are simulated."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from sparcs._sampling.random.generator import first_words
from sparcs._sampling.random.keys import name_key

Points = NDArray[np.int32]

# A uniform draw is a whole number of so many bits.
BITS = 30
ONE = 1 << BITS
# Sobol's construction serves the sources that matter most. The others need only be stratified.
_HIGHEST_DEGREE = 7


@cache
def _irreducible_polynomials() -> list[int]:
    """Those over GF(2) with a constant term, by rising degree. Bit i stands for x ** i."""
    found: list[int] = []
    for candidate in range(3, 2 << _HIGHEST_DEGREE, 2):
        for divisor in found:
            rest = candidate
            while (shift := rest.bit_length() - divisor.bit_length()) >= 0:
                rest ^= divisor << shift
            if not rest:
                break
        else:
            found.append(candidate)
    return found


def directions(dimensions: int) -> Points:
    """Return the direction numbers of a Sobol sequence, with a digital shift in the last column.

    Sobol (1967) leaves the first numbers of each dimension free, and here they are random. No
    seed enters, so the bound depends on the tests alone, and cannot be shopped for.

    Number i has no bit after its leading i + 1. So the first 2^m points of a dimension are evenly
    spaced, in an order of its own.
    """
    return _directions(1 << max(dimensions, 64).bit_length())[:dimensions]


@cache
def _directions(dimensions: int) -> Points:
    key = np.uint64(name_key("confidence bound"))
    words = first_words(key, dimensions * (BITS + 2)).reshape(dimensions, -1)
    numbers = (words[:, : BITS + 1] >> np.uint64(64 - BITS)).astype(np.int32)
    diagonal = ONE >> np.arange(1, BITS + 1, dtype=np.int32)
    numbers[:, :BITS] = numbers[:, :BITS] & -diagonal | diagonal
    numbers[0, :BITS] = diagonal
    for dimension, polynomial in enumerate(_irreducible_polynomials(), start=1):
        degree, row = polynomial.bit_length() - 1, numbers[dimension].tolist()
        for i in range(degree, BITS):
            row[i] = row[i - degree] >> degree
            for back in range(1, degree + 1):
                row[i] ^= row[i - back] * (polynomial >> degree - back & 1)
        numbers[dimension] = row
    return numbers
