"""One change to a model's text, as a form asks for it."""

from collections.abc import Callable
from typing import NamedTuple

from sparcs._editing import entries, structure
from sparcs._editing.structure import Fields
from sparcs._editing.text import Document, read_document, rewritten
from sparcs._errors import InputError, KeyPath

_CHANGES: dict[str, Callable[[Document, KeyPath, Fields], KeyPath]] = {
    "add": structure.add,
    "units": structure.add_units,
    "arrange": structure.arrange,
    "group": structure.group,
    "expand": structure.expand,
    "rename": structure.rename,
    "move": structure.move,
    "delete": structure.delete,
    "evidence": entries.set_evidence,
    "block_tests": entries.set_block_tests,
    "settings": entries.set_settings,
}


class Changed(NamedTuple):
    text: str
    selection: KeyPath
    notices: list[str]


def changed(text: str, selection: KeyPath, change: str, fields: Fields) -> Changed:
    """Return the text with one change made at the selected block, or raise InputError."""
    document, notices = read_document(text), []
    if change == "cells":
        notices = entries.add_cells(document, selection, fields)
    elif change in _CHANGES:
        selection = _CHANGES[change](document, selection, fields)
    else:
        raise InputError(f"there is no change called {change!r}")
    return Changed(rewritten(text, document), selection, notices)
