"""Quantile functions as tables of polynomials, so that every distribution costs the same to draw.

A table has the shape (cells, 2, TABLE_TERMS). Cell c starts at the tail probability
2^(c // 8 - 54) * (1 + (c % 8) / 8). It holds a polynomial for the lower tail and one for the upper,
in t, which is twice the probability past that start. Cells shrink with the probability, so the
relative error is the same however far out a draw is.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sparcs._arrays import Floats
from sparcs._sampling.random.sizes import TABLE_BITS, TABLE_OCTAVES, TABLE_TERMS

# A function for the lower tail, and one for the upper.
Tails = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]

# The relative error that a table may have. One that misses it is not used.
TOLERANCE = 1e-9

_CELLS_AN_OCTAVE = 1 << TABLE_BITS
_OCTAVE, _STEP = np.divmod(np.arange(TABLE_OCTAVES * _CELLS_AN_OCTAVE), _CELLS_AN_OCTAVE)
# Each cell's range of t.
_WIDTHS = np.ldexp(1 / _CELLS_AN_OCTAVE, _OCTAVE - TABLE_OCTAVES)
_POWERS = _WIDTHS[:, None, None] ** np.arange(TABLE_TERMS)
# Chebyshev-Lobatto points. They include a cell's ends, so neighbouring polynomials meet.
_KNOTS = (1 - np.cos(np.linspace(0, np.pi, TABLE_TERMS))) / 2
# SciPy's incomplete gamma and beta functions lose digits or slow down beyond this shape.
_LARGEST_SHAPE = 1e5
_KEPT_TABLES = 1024
_NODES, _CONVERGED = 64, 1e-13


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
    inverses = partial(special.betaincinv, a, b), partial(special.betainccinv, a, b)
    table = fitted((_thrifty(inverses[0]), _thrifty(inverses[1])))
    chances = (partial(special.betainc, a, b), partial(special.betaincc, a, b))
    return table if _is_accurate(table, chances, highest=1.0) else None


@lru_cache(_KEPT_TABLES)
def mirrored_beta_table(a: float, b: float) -> Floats | None:
    """Return that table with its tails exchanged: it gives 1 - x where Beta(b, a)'s gives x."""
    table = beta_table(a, b)
    return None if table is None else table[:, ::-1].copy()


@lru_cache(_KEPT_TABLES)
def curve_table(curve: Callable[[Floats], Floats]) -> Floats:
    """Return the table of a smooth function of a standard normal draw. It need not rise."""
    from scipy.special import ndtri

    return fitted((lambda p: curve(ndtri(p)), lambda p: curve(-ndtri(p))))


def largest_value(table: Floats) -> float:
    return float(table[0, :, 0].max())


def _tail_probabilities(positions: Floats) -> Floats:
    """Return each cell's tail probability at positions from 0 to 1, as (cells, positions)."""
    tails: Floats = (_CELLS_AN_OCTAVE + _STEP[:, None] + positions) * _WIDTHS[:, None] / 2
    return tails


@cache
def _knot_tails() -> Floats:
    return np.append(_tail_probabilities(_KNOTS[:-1]), 0.5)


def fitted(quantiles: Tails) -> Floats:
    tails = _knot_tails()
    to_terms = np.linalg.inv(np.vander(_KNOTS, increasing=True))
    with np.errstate(all="ignore"):
        values = np.stack([quantile(tails) for quantile in quantiles], axis=1)
        cells = np.lib.stride_tricks.sliding_window_view(values, TABLE_TERMS, axis=0)
        cells = cells[:: TABLE_TERMS - 1]
        # Differences keep rounding in the fit small beside the spread, however narrow that is.
        table: Floats = np.einsum("kn,ctn->ctk", to_terms, cells - cells[..., :1], order="C")
        table /= _POWERS
        table[..., 0] = cells[..., 0]
    return table


def _thrifty(quantile: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Spare most calls of a slow inverse of a probability, whose logarithm is smooth in ln(-ln p).

    Chebyshev's series serves only if it has converged, and 1 - x would keep its digits.
    """

    def at_knots(tails: Floats) -> Floats:
        nodes, to_series, to_knots = _chebyshev()
        values = quantile(nodes)
        series = np.einsum("kn,n->k", to_series, np.log(values))
        if not (values.max() < 0.9 and np.abs(series[-4:]).max() < _CONVERGED):
            return quantile(tails)
        found: Floats = np.exp(np.einsum("kt,k->t", to_knots, series))
        return found

    return at_knots


@cache
def _chebyshev() -> tuple[Floats, Floats, Floats]:
    """Return its nodes as tail probabilities, and the maps to its series and on to the knots."""
    places = np.log(-np.log(_knot_tails()))
    middle, half = (places[0] + places[-1]) / 2, (places[0] - places[-1]) / 2
    angles = (np.arange(_NODES) + 0.5) * np.pi / _NODES
    to_series = np.cos(np.outer(np.arange(_NODES), angles)) * (2 / _NODES)
    to_series[0] /= 2
    to_knots = chebvander((places - middle) / half, _NODES - 1).T
    return np.exp(-np.exp(middle + half * np.cos(angles))), to_series, to_knots


def _is_accurate(table: Floats, chances: Tails, highest: float) -> bool:
    """Check the middle of each cell, where the error peaks, with the distribution function.

    That is not the function that made the table, so a fault in SciPy's inverse shows too.
    """
    if not (np.isfinite(table).all() and table[..., 0].min() > 0):
        return False
    tails = _tail_probabilities(np.array([0.5]))[:, 0]
    middles = (table * _POWERS) @ 0.5 ** np.arange(TABLE_TERMS)
    for side, outwards in enumerate((-TOLERANCE, TOLERANCE)):
        values = middles[:, side]
        outer = chances[side](np.minimum(values * (1 + outwards), highest))
        inner = chances[side](np.minimum(values * (1 - outwards), highest))
        if not np.all((outer <= tails) & (tails <= inner)):
            return False
    return True
