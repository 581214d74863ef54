"""Numbers and lists as people type or paste them into a form."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from sparcs._editing.forms import Field
from sparcs._editing.text import read_document
from sparcs._errors import InputError
from sparcs._formats.tables.numbers import Numbers

_GAPS = " \u00a0\u2009\u202f'\u2019"
_AMOUNT = re.compile(rf"([0-9.,](?:[0-9.,{_GAPS}]*[0-9])?(?:[eE][-+]?[0-9]+)?)\s*(%|[^0-9]*)")
_COMMA_OR_GAP = re.compile(rf"[,{_GAPS}]|\..*\.")


class Typed:
    """A form's fields. `notices` say how each number that needed respelling was read.

    The field `decimal_mark` is the user's own. Unless it is a point, 45,600 is in doubt.
    """

    def __init__(self, fields: Mapping[str, str], notices: list[str]) -> None:
        self.fields, self.notices = fields, notices

    def value(self, field: Field, text: str) -> Any:
        if field.is_words:
            return text
        if field.is_list:
            return [self._single(field, it) for it in _items(field, text)]
        return self._single(field, text)

    def _single(self, field: Field, text: str) -> Any:
        if text.startswith(("{", "[")):
            try:
                return read_document(f"value: {text}")["value"]
            except InputError:
                raise InputError(f"{field.label}: the brackets of {text} do not match") from None
        found = _AMOUNT.fullmatch(text)
        if not found or not (found[2] == "%" or _COMMA_OR_GAP.search(found[1])):
            return text
        samples = ["0.5"] if self.fields.get("decimal_mark") == "." else []
        try:
            number = Numbers([found[1], *samples], "decimal").amount(found[1])[0]
        except ValueError as error:
            raise InputError(f"{field.label}: {error}") from None
        number, unit = (number / Decimal(100), "") if found[2] == "%" else (number, found[2])
        plain = f"{number.normalize():f} {unit}".strip()
        self.notices.append(f"{text} was read as {plain}.")
        return plain


def _items(field: Field, text: str) -> list[str]:
    """Take a column or a row. A second column may be of counts or states, and is not of ages."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    rows = [[it] if it.startswith("{") else re.split(r"\s*[\t;]\s*|,\s+", it) for it in lines]
    if len(rows) > 1 and any("\t" in it or ";" in it for it in lines):
        raise InputError(
            f"{field.label}: this takes one column; a table goes under “Paste from a spreadsheet”"
        )
    items = [it for row in rows for it in row if it]
    if len(items) == 1 and re.fullmatch(r"[0-9.]+(?:[, ][0-9.]+){2,}|[0-9.]+ [0-9.]+", items[0]):
        raise InputError(f"{field.label}: {items[0]} could be one age or several")
    return items
