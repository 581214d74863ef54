"""One change to a model's text, as a form asks for it."""

from collections.abc import Callable
from typing import NamedTuple

from sparcs._editing import entries, structure
from sparcs._editing.cells import add_cells
from sparcs._editing.consequences import Before
from sparcs._editing.places import names_in_use
from sparcs._editing.structure import Fields
from sparcs._editing.text import Document, read_document, rewritten
from sparcs._editing.typed import Typed
from sparcs._errors import InputError, KeyPath

# These leave the model's meaning as it was.
_RESPELLINGS: dict[str, Callable[[Document, KeyPath, Fields], KeyPath]] = {
    "expand": structure.expand,
    "rename": structure.rename,
}
_OF_STRUCTURE: dict[str, Callable[[Document, KeyPath, Fields], KeyPath]] = {
    "add": structure.add,
    "units": structure.add_units,
    "arrange": structure.arrange,
    "group": structure.group,
    "move": structure.move,
    "delete": structure.delete,
    "top": structure.make_system,
}
_OF_ENTRIES: dict[str, Callable[[Document, KeyPath, Typed], None]] = {
    "evidence": entries.set_evidence,
    "block_tests": entries.set_block_tests,
    "common_cause": entries.set_common_cause,
    "settings": entries.set_settings,
    "cells": add_cells,
}


class Changed(NamedTuple):
    text: str
    selection: KeyPath
    notices: list[str]


def changed(text: str, selection: KeyPath, change: str, fields: Fields) -> Changed:
    """Return the text with one change made at the selected block, or raise InputError."""
    document, notices = read_document(text), list[str]()
    if change in _OF_ENTRIES:
        _OF_ENTRIES[change](document, selection, Typed(fields, notices))
    elif change in _RESPELLINGS:
        selection = _RESPELLINGS[change](document, selection, fields)
    elif change in _OF_STRUCTURE:
        if change == "add" and (name := fields.get("name")) in names_in_use(document):
            notices.append(f"{name} was in the model already, so this is the very same one.")
        before = Before(document, selection)
        is_of_one_place = change in ("add", "units", "delete") and fields.get("how") != "inside"
        selection = _OF_STRUCTURE[change](document, selection, fields)
        if "step" not in fields:
            notices += before.notices(is_of_one_place=is_of_one_place)
    else:
        raise InputError(f"there is no change called {change!r}")
    return Changed(rewritten(text, document), selection, list(dict.fromkeys(notices)))
