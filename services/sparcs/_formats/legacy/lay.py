"""The files of INSDP, a list of terms, and INSTRAP, a network (Lay 1986)."""

from typing import Any

from sparcs._formats.legacy.cards import Cards
from sparcs._formats.legacy.draft import Draft
from sparcs._model.source import Source


def read_terms(cards: Cards) -> Source:
    count = cards.whole("the number of terms", least=1)
    draft = Draft(cards, cards.line)
    size = cards.whole("the number of components", least=1)
    names = [_component(draft, number, "component") for number in range(1, size + 1)]
    paths = [_term(cards, number, names) for number in range(1, count + 1)]
    _refuse_surplus(cards, f"the file announces {count} terms")
    return draft.source({"paths": paths})


def read_network(cards: Cards) -> Source:
    vertices = cards.whole("the number of vertices", least=2)
    draft = Draft(cards, cards.line)
    count = cards.whole("the number of links", least=1)

    def vertex(what: str) -> str:
        return str(cards.whole(what, least=1, most=vertices))

    source, target = vertex("the source"), vertex("the target")
    if source == target:
        cards.refuse(f"the source and the target must differ, but both are {source}")
    links: list[dict[str, Any]] = []
    for number in range(1, count + 1):
        start, end = (vertex(f"the {end} vertex of link {number}") for end in ("first", "second"))
        is_directed = cards.whole(f"the flag of link {number} (1 one-way, 0 two-way)", most=1)
        link = {"from": start, "to": end, "component": _component(draft, number, "link")}
        links.append(link | {"directed": True} if is_directed else link)
    _refuse_surplus(cards, f"the file announces {count} links")
    # A model wants a link at both ends. A loop joins nothing, so the reliability stays 0.
    touched = {link[end] for link in links for end in ("from", "to")}
    links += [{"from": end, "to": end} for end in (source, target) if end not in touched]
    return draft.source({"network": {"source": source, "target": target, "links": links}})


def _component(draft: Draft, number: int, noun: str) -> str:
    reliability = draft.cards.number(f"the reliability of {noun} {number}", most=1)
    name = draft.new_name(str(number))
    draft.components[name] = {"reliability": reliability}
    return name


def _term(cards: Cards, number: int, names: list[str]) -> list[Any]:
    term = cards.quoted(f"term {number}")
    if set(term) - set("10-") or len(term) != len(names):
        cards.refuse(f"term {number} must be {len(names)} of 1, 0 and -, got {term[:60]!r}")
    marks = zip(names, term, strict=True)
    members = [name if mark == "1" else {"not": name} for name, mark in marks if mark != "-"]
    # A term of dashes always holds.
    return members or [{"parallel": [names[0], {"not": names[0]}]}]


def _refuse_surplus(cards: Cards, promise: str) -> None:
    if cards.has_more():
        cards.refuse(f"{cards.value('its end')} is a value too many; {promise}")
