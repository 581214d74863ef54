"""A model as it is put together from a legacy file, and what both card decks have in common."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from sparcs._errors import KeyPath
from sparcs._formats.legacy.cards import Cards
from sparcs._model.source import Place, Source
from sparcs._model.units import standard_unit

_BLOCK_OF_CODE = {"R": "paths", "U": "cuts"}


@dataclass(slots=True)
class Draft:
    cards: Cards
    first_line: int
    settings: dict[str, Any] = field(default_factory=dict)
    modules: dict[str, Any] = field(default_factory=dict)
    components: dict[str, Any] = field(default_factory=dict)
    _lines: dict[str, int] = field(default_factory=dict)
    _repeats: Counter[str] = field(default_factory=Counter)

    def new_name(self, wanted: str, unit: str = "") -> str:
        """All elements are independent, so a label that comes again needs another name."""
        name = f"{unit}.{wanted}" if unit and wanted in self._lines else wanted
        while name in self._lines:
            self._repeats[wanted] += 1
            name = f"{wanted}#{self._repeats[wanted] + 1}"
        self._lines[name] = self.cards.line
        return name

    def set_title(self, card: str) -> None:
        words = "".join(each if each.isprintable() else " " for each in card[:80])
        self.settings["name"] = " ".join(words.split()) or "system"

    def set_mission(self, time: float, unit: str) -> None:
        if time:
            self.settings["mission_time"] = time
            if unit.upper() not in ("", "NO"):
                self.settings["time_unit"] = standard_unit(unit.lower())

    def source(self, system: Any) -> Source:
        sections = {"system": system, "modules": self.modules, "components": self.components}
        document = self.settings | {key: value for key, value in sections.items() if value}

        def locate(path: KeyPath) -> Place:
            line = self._lines.get(str(path[1])) if path[1:] else None
            return Place(self.cards.file, line or self.first_line)

        return Source(document, locate)


def block_of_code(cards: Cards, code: str, column: int | None = None) -> str:
    if code.upper() not in _BLOCK_OF_CODE:
        cards.refuse(f"the code must be R for paths or U for cuts, got {code!r}", column)
    return _BLOCK_OF_CODE[code.upper()]


def read_counts(cards: Cards, who: str, *, is_timed: bool) -> dict[str, float]:
    if is_timed:
        counts = {"missions": cards.number(f"the missions of {who}")}
    else:
        counts = {"successes": cards.whole(f"the successes of {who}")}
    return counts | {"failures": cards.whole(f"the failures of {who}")}


def read_states(
    cards: Cards, count: int, size: int, unit: str, *, is_hexadecimal: bool = False
) -> list[list[int]]:
    """Return the elements in each state, from 0."""
    states = []
    for number in range(1, count + 1):
        what = f"state {number} of {unit}"
        value = cards.value(what)
        digits, length = ("[0-9a-fA-F]", -(-size // 4)) if is_hexadecimal else ("[01]", size)
        is_spelled_right = value.is_quoted and not (is_hexadecimal and value.is_bits)
        if not (is_spelled_right and re.fullmatch(f"{digits}*", value.text)):
            form = "hexadecimal, such as 'A8'" if is_hexadecimal else "bits, such as '1010'B"
            cards.refuse(f"{what} must be {form}, got {value}")
        if len(value.text) != length:
            cause = f"{what} must have {length} digits for {size} elements, got {len(value.text)}"
            cards.refuse(cause)
        bits = f"{int(value.text, 16):0{4 * length}b}"[:size] if is_hexadecimal else value.text
        if "1" not in bits:
            cards.refuse(f"{what} has no 1, so it holds no element")
        states.append([index for index, bit in enumerate(bits) if bit == "1"])
    return states


def named(states: list[list[int]], elements: list[str]) -> list[list[str]]:
    return [[elements[index] for index in state] for state in states]
