"""Checks a draft, and says which block each fault belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sparcs import Fault, InputError, Model
from sparcs._errors import KeyPath
from sparcs._inner import Outline, UntestedError, build_model, places, source_of
from sparcs_api.dashboard.editor.inspector import label_of
from sparcs_api.dashboard.editor.phrases import cause_of
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.drafts import model_of_draft

_MOST_FAULTS = 50
_SECTIONS = {
    "common_cause": "Common cause",
    "parameters": "Parameter",
    "initiators": "Initiator",
    "sequences": "Sequence",
}


@dataclass(frozen=True, slots=True)
class Mark:
    """A fault, with the `name` or else the `path` of its block."""

    cause: str
    name: str | None
    path: KeyPath
    line: int | None
    subject: str


def model_in(ledger: Ledger, text: str, system: str, renames: Mapping[str, str]) -> Model:
    """Return the draft as it would be assessed: a system's takes in its evidence log."""
    source = source_of(text)
    if not isinstance(source.document, dict):
        raise InputError("the text is not a model; a file in another format goes under Open")
    if not system:
        return build_model(source)
    return model_of_draft(ledger, system, Outline.checked(source), renames)


def marks_of(error: InputError, document: dict[str, Any]) -> list[Mark]:
    is_untested = isinstance(error, UntestedError)
    found = places.all_blocks(document)
    # A link of a network is not a block that can be selected, though its part is.
    blocks = {path for path, it in found if isinstance(it, str) or "network" not in path[-3:]}
    return [_mark(it, document, blocks, is_untested) for it in error.faults[:_MOST_FAULTS]]


def _mark(fault: Fault, document: dict[str, Any], blocks: set[KeyPath], is_untested: bool) -> Mark:
    path, section = fault.path, str(fault.path[0]) if fault.path[1:] else ""
    if fault.code == "orphaned_records":
        cause = "has records in the log that no longer fit. Saving will ask where they go"
        return Mark(cause, None, (), None, fault.name or "A part")
    if section == "components":
        name = str(path[1])
        if not (is_untested or places.at(document, path[:2])):
            fault, path = replace(fault, cause="has no evidence yet"), ()
        return Mark(cause_of(fault, path[2:]), name, (), fault.line, name)
    if section in _SECTIONS:
        subject = f"{_SECTIONS[section]} {path[1]}"
        member = places.at(document, (*path[:2], "members", 0))
        name = member if isinstance(member, str) else ""
        return Mark(cause_of(fault, path[2:]), name or None, (), fault.line, subject)
    if block := next((path[:n] for n in range(len(path), 0, -1) if path[:n] in blocks), None):
        cause, subject = cause_of(fault, path[len(block) :]), label_of(document, block)
        return Mark(cause, places.name_at(document, block), block, fault.line, subject)
    return Mark(cause_of(fault, path), None, (), fault.line, "The model" if path else "The text")
