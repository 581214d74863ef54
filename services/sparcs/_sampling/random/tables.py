"""Quantile functions as tables of polynomials, so that every distribution costs the same to draw.

A table has the shape (cells, 2, TABLE_TERMS). Cell c covers tail probabilities
2^(c // 8 - 54) * (1 + (c % 8) / 8 + 1 / 16 + t) for |t| <= 1 / 16, and holds a polynomial in t for
the lower tail and one for the upper. So the relative error is the same however far out a draw is.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from operator import mul

import numpy as np

from sparcs._arrays import Floats
from sparcs._sampling.random.sizes import TABLE_BITS, TABLE_OCTAVES, TABLE_TERMS

# A function for the lower tail, and one for the upper.
Tails = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]

# The relative error that a table may have. One that misses it is not used.
TOLERANCE = 1e-9

_CELLS_AN_OCTAVE = 1 << TABLE_BITS
_HALF_WIDTH = 0.5 / _CELLS_AN_OCTAVE
_POWERS_AT_EDGE = [(-_HALF_WIDTH) ** power for power in range(TABLE_TERMS)]
# Chebyshev-Lobatto points. They include a cell's ends, so neighbouring polynomials meet.
_KNOTS = -np.cos(np.linspace(0, np.pi, TABLE_TERMS))
# SciPy's incomplete gamma and beta functions lose digits or slow down beyond this shape.
_LARGEST_SHAPE = 1e5
_KEPT_TABLES = 1024


@cache
def normal_table() -> Floats:
    from scipy import special

    return fitted((special.ndtri, lambda tail: -special.ndtri(tail)))


@lru_cache(_KEPT_TABLES)
def lognormal_table(sigma: float) -> Floats | None:
    """Return the table of exp(sigma * normal), or None if it cannot meet the tolerance."""
    from scipy.special import ndtr, ndtri

    table = fitted((lambda p: np.exp(sigma * ndtri(p)), lambda p: np.exp(-sigma * ndtri(p))))
    chances = (lambda x: ndtr(np.log(x) / sigma), lambda x: ndtr(-np.log(x) / sigma))
    return table if _is_accurate(table, chances, highest=np.inf) else None


@lru_cache(_KEPT_TABLES)
def gamma_table(shape: float) -> Floats | None:
    """Return the table of Gamma(shape, 1), or None if it cannot meet the tolerance."""
    from scipy import special

    if shape > _LARGEST_SHAPE:
        return None
    table = fitted((partial(special.gammaincinv, shape), partial(special.gammainccinv, shape)))
    chances = (partial(special.gammainc, shape), partial(special.gammaincc, shape))
    return table if _is_accurate(table, chances, highest=np.inf) else None


@lru_cache(_KEPT_TABLES)
def beta_table(a: float, b: float) -> Floats | None:
    """Return the table of Beta(a, b), or None if it cannot meet the tolerance."""
    from scipy import special

    if min(a, b) > _LARGEST_SHAPE:
        return None
    table = fitted((partial(special.betaincinv, a, b), partial(special.betainccinv, a, b)))
    chances = (partial(special.betainc, a, b), partial(special.betaincc, a, b))
    return table if _is_accurate(table, chances, highest=1.0) else None


@lru_cache(_KEPT_TABLES)
def curve_table(curve: Callable[[Floats], Floats]) -> Floats:
    """Return the table of a smooth function of a standard normal draw. It need not rise."""
    from scipy.special import ndtri

    return fitted((lambda p: curve(ndtri(p)), lambda p: curve(-ndtri(p))))


def largest_value(table: Floats) -> float:
    return math.fsum(map(mul, table[0, 1].tolist(), _POWERS_AT_EDGE))


def tail_probabilities(positions: Floats) -> Floats:
    """Return each cell's tail probability at positions from -1 to 1, as (cells, positions)."""
    octave, step = np.divmod(np.arange(TABLE_OCTAVES * _CELLS_AN_OCTAVE), _CELLS_AN_OCTAVE)
    mantissas = 1 + (2 * step[:, None] + 1 + positions) * _HALF_WIDTH
    tails: Floats = np.ldexp(mantissas, octave[:, None] - TABLE_OCTAVES - 1)
    return tails


def fitted(quantiles: Tails) -> Floats:
    tails = np.append(tail_probabilities(_KNOTS[:-1]), 0.5)
    to_terms = np.linalg.inv(np.vander(_KNOTS, increasing=True))
    to_terms /= _HALF_WIDTH ** np.arange(TABLE_TERMS)[:, None]
    with np.errstate(all="ignore"):
        values = np.stack([quantile(tails) for quantile in quantiles], axis=1)
        cells = np.lib.stride_tricks.sliding_window_view(values, TABLE_TERMS, axis=0)
        cells = cells[:: TABLE_TERMS - 1]
        # Differences keep rounding in the fit small beside the spread, however narrow that is.
        table: Floats = np.einsum("kn,ctn->ctk", to_terms, cells - cells[..., :1], order="C")
        table[..., 0] += cells[..., 0]
    return table


def _is_accurate(table: Floats, chances: Tails, highest: float) -> bool:
    """Check the middle of each cell, where the error peaks, with the distribution function.

    That is not the function that made the table, so a fault in SciPy's inverse shows too.
    """
    if not (np.isfinite(table).all() and table[..., 0].min() > 0):
        return False
    tails = tail_probabilities(np.zeros(1))[:, 0]
    for side, outwards in enumerate((-TOLERANCE, TOLERANCE)):
        values = table[:, side, 0]
        outer = chances[side](np.minimum(values * (1 + outwards), highest))
        inner = chances[side](np.minimum(values * (1 - outwards), highest))
        if not np.all((outer <= tails) & (tails <= inner)):
            return False
    return True
