"""A formula, for people."""

from sparcs._analyses.exact.formula_record import FormulaRecord, FormulaTerm
from sparcs._report.view import Cell, Element, Number, Paragraph, Table
from sparcs._text.numbers import quantity

_TITLES = {
    "poincare": "Poincaré's equation",
    "poincare-cuts": "Poincaré's equation from cuts",
    "disjoint": "Disjoint products",
    "acyclic": "Linkset of the p-acyclic formula",
}
_SHOWN_TERMS = 1000
_SHOWN_STEPS = 5000


def formula_parts(name: str | None, formula: FormulaRecord) -> list[Element]:
    """Show the formula of a module, or with no name, that of the system."""
    count, subject = len(formula.terms), name or "the system"
    has_pattern = any(term.pattern for term in formula.terms)
    has_links = formula.method == "acyclic"
    rows: list[list[Cell]] = [
        [
            Number(number, str(number)),
            *([term.pattern or ""] if has_pattern else []),
            *([" ".join(map(str, term.links or ()))] if has_links else []),
            Number(term.coefficient, f"{term.coefficient:+d}"),
            _product(term),
            Number(term.value, quantity(term.value)),
        ]
        for number, term in enumerate(formula.terms, start=1)
    ]
    extra = ["pattern"] * has_pattern + ["links"] * has_links
    side = "Reliability" if formula.unreliability is None else "Unreliability"
    note = f"{side} is the sum of the terms. R(x) is the reliability of x, and Q(x) is 1 - R(x)."
    if has_pattern:
        note += f" A pattern reads {', '.join(formula.symbols)}: 1 works, 0 has failed, - either."
    parts: list[Element] = [
        Table(
            "formula" if name is None else f"formula-{name}",
            f"{_TITLES[formula.method]} for {subject}: {count:,} term{'s' * (count != 1)}",
            ["term", *extra, "coefficient", "product", "value"],
            rows,
            note if name is None or has_pattern else "",
            _SHOWN_TERMS,
        )
    ]
    if formula.trace:
        steps = formula.trace[:_SHOWN_STEPS]
        if len(formula.trace) > _SHOWN_STEPS:
            steps.append(f"and {len(formula.trace) - _SHOWN_STEPS:,} more steps")
        parts.append(Paragraph("\n  ".join([f"Trace for {subject}", *steps]), is_verbatim=True))
    return parts


def _product(term: FormulaTerm) -> str:
    factors = [f"R({name})" for name in term.works] + [f"Q({name})" for name in term.fails]
    return " ".join(factors) or "1"
