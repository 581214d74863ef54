"""The card deck of the revised SPARCS (Lee 1977)."""

from sparcs._formats.legacy.cards import Cards
from sparcs._formats.legacy.draft import Draft, block_of_code, named, read_counts, read_states
from sparcs._model.source import Source

_SYSTEM = "the system"


def read_lee(cards: Cards) -> Source:
    """Read the next system of the deck."""
    title = cards.card("the title")
    draft = Draft(cards, cards.line)
    draft.set_title(title)
    cards.whole("the number of trials")
    time = cards.number("the mission time") if cards.line_has_more else 0.0
    module_count = cards.whole("the number of modules")
    size = cards.whole("the number of components", least=0 if module_count else 1)
    if module_count and size not in (0, module_count):
        cards.refuse(f"with modules, the number of components is 0 or {module_count}, got {size}")
    state_count = cards.whole("the number of states", least=1)
    kind = block_of_code(cards, cards.quoted("the code of the system"))
    draft.set_mission(time, cards.quoted("the time unit") if cards.line_has_more else "")
    draft.settings["report_as"] = "reliability"

    if not module_count:
        elements = _components(draft, size, "")
        return draft.source({kind: named(read_states(cards, state_count, size, _SYSTEM), elements)})
    states = read_states(cards, state_count, module_count, _SYSTEM)
    modules = [_module(draft, number) for number in range(1, module_count + 1)]
    return draft.source({kind: named(states, modules)})


def _module(draft: Draft, number: int) -> str:
    cards = draft.cards
    kind = block_of_code(cards, cards.quoted(f"the code of module {number}"))
    name = draft.new_name(cards.quoted(f"the name of module {number}") or f"M{number}")
    size = cards.whole(f"the number of components of module {name}", least=1)
    count = cards.whole(f"the number of states of module {name}", least=1)
    elements = _components(draft, size, name)
    draft.modules[name] = {kind: named(read_states(cards, count, size, f"module {name}"), elements)}
    return name


def _components(draft: Draft, count: int, module: str) -> list[str]:
    cards, names = draft.cards, []
    for number in range(1, count + 1):
        who = f"component {number} of {module or _SYSTEM}"
        kind = cards.quoted(f"the type of {who}")
        if kind not in ("0", "1"):
            cards.refuse(f"the type of {who} must be '1'B for pass/fail or '0'B for timed")
        counts = read_counts(cards, who, is_timed=kind == "0")
        names.append(draft.new_name(f"{module}.{number}".removeprefix(".")))
        draft.components[names[-1]] = counts
    return names
