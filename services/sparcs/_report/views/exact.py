"""How an exact analysis is shown."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from sparcs._analyses.exact.result import Bracket, ExactResult, Importance, MinimalSets, SetsResult
from sparcs._analyses.plant.records import EndStateValue
from sparcs._report.view import Bars, Cell, Chart, Element, Number, Paragraph, Table, View, marked
from sparcs._report.views import plant
from sparcs._report.views.formula import formula_parts
from sparcs._report.views.operation import operation_parts, safety_table
from sparcs._report.views.phases import phases_table
from sparcs._text.numbers import natural_order, probability, quantity

_SYSTEM = "(system)"
_SHOWN_SETS = 20
_SHOWN_FORMULAS = 30
_MOST_BARS = 15
_BRACKET_DIGITS = 6
_LONGEST_COUNT = 10**21


def view(result: ExactResult) -> View:
    """The first table is the main one: what was asked for comes before the modules."""
    if result.bracket:
        return _bracket_view(result.name, result.bracket)
    parts: list[Element] = []
    if result.importance is not None:
        watched = result.watched
        risk = (watched.frequency or watched.probability or 0) if watched else result.unreliability
        parts.append(_importance_table(result.importance, risk))
    parts += [*sets_tables(result), *phases_table(result.phases)]
    if result.watched:
        parts = [_of_end_state(part, result.watched) for part in parts]
    parts += plant.exact_parts(result)
    # The table of importance has the same shares.
    largest = plant.contributors(result) if result.importance is None else []
    asked = marked(parts, importance="top", cuts="top", paths="top")
    formulas = list(_formulas(result))
    brief: list[Paragraph | Table] = [*asked, *(it for it in formulas if not isinstance(it, Chart))]
    brief += [
        replace(table, keep="if_room") if asked and table.key != "tops" else table
        for table in (*marked(parts, phases="top"), *plant.essentials(result, [*parts, *largest]))
    ]
    if not result.has_system:
        title = f"Exact analysis of {result.name}"
        return View(
            title, plant.exact_headline(result), [*parts, *largest, *_charts(result)], brief
        )
    parts += [*formulas, _modules_table(result), *_operation(result), *largest, *_charts(result)]
    brief += marked(parts, safety="if_room", operation="if_room", modules="if_room")
    return View(f"Exact analysis of {result.name}", _headline(result), parts, brief)


def _of_end_state(part: Element, watched: EndStateValue) -> Element:
    subject = watched.name or "all sequences together"
    return replace(part, title=f"{subject}: {part.title}") if isinstance(part, Table) else part


def sets_tables(result: ExactResult | SetsResult) -> list[Element]:
    asked = {"cut": result.cuts, "path": result.paths}
    return [_sets_table(word, found) for word, found in asked.items() if found is not None]


def _bracket_view(name: str, bracket: Bracket) -> View:
    lower, upper = _rounded(bracket.lower, ROUND_FLOOR), _rounded(bracket.upper, ROUND_CEILING)
    headline = f"Unreliability is certain to lie from {lower} to {upper}, at component means."
    row: list[Cell] = [Number(bracket.lower, lower), Number(bracket.upper, upper)]
    table = Table("bracket", "Guaranteed bounds on unreliability", ("lower", "upper"), [row])
    return View(f"Exact analysis of {name}", headline, [table], [table])


def _rounded(bound: float, outwards: str) -> str:
    return f"{float(Context(prec=_BRACKET_DIGITS, rounding=outwards).create_decimal(bound)):g}"


def _headline(result: ExactResult) -> str:
    works = probability(result.reliability, result.unreliability)
    fails = probability(result.unreliability, result.reliability)
    if result.lead_with == "unreliability":
        return f"Unreliability is {fails} at component means (reliability {works})."
    return f"Reliability is {works} at component means (unreliability {fails})."


def _operation(result: ExactResult) -> Iterator[Element]:
    if result.safety:
        yield safety_table({"at component means": result.safety})
    if result.measure == "availability":
        yield from operation_parts(result, result.time_unit)


def _formulas(result: ExactResult) -> Iterator[Element]:
    if result.formula is None:
        return
    yield from formula_parts(None, result.formula)
    others = [
        (name, module.formula)
        for name, module in reversed(result.modules.items())
        if module.formula and module.formula != result.formula
    ]
    for name, formula in others[:_SHOWN_FORMULAS][::-1]:
        yield from formula_parts(name, formula)
    if len(others) > _SHOWN_FORMULAS:
        yield Paragraph(
            f"The formulas of {len(others) - _SHOWN_FORMULAS:,} more modules are not shown."
        )


def _modules_table(result: ExactResult) -> Table:
    chances = [(_SYSTEM, result.reliability, result.unreliability)]
    chances += sorted(
        ((name, each.reliability, each.unreliability) for name, each in result.modules.items()),
        # Equal modules differ in their last bits, and should go by name.
        key=lambda row: (-float(f"{row[2]:.11e}"), float(f"{row[1]:.11e}"), natural_order(row[0])),
    )
    rows: list[list[Cell]] = [
        [name, Number(works, probability(works, fails)), Number(fails, probability(fails, works))]
        for name, works, fails in chances
    ]
    title = (
        "The system, then its modules from the least reliable" if result.modules else "The system"
    )
    return Table("modules", title, ("module", "reliability", "unreliability"), rows)


def _importance_table(importance: Mapping[str, Importance], risk: float) -> Table:
    def number(value: float | None) -> Number:
        if value is not None:
            return Number(value, quantity(value))
        return Number(math.inf, "infinite") if risk else Number(None, "undefined")

    rows: list[list[Cell]] = [
        [
            name,
            number(each.birnbaum),
            number(each.fussell_vesely),
            number(each.criticality),
            number(each.risk_achievement_worth),
            number(each.risk_reduction_worth),
        ]
        for name, each in sorted(importance.items(), key=lambda item: item[1].rank)
    ]
    columns = ("component", "Birnbaum", "Fussell-Vesely", "criticality", "RAW", "RRW")
    note = (
        "RAW (risk achievement worth): how many times the risk grows if the component has failed. "
        "RRW (risk reduction worth): how many times it shrinks if the component is perfect."
    )
    return Table("importance", "Importance", columns, rows, note)


def _sets_table(word: str, found: MinimalSets) -> Table:
    rows: list[list[Cell]] = [
        [Number(len(names), str(len(names))), _listed(names)] for names in found.sets
    ]
    columns = ["order", "components"]
    if len(found.probabilities) == len(rows):
        columns.insert(0, "probability")
        for row, chance in zip(rows, found.probabilities, strict=True):
            row.insert(0, Number(chance, quantity(chance)))
    if found.initiators is not None:
        columns.append("initiator")
        rows = [[*row, name] for row, name in zip(rows, found.initiators, strict=True)]
    if found.frequencies is not None:
        columns.insert(0, "frequency")
        pairs = zip(found.frequencies, rows, strict=True)
        rows = [[Number(frequency, quantity(frequency)), *row] for frequency, row in pairs]
    title = f"{_count(found)} minimal {word} set{'' if found.count == 1 else 's'}"
    if len(found.probabilities) > 1:
        title += ", the most probable first"
    note = ""
    if found.initiators and [] in found.sets:
        note = "An empty set means that the initiator leads there with every component working."
    elif found.sets == [[]]:
        state = "fails with every component working" if word == "cut" else "needs no component"
        note = f"The set is empty: the system {state}."
    elif found.count != len(rows):
        note = f"The result lists {len(rows):,} of them; --max-sets changes how many."
    return Table(f"{word}s", title, columns, rows, note, _SHOWN_SETS)


def _listed(names: list[str]) -> str:
    return ", ".join(sorted(names, key=natural_order))


def _count(found: MinimalSets) -> str:
    if found.count is not None and found.count < _LONGEST_COUNT:
        return f"{found.count:,}"
    fraction, power = math.modf(found.log10_count or 0)
    digits, carry = f"{10**fraction:.2e}".split("e")
    return f"About {digits}e{int(power) + int(carry)}"


def _charts(result: ExactResult) -> Iterator[Chart]:
    subject = "unreliability"
    if result.watched and (result.importance or not result.has_system):
        subject = result.watched.name or "all sequences together"
    shares = {each.name: each.share for each in result.overview.contributors}
    if result.importance:
        ranked = sorted(result.importance.items(), key=lambda item: item[1].rank)[:_MOST_BARS]
        shares = {name: each.fussell_vesely or 0.0 for name, each in ranked}
    if not shares:
        return
    yield Chart(
        f"Largest contributors to {subject}",
        "share of the risk that would go if it never failed (Fussell-Vesely)",
        "",
        [Bars("share", list(shares), list(shares.values()))],
    )
