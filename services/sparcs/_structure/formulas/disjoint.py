"""Abraham's sum of disjoint products, for non-coherent terms too (Lay 1986)."""

from collections.abc import Iterator, Sequence

from sparcs._structure.formulas.terms import Term, TermLimit, bits


def disjoint_terms(paths: Sequence[Term], budget: TermLimit) -> list[Term]:
    """Return terms that exclude each other and together mean "some path holds".

    The order of the paths changes the number of terms, so it is kept.
    """
    found: list[Term] = []
    for index, path in enumerate(paths):
        pieces = [path]
        for earlier in paths[:index]:
            budget.spend(1 + len(pieces), len(found) + len(pieces))
            pieces = [piece for whole in pieces for piece in _without(earlier, whole)]
        found += pieces
    return found


def _without(earlier: Term, term: Term) -> Iterator[Term]:
    """Yield disjoint terms that mean "`term` and not `earlier`"."""
    if term.works & earlier.fails or term.fails & earlier.works:
        yield term
        return
    for bit in bits((earlier.works | earlier.fails) & ~(term.works | term.fails)):
        agreeing = Term(bit & earlier.works, bit & earlier.fails)
        yield term.both(Term(agreeing.fails, agreeing.works))
        term = term.both(agreeing)
