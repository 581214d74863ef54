"""Poincaré's equation, with like terms cancelled (Cooley 1976)."""

from collections import Counter
from collections.abc import Iterable

from sparcs._structure.formulas.terms import Term, TermLimit, bits

# Each product of reliabilities, as a mask of symbols, and its coefficient.
Polynomial = dict[int, int]


def poincare_terms(paths: Iterable[Term], budget: TermLimit) -> list[tuple[int, Term]]:
    """Return the coefficients and products of P(some path holds), in reliabilities alone.

    Paths join one at a time, by P(A or B) = P(A) + P(B) - P(A and B), so that terms cancel
    as they arise and not after all 2^n of them have been written.
    """
    union: Polynomial = {}
    for path in paths:
        joining = _expanded(path, budget)
        budget.spend(len(union) * len(joining), len(union))
        total = Counter(union)
        total.update(joining)
        for mask, coefficient in union.items():
            for other_mask, other_coefficient in joining.items():
                total[mask | other_mask] -= coefficient * other_coefficient
        union = {mask: coefficient for mask, coefficient in total.items() if coefficient}
    in_order = sorted(union, key=lambda mask: (mask.bit_count(), list(bits(mask))))
    return [(union[mask], Term(mask)) for mask in in_order]


def _expanded(path: Term, budget: TermLimit) -> Polynomial:
    """Multiply out a factor 1 - R for each symbol that must have failed."""
    polynomial = {path.works: 1}
    for bit in bits(path.fails):
        budget.spend(len(polynomial), 2 * len(polynomial))
        polynomial |= {mask | bit: -coefficient for mask, coefficient in polynomial.items()}
    return polynomial
