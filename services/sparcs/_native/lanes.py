"""Vectors of eight numbers, for use inside kernels. `instructions` has their machine code.

Numba vectorises a loop only when it can prove that arrays do not overlap, and never a table
look-up. These functions say it outright in portable LLVM, which becomes AVX2, AVX-512 or NEON.
Each operation is one IEEE operation a lane, never fused, so all processors give the same bits.

Arithmetic operators work on vectors, and a scalar operand is copied to every lane. Nothing here
checks an index.
"""

from typing import Any

LANES = 8
# For annotations: vectors exist only in compiled code.
Vector = Any

_ONLY_COMPILED = "only a kernel can call this"


def load(array: Any, index: Any) -> Vector:
    """Return array[index : index + LANES], counting through a contiguous array as if flat."""
    raise TypeError(_ONLY_COMPILED)


def store(array: Any, index: Any, value: Vector) -> None:
    """Set array[index : index + LANES] to a vector or a scalar."""
    raise TypeError(_ONLY_COMPILED)


def quintic(table: Any, offset: int, cells: Any, first: int, t: Vector) -> Vector:
    """Return a polynomial of each lane's t, whose six coefficients are in a table, lowest first.

    Those of lane i start at table[offset + cells[first + i]].
    """
    raise TypeError(_ONLY_COMPILED)


def bits_of(floats: Vector) -> Vector:
    raise TypeError(_ONLY_COMPILED)


def from_bits(words: Vector) -> Vector:
    raise TypeError(_ONLY_COMPILED)


def at_most(value: Vector, limit: Vector) -> Vector:
    """Like `at_least`, this lets a NaN value through, so that it is noticed."""
    raise TypeError(_ONLY_COMPILED)


def at_least(value: Vector, limit: Vector) -> Vector:
    raise TypeError(_ONLY_COMPILED)


def any_above(value: Vector, limit: Vector) -> bool:
    raise TypeError(_ONLY_COMPILED)


def flush_denormals(wanted: bool) -> bool:
    """Set whether this thread rounds results under 2.2e-308 to zero. Return the old setting.

    Many x86 processors take a hundred times longer over such numbers; others need no help.
    """
    raise TypeError(_ONLY_COMPILED)
