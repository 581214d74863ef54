"""Reads a legacy file as its program did: free-form values, and whole cards by column."""

import re
from typing import NamedTuple, NoReturn

from sparcs._errors import Fault, InputError
from sparcs._model.limits import MAX_COUNT, MAX_MAGNITUDE
from sparcs._model.scalars import shown

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]{1,3})?")
_VALUE = re.compile(r"'((?:[^']|'')*)'([bB](?![^\s,;']))?|[^\s,;]+")
_CARD_WIDTH = 80


class Value(NamedTuple):
    """`text` is trimmed, and without its quotes. `is_bits` says that a B followed them."""

    text: str
    is_quoted: bool
    is_bits: bool
    line: int
    column: int

    @property
    def is_number(self) -> bool:
        return not self.is_quoted and bool(NUMBER.fullmatch(self.text))

    def __str__(self) -> str:
        return (
            shown(self.text) if self.is_quoted or self.is_number else f"unquoted {shown(self.text)}"
        )


def values_in(line: str, number: int) -> list[Value]:
    return [
        Value(
            found[0] if found[1] is None else found[1].replace("''", "'").strip(),
            found[1] is not None,
            found[2] is not None,
            number,
            found.start() + 1,
        )
        for found in _VALUE.finditer(line)
    ]


def lines_of(text: str) -> list[tuple[int, str]]:
    """Return the lines that are not blank, with their numbers."""
    # Word processors curl quotation marks, and scanned decks bring page breaks.
    plain = text.translate({0x2018: "'", 0x2019: "'", 0xA0: " ", 0x0C: None})
    numbered = enumerate(plain.split("\n"), start=1)
    return [(number, line) for number, line in numbered if line.strip()]


class Cards:
    """`what` always says what is being read, for the message if it is not there."""

    def __init__(self, text: str, file: str | None, format_name: str) -> None:
        self.file, self._format_name = file, format_name
        self._lines = lines_of(text)[::-1]
        self._values: list[Value] = []
        self.line = 1
        self._column: int | None = None

    @property
    def line_has_more(self) -> bool:
        return bool(self._values)

    def has_more(self) -> bool:
        while self._lines and not self._lines[-1][1].strip(" \t,;"):
            self._lines.pop()
        return bool(self._values or self._lines)

    def next_is_bits(self) -> bool:
        values = self._values[::-1] or values_in(self._lines[-1][1], 0)
        return bool(values) and values[0].is_bits

    def refuse(self, cause: str, column: int | None = None) -> NoReturn:
        cause = f"{cause} (read as {self._format_name})"
        raise InputError(
            Fault(
                cause, (), self.file, self.line, column or self._column, code="invalid_legacy_file"
            )
        )

    def card(self, what: str) -> str:
        if self._values:
            self.refuse(f"{self.value(what)} is a value too many; {what} must start a new line")
        return self._next_line(what).ljust(_CARD_WIDTH)

    def value(self, what: str) -> Value:
        while not self._values:
            line = self._next_line(what)
            self._values = values_in(line, self.line)[::-1]
        value = self._values.pop()
        self._column = value.column
        return value

    def number(self, what: str, most: float = MAX_MAGNITUDE) -> float:
        value = self.value(what)
        if not value.is_number:
            self.refuse(f"{what} must be a number, got {value}")
        number = float(value.text.lower().replace("d", "e"))
        if not 0 <= number <= most:
            rule = "cannot be negative" if number < 0 else f"must be {most:g} or less"
            self.refuse(f"{what} {rule}, got {value}")
        return number

    def whole(self, what: str, least: int = 0, most: int = MAX_COUNT) -> int:
        number = self.number(what, most)
        if number < least or not number.is_integer():
            self.refuse(f"{what} must be a whole number, {least} or more, got {number:g}")
        return int(number)

    def quoted(self, what: str) -> str:
        value = self.value(what)
        if not value.is_quoted:
            self.refuse(f"{what} must be in single quotes, got {value}")
        return value.text

    def _next_line(self, what: str) -> str:
        self._column = None
        if not self._lines:
            self.refuse(f"the file ends before {what}")
        self.line, line = self._lines.pop()
        return line
