"""A formula as part of a result, with the value of each term."""

import math
from collections.abc import Mapping
from decimal import Decimal, localcontext
from typing import TYPE_CHECKING, Literal

from sparcs._analyses.result import Record
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition

if TYPE_CHECKING:
    from sparcs._structure.formulas.build import Formula, Product

FormulaMethod = Literal["poincare", "poincare-cuts", "disjoint", "acyclic"]

_WIDEST_PATTERN = 120
# Terms of both signs cancel, so they are added with digits to spare.
_DIGITS = 120


class FormulaTerm(Record):
    """`coefficient` times the reliabilities of `works` and the unreliabilities of `fails`.

    A disjoint product has a `pattern`, one character for each of the formula's symbols: 1 works,
    0 has failed, - either. A p-acyclic term has `links`, counted from 1 in the model's order.
    """

    coefficient: int
    works: list[str]
    fails: list[str]
    value: float
    pattern: str | None = None
    links: list[int] | None = None


class FormulaRecord(Record):
    """`reliability` is the sum of the terms, at component means; from cuts, `unreliability` is."""

    method: FormulaMethod
    symbols: list[str]
    terms: list[FormulaTerm]
    reliability: float
    unreliability: float | None = None
    trace: list[str] | None = None


def formula_records(
    definition: Definition, method: FormulaMethod, trace: bool
) -> tuple[FormulaRecord, dict[str, FormulaRecord]]:
    """Return the system's formula and each module's, or raise LimitError."""
    from sparcs._structure.formulas.build import formulas_of

    system, modules = formulas_of(definition, method, trace=trace)
    with localcontext(prec=_DIGITS):
        chances = {name: _decimal(chance) for name, chance in _chances(definition).items()}
        records = {name: _record(formula, method, chances) for name, formula in modules.items()}
        return _record(system, method, chances), records


def _chances(definition: Definition) -> dict[str, Chance]:
    from sparcs._structure.compiler import compile_structure
    from sparcs._structure.diagram.evaluation import at_means, event_chance

    diagram = compile_structure(definition, for_sampling=False)
    values = at_means(diagram)
    of_modules = {name: values[value] for name, value in diagram.modules.items()}
    return of_modules | {event.name: event_chance(event) for event in diagram.events}


def _decimal(chance: Chance) -> tuple[Decimal, Decimal]:
    smaller = Decimal(repr(min(chance)))
    return (smaller, 1 - smaller) if chance.works < chance.fails else (1 - smaller, smaller)


def _record(
    formula: "Formula", method: FormulaMethod, chances: Mapping[str, tuple[Decimal, Decimal]]
) -> FormulaRecord:
    terms, total = [], Decimal(0)
    for product in formula.products:
        factors = [chances[name][0] for name in product.works]
        factors += [chances[name][1] for name in product.fails]
        value = math.prod(factors, start=Decimal(product.coefficient))
        total += value
        fields = {key: given for key, given in product._asdict().items() if given is not None}
        if method == "disjoint" and len(formula.symbols) <= _WIDEST_PATTERN:
            fields["pattern"] = _pattern(product, formula.symbols)
        terms.append({**fields, "value": float(value)})
    record = {"method": method, "symbols": formula.symbols, "terms": terms}
    traced = {} if formula.trace is None else {"trace": formula.trace}
    sums = {"reliability": float(total)}
    if method == "poincare-cuts":
        sums = {"reliability": float(1 - total), "unreliability": float(total)}
    return FormulaRecord.model_validate({**record, **sums, **traced})


def _pattern(product: "Product", symbols: list[str]) -> str:
    marks = dict.fromkeys(product.works, "1") | dict.fromkeys(product.fails, "0")
    return "".join(marks.get(name, "-") for name in symbols)
