"""Cells that are pasted from a spreadsheet."""

import json
from dataclasses import replace

from sparcs._editing.entries import EVIDENCE_KEYS
from sparcs._editing.places import mapping_at, names_in_use
from sparcs._editing.structure import section_of
from sparcs._editing.text import Document
from sparcs._editing.typed import Typed
from sparcs._errors import Fault, InputError, KeyPath
from sparcs._formats.loading import load_bytes
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.tables.reader import read_table
from sparcs._model.faults import some_of, suggestion
from sparcs._model.lookalikes import Spellings

_TITLE = "the cells"
_SETTINGS = ("mission_time", "time_unit", "prior", "parameters", "measure")
_COUNTED = EVIDENCE_KEYS | {"repairs", "repair_time"}


def add_cells(document: Document, path: KeyPath, typed: Typed) -> None:
    """Add a table's rows to the parts' own evidence."""
    table = typed.fields.get("cells", "").encode(errors="replace")
    only = typed.fields.get("component") or None
    parts = names_in_use(document) - mapping_at(document, "modules").keys()
    rows = read_table(table, _TITLE, TableOptions.of(None, only, None))
    named = set(map(Spellings(parts).of, {row.component for row in rows}))
    wholes = {*mapping_at(document, "modules"), *mapping_at(document, "initiators")}
    if others := sorted(named & wholes):
        raise InputError(f"nothing was added: cells are for parts, and not for {some_of(others)}")
    if unknown := sorted(named - parts):
        near = suggestion(unknown[0], parts) if len(unknown) == 1 else ""
        raise InputError(f"nothing was added, as no part is called {some_of(unknown)}{near}")
    files = [(None, json.dumps(_alone(document, named)).encode())]
    try:
        model = load_bytes(files, tables=[(_TITLE, table)], component=only)
    except InputError as error:
        raise InputError(map(_off_the_text, error.faults)) from None
    for name, entry in model.to_dict()["components"].items():
        totals = json.loads(json.dumps(entry), parse_int=str, parse_float=_without_point)
        old = mapping_at(document, "components", name)
        kept = {key: it for key, it in old.items() if key in totals or key not in _COUNTED}
        new = kept | {key: it for key, it in totals.items() if key in _COUNTED}
        section_of(document, "components")[name] = new
    typed.notices += [f"The rows were added to {some_of(sorted(named))}.", *model.warnings]


def _alone(document: Document, names: set[str]) -> Document:
    """The rest of the model may be unfinished, so these parts make a model by themselves."""
    entries: dict[str, Document] = {}
    waiting = sorted(names)
    for name in waiting:
        if name not in entries:
            whole = mapping_at(document, "components", name)
            entries[name] = {key: it for key, it in whole.items() if key != "dormancy"}
            waiting.append(str(whole.get("same_as", name)))
    system = {"series": list(entries)}
    alone = {key: document[key] for key in _SETTINGS if key in document} | {"components": entries}
    if not isinstance(phases := document.get("phases"), list):
        return alone | {"system": system}
    lengths = (mapping_at(phases, n).get("duration") for n in range(len(phases)))
    timeline = [{"name": str(n), "duration": it, "system": system} for n, it in enumerate(lengths)]
    return alone | {"phases": timeline}


def _off_the_text(fault: Fault) -> Fault:
    """A line of the model that was made up here is of no use to anyone."""
    return fault if fault.file else replace(fault, line=None, column=None)


def _without_point(number: str) -> str:
    return number.removesuffix(".0")
