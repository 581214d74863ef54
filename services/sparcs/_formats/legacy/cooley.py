"""The card deck of SPARCS (Cooley 1976)."""

import string
from typing import Any

from sparcs._formats.legacy.cards import Cards
from sparcs._formats.legacy.draft import Draft, block_of_code, named, read_counts, read_states
from sparcs._model.source import Source

_SYSTEM = "the system"


def read_cooley(cards: Cards) -> Source:
    """Read the next system of the deck."""
    cards.whole("the most elements in a unit")
    draft = Draft(cards, cards.line)
    cards.whole("the number of trials")
    cards.whole("the most states in a unit")
    time, unit = cards.number("the mission time"), cards.quoted("the time unit")
    draft.set_title(cards.card("the title"))
    draft.set_mission(time, unit)

    card = cards.card("the system control card")
    module_count, size, state_count = _counts(cards, card[:12], ("modules", "elements", "states"))
    kind = block_of_code(cards, card[13], 14)
    has_labels = _flag(cards, card, 16, "YES")
    _flag(cards, card, 20, "YES")
    is_hexadecimal = _flag(cards, card, 24, "H")
    if module_count > size:
        cards.refuse(f"there are more modules ({module_count}) than elements ({size})")
    if kind == "cuts":
        draft.settings["report_as"] = "unreliability"

    modules = dict(_module(draft, index, has_labels) for index in range(module_count))
    elements = [*modules, *_components(draft, size - module_count, "", has_labels)]
    states = read_states(cards, state_count, size, _SYSTEM, is_hexadecimal=is_hexadecimal)
    for name, remarks in modules.items():
        draft.modules[name] = {kind: _module_states(draft, name, has_labels)} | remarks
    return draft.source({kind: named(states, elements)})


def _counts(cards: Cards, columns: str, names: tuple[str, ...]) -> list[int]:
    """The last two are a unit's elements and states, and it needs one of each."""
    fields = columns.split()
    if len(fields) != len(names) or not all(f.isascii() and f.isdigit() for f in fields):
        cause = f"columns 1 to {len(columns)} must hold the numbers of {', '.join(names)}"
        cards.refuse(f"{cause}, got {columns.strip()!r}")
    counts = list(map(int, fields))
    if not all(counts[-2:]):
        cards.refuse(f"the numbers of {' and '.join(names[-2:])} must be 1 or more")
    return counts


def _flag(cards: Cards, card: str, column: int, word: str) -> bool:
    """A word that has slipped a column is refused, as it changes how the rest is read."""
    field = card[column - 1 : column - 1 + len(word)].upper()
    if field.strip() not in ("", "NO", word) or card[column - 1 + len(word)] != " ":
        found = card[column - 1 : column + len(word)].strip()
        cards.refuse(f"from column {column} there must be {word} or blanks, got {found!r}", column)
    return field == word


def _label(cards: Cards, who: str) -> tuple[str, dict[str, str]]:
    card = cards.card(f"the label card of {who}")
    if card[:6].strip():
        cards.refuse(f"the label card of {who} must be blank in columns 1 to 6", 1)
    description = " ".join(card[9:80].split())
    return card[6:9].strip(), {"description": description} if description else {}


def _module(draft: Draft, index: int, has_labels: bool) -> tuple[str, dict[str, str]]:
    cards, who = draft.cards, f"module {index + 1}"
    letter = f"{string.ascii_uppercase[index % 26]}{index // 26 or ''}"
    if has_labels:
        label, remarks = _label(cards, who)
        return draft.new_name(label or letter), remarks
    for part in ("type", "amount", "failures"):
        if cards.number(f"the {part} of {who}"):
            cards.refuse(f"{who} must be written 0 0 0; modules come before components")
    return draft.new_name(letter), {}


def _components(draft: Draft, count: int, module: str, has_labels: bool) -> list[str]:
    cards, names = draft.cards, []
    for number in range(1, count + 1):
        who = f"component {number} of {module or _SYSTEM}"
        kind = cards.number(f"the type of {who}")
        if kind not in (1, 2):
            cards.refuse(f"the type of {who} must be 1 for pass/fail or 2 for timed, got {kind:g}")
        counts: dict[str, Any] = read_counts(cards, who, is_timed=kind == 2)
        label, remarks = _label(cards, who) if has_labels else ("", {})
        name = draft.new_name(label or f"{module}.{number}".removeprefix("."), module)
        draft.components[name] = counts | remarks
        names.append(name)
    return names


def _module_states(draft: Draft, name: str, has_labels: bool) -> list[list[str]]:
    cards = draft.cards
    card = cards.card(f"the control card of module {name}")
    size, count = _counts(cards, card[:9], ("components", "states"))
    is_hexadecimal = _flag(cards, card, 10, "H")
    elements = _components(draft, size, name, has_labels)
    states = read_states(cards, count, size, f"module {name}", is_hexadecimal=is_hexadecimal)
    return named(states, elements)
