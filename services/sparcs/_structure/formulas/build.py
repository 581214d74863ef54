"""A formula for the system and for each module."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sparcs._model.blocks import Block, Standby
from sparcs._model.definition import Definition
from sparcs._structure.budget import setting
from sparcs._structure.formulas.acyclic import acyclic_subgraphs
from sparcs._structure.formulas.disjoint import disjoint_terms
from sparcs._structure.formulas.expansion import Expansion
from sparcs._structure.formulas.poincare import poincare_terms
from sparcs._structure.formulas.symbols import Symbols
from sparcs._structure.formulas.terms import Term, TermLimit, bits
from sparcs._structure.logic.lowering import Lowering

Method = Literal["poincare", "poincare-cuts", "disjoint", "acyclic"]

_DEFAULT_TERMS = 50_000
_MOST_TERMS = 100_000_000
_TITLES = {
    "poincare": "Poincaré's equation",
    "poincare-cuts": "Poincaré's equation from cuts",
    "disjoint": "the sum of disjoint products",
    "acyclic": "the p-acyclic formula",
}


class Product(NamedTuple):
    """`coefficient` times the reliabilities of `works` and the unreliabilities of `fails`."""

    coefficient: int
    works: list[str]
    fails: list[str]
    links: list[int] | None


@dataclass(frozen=True, slots=True)
class Formula:
    symbols: list[str]
    products: list[Product]
    trace: list[str] | None


def formulas_of(
    definition: Definition, method: Method, *, trace: bool = False
) -> tuple[Formula, dict[str, Formula]]:
    """Return the system's formula and each module's, or raise LimitError.

    A module that shares nothing is one symbol in the formulas above it. Any other is written out.
    """
    writer = _Writer(definition, method, trace)
    modules = {name: writer.module(name, block) for name, block in definition.modules.items()}
    top = definition.system
    if isinstance(top, str) and top in modules:
        return modules[top], modules
    return writer.formula("the system", top), modules


class _Writer:
    def __init__(self, definition: Definition, method: Method, trace: bool) -> None:
        self._method, self._traces = method, trace and method == "acyclic"
        self._symbols = Symbols(definition, Lowering(definition).events)
        self._budget = TermLimit(
            math.ceil(setting("SPARCS_MAX_TERMS", _DEFAULT_TERMS, _MOST_TERMS))
        )
        self._expansion = Expansion(self._paths_of_leaf, self._budget, method == "poincare-cuts")
        self._written_out: dict[str | Standby, list[Term]] = {}

    def module(self, name: str, block: Block) -> Formula:
        formula = self.formula(f"module {name!r}", block)
        if name not in self._symbols.modules:
            self._written_out[name] = self._expansion.paths(block)
        return formula

    def formula(self, subject: str, block: Block) -> Formula:
        budget = self._budget
        budget.subject = f"{_TITLES[self._method]} for {subject}"
        trace: list[str] | None = [] if self._traces else None
        terms: Sequence[tuple[int, Term, list[int] | None]]
        if self._method == "acyclic":
            terms = acyclic_subgraphs(self._expansion.graph(block), budget, trace)
        elif self._method == "disjoint":
            found = disjoint_terms(self._expansion.paths(block), budget)
            terms = [(1, term, None) for term in found]
        else:
            weighted = poincare_terms(self._expansion.paths(block), budget)
            is_dual = self._expansion.is_dual
            terms = [(c, Term(0, term.works) if is_dual else term, None) for c, term in weighted]
        budget.spend(0, len(terms))
        names, mentioned = self._symbols.names, 0
        for _, term, _ in terms:
            mentioned |= term.works | term.fails
            budget.spend(term.size)
        products = [Product(c, names(t.works), names(t.fails), links) for c, t, links in terms]
        return Formula(names(mentioned), products, trace)

    def _paths_of_leaf(self, leaf: str | Standby) -> list[Term]:
        if leaf in self._written_out:
            return self._written_out[leaf]
        working = self._symbols.working(leaf)
        return list(map(Term, bits(working.works))) if self._expansion.is_dual else [working]
