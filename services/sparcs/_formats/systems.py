"""Picks one system from a file that holds several."""

from typing import Any

from sparcs._errors import Fault, InputError
from sparcs._model.faults import suggestion

_MOST_LISTED = 20


def choose_system(names: list[str], top: str | None, file: str | None) -> str:
    """Return the one of `names` that `top` asks for, or the only one."""
    if top is None and len(names) == 1:
        return names[0]
    if top is not None and top in names:
        return top
    listed = ", ".join(map(repr, names[:_MOST_LISTED]))
    if len(names) > _MOST_LISTED:
        listed += f" and {len(names) - _MOST_LISTED:,} more"
    if top is None:
        cause = f"there are {len(names):,} systems here; choose one with --top: {listed}"
    else:
        cause = f"--top {top!r} names no single system here; there are: {listed}"
        cause += suggestion(top, names)
    raise InputError(Fault(cause, file=file))


def with_top(document: dict[str, Any], top: str, file: str | None) -> dict[str, Any]:
    """Return the document with one of its modules as the system."""
    modules = document.get("modules")
    names = list(modules) if isinstance(modules, dict) else []
    if top not in names:
        if top == document.get("name"):
            return document
        raise InputError(
            Fault(f"--top: no module is named {top!r}{suggestion(top, names)}", file=file)
        )
    # The requirement was written for the whole system.
    kept = {key: value for key, value in document.items() if key != "requirement"}
    return kept | {"name": top, "system": top}
