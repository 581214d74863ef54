"""Tells the legacy formats apart, and reads one system."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, islice

from sparcs._errors import InputError
from sparcs._formats.legacy.cards import Cards, Value, lines_of, values_in
from sparcs._formats.legacy.cooley import read_cooley
from sparcs._formats.legacy.lay import read_network, read_terms
from sparcs._formats.legacy.lee import read_lee
from sparcs._formats.systems import choose_system, side_by_side
from sparcs._model.source import Source

_Reader = Callable[[Cards], Source]

_NAMES: dict[_Reader, str] = {
    read_network: "Lay's INSTRAP network",
    read_terms: "Lay's INSDP terms",
    read_cooley: "Cooley's deck",
    read_lee: "Lee's deck",
}
# Enough of a file to show its kind, with room for a first line of thousands of values.
_HEAD = 100_000


def starts_like_legacy(text: str) -> bool:
    """Look for bit strings, or numbers in the first two lines. A title may look like anything."""
    if re.search(r"'[01]+'[bB]\b", text[:_HEAD]) and not text.lstrip().startswith("{"):
        return True
    for number, line in lines_of(text[:_HEAD])[:2]:
        values = values_in(line, number)
        if values and values[0].is_number and all(v.is_number or v.is_quoted for v in values[:2]):
            return True
    return False


def read_legacy(
    text: str, file: str | None, top: str | None = None, all_tops: bool = False
) -> Source:
    reader = _reader_of(text)
    cards = Cards(text, file, _NAMES[reader])
    try:
        return _chosen(_systems(reader, cards), top, file, all_tops)
    except InputError as error:
        if reader is not read_network or _has_a_networks_size(text):
            raise
        hint = (
            ". The file may be of a kind that is not read, such as Hannigan's decks: write those "
            "as a model with kind: responsive"
        )
        raise InputError(replace(it, cause=it.cause + hint) for it in error.faults) from None


def _has_a_networks_size(text: str) -> bool:
    """Four numbers, the second the count of links, and then about four for each link."""
    values = [value for number, line in lines_of(text) for value in values_in(line, number)]
    links = values[1].text if len(values) > 1 else ""
    return links.isdecimal() and len(links) < 10 and abs(len(values) - 4 * int(links) - 4) <= 4


def _systems(reader: _Reader, cards: Cards) -> list[Source]:
    systems = [reader(cards)]
    while cards.has_more():
        if cards.line_has_more or cards.next_is_bits():
            cards.refuse(f"{cards.value('its end')} is a value too many; the system is complete")
        systems.append(reader(cards))
    return systems


def _reader_of(text: str) -> _Reader:
    lines = lines_of(text)
    by_line = (values_in(line, number) for number, line in lines)
    others = (value for value in chain.from_iterable(by_line) if not value.is_number)
    first_other = next(others, None)
    if first_other is None:
        return read_network
    if all(map(_is_term, chain([first_other], others))):
        return read_terms
    first = values_in(lines[0][1], 1)
    has_sizes = len(first) > 4 and all(value.is_number for value in first[:4])
    if has_sizes and first[4].is_quoted and not _is_term(first[4]):
        return read_cooley
    # Not valid as it stands. Without Lee's quoted code, it is one of Lay's files with a slip.
    values = [value for number, line in islice(lines, 1000) for value in values_in(line, number)]
    has_code = any(v.is_bits or (v.is_quoted and v.text.upper() in ("R", "U")) for v in values)
    if has_code or not (first and first[0].is_number):
        return read_lee
    return read_terms if any("'" in v.text or v.is_quoted for v in values) else read_network


def _is_term(value: Value) -> bool:
    return (
        value.is_quoted and not value.is_bits and bool(value.text) and set(value.text) <= set("10-")
    )


def _chosen(systems: list[Source], top: str | None, file: str | None, all_tops: bool) -> Source:
    """A system goes by its title, or by its number from 1."""
    titles = [system.document.get("name", "system") for system in systems]
    counts = Counter(titles)
    numbers = [str(number) for number in range(1, len(systems) + 1)]
    names = [t if counts[t] == 1 else f"{t} #{n}" for n, t in zip(numbers, titles, strict=True)]
    if all_tops:
        return Source(
            side_by_side({name: it.document for name, it in zip(names, systems, strict=True)})
        )
    if top is not None and top not in names:
        folded = " ".join(top.split()).casefold()
        matches = [i for i, name in enumerate(names) if folded in (name.casefold(), numbers[i])]
        if len(matches) == 1:
            return systems[matches[0]]
    return systems[names.index(choose_system(names, top, file))]
