"""Checks a draft, and says which block each fault belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sparcs import Fault, InputError, Model
from sparcs._errors import KeyPath
from sparcs._inner import UntestedError, load_bytes, outline_from, places
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.drafts import model_of_draft

_MOST_FAULTS = 50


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
    files = [(None, text.encode(errors="replace"))]
    if not system:
        return load_bytes(files)
    return model_of_draft(ledger, system, outline_from(files, {}), renames)


def marks_of(error: InputError, document: dict[str, Any]) -> list[Mark]:
    is_untested = isinstance(error, UntestedError)
    return [_mark(it, document, is_untested) for it in error.faults[:_MOST_FAULTS]]


def _mark(fault: Fault, document: dict[str, Any], is_untested: bool) -> Mark:
    path = fault.path
    if fault.code == "orphaned_records":
        cause = "has records in the log that no longer fit. Saving will ask where they go"
        fault, path = replace(fault, cause=cause), ()
    name = str(path[1]) if path[:1] in (("components",), ("modules",)) and path[1:] else None
    if path[:1] == ("components",) and name and not is_untested:
        is_blank = not places.mapping_at(document, "components", name)
        fault = replace(fault, cause="has no evidence yet") if is_blank else fault
    if fault.code == "unknown_name" and isinstance(used := places.at(document, path), str):
        name = used if path[0] != "components" else name
    trail = places.trail_to(document, path) if name is None else []
    words = " ".join(step for step in path if isinstance(step, str)).replace("_", " ")
    cause = fault.cause.partition(" (if a table supplies")[0]
    if name and path[0] == "components" and len(path) > 2:
        cause = f"{str(path[2]).replace('_', ' ')} {cause}"
    return Mark(cause, name, trail[-1] if trail else (), fault.line, name or fault.name or words)
