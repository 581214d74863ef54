"""Products of symbols, and the budget that keeps a formula from growing without end."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sparcs._errors import LimitError

# Work is capped too, since a search can run long and find few terms.
_STEPS_FOR_A_TERM = 200


class Term(NamedTuple):
    """Bit i of `works` says that symbol i must work; of `fails`, that it must have failed."""

    works: int = 0
    fails: int = 0

    def both(self, other: "Term") -> "Term":
        return Term(self.works | other.works, self.fails | other.fails)

    def implies(self, other: "Term") -> bool:
        return not (other.works & ~self.works or other.fails & ~self.fails)

    @property
    def is_possible(self) -> bool:
        return not self.works & self.fails

    @property
    def size(self) -> int:
        return (self.works | self.fails).bit_count()


@dataclass(slots=True)
class TermLimit:
    max_terms: int
    subject: str = ""
    steps: int = 0

    def spend(self, steps: int, terms: int = 0) -> None:
        """Count work that is about to be done, while holding so many terms."""
        self.steps += steps
        if terms > self.max_terms or self.steps > self.max_terms * _STEPS_FOR_A_TERM:
            raise LimitError(
                f"{self.subject} is past the limit of {self.max_terms:,} terms, or of the work "
                "that they may take. Split it into modules, or raise SPARCS_MAX_TERMS. "
                "The exact value needs no formula"
            )


def bits(mask: int) -> Iterator[int]:
    """Yield each set bit as a mask, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


def all_of(factors: Iterable[Sequence[Term]], budget: TermLimit) -> list[Term]:
    """Multiply out sums of terms."""
    product = [Term()]
    for factor in factors:
        budget.spend(len(product) * len(factor), len(product) * len(factor))
        is_shared = bool(_symbols_in(product) & _symbols_in(factor))
        product = [left.both(right) for left in product for right in factor]
        if is_shared:
            product = minimal((term for term in product if term.is_possible), budget)
    return product


def none_of(terms: Sequence[Term], budget: TermLimit) -> list[Term]:
    """Return the terms that mean "none of these holds", by De Morgan's law."""
    ways_to_break = (
        [*(Term(fails=bit) for bit in bits(term.works)), *map(Term, bits(term.fails))]
        for term in terms
    )
    return all_of(ways_to_break, budget)


def minimal(terms: Iterable[Term], budget: TermLimit) -> list[Term]:
    """Drop each term that holds only when a shorter one does. Short terms come first."""
    kept: list[Term] = []
    shorter: list[Term] = []
    for term in sorted(dict.fromkeys(terms), key=lambda term: term.size):
        if kept and term.size > kept[-1].size:
            shorter = kept.copy()
        budget.spend(len(shorter), len(kept))
        if not any(map(term.implies, shorter)):
            kept.append(term)
    return kept


def _symbols_in(terms: Iterable[Term]) -> int:
    mask = 0
    for term in terms:
        mask |= term.works | term.fails
    return mask
