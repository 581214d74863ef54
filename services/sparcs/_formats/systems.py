"""Picks one system from a file that holds several, or takes them all."""

from collections.abc import Callable, Mapping
from typing import Any

from sparcs._errors import Fault, InputError
from sparcs._model.faults import suggestion
from sparcs._model.schema.validate import check_outline

_MOST_LISTED = 20
# Initiators stay, so that a table may still name them.
_OF_THE_WHOLE = ("requirement", "tops", "sequences")
# The keys of a block whose text is not the name of a component or module.
_NOT_MEMBERS = ("description", "source", "target", "from", "to", "always")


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
    kept = {key: value for key, value in document.items() if key not in _OF_THE_WHOLE}
    return kept | {"name": top, "system": top}


def with_all_tops(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document with, as its `tops`, the system and each module that nothing holds."""
    modules, system = document.get("modules") or {}, document.get("system")
    if not isinstance(modules, dict):
        return document
    if system is not None and not (isinstance(system, str) and system in modules):
        name = "system" if "system" not in modules else "the system"
        document = document | {"system": name, "modules": (modules := {name: system, **modules})}
    if not modules:
        return document
    held: dict[str, str] = {}
    _with_names(
        list(check_outline(document)["modules"].values()), lambda it: held.setdefault(it, it)
    )
    first = [document["system"]] if "system" in document else []
    tops = list(dict.fromkeys([*first, *(str(name) for name in modules if str(name) not in held)]))
    if not tops:
        return document
    return {
        **({} if {"sequences", "phases"} & document.keys() else {"system": tops[0]}),
        **document,
        "tops": tops,
    }


def side_by_side(systems: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return one document that has these as its tops. They share nothing, whatever their names."""
    modules: dict[str, Any] = {}
    components: dict[str, Any] = {}
    for title, document in systems.items():
        renamed = f"{title}: ".__add__
        modules[title] = _with_names(document["system"], renamed)
        for name, block in document.get("modules", {}).items():
            modules[renamed(name)] = _with_names(block, renamed)
        components |= {renamed(name): it for name, it in document.get("components", {}).items()}
    first = next(iter(systems))
    # A deck counts time in each system's own missions, so only the first's length is needed.
    whole = {"name": first, "system": first, "modules": modules, "components": components}
    return {**systems[first], **whole, "tops": list(systems)}


def _with_names(block: Any, renamed: Callable[[str], str]) -> Any:
    """Return a block as a document has it, with each member renamed."""
    if isinstance(block, bool | float | None):
        return block
    if isinstance(block, dict):
        kept = {key: it for key, it in block.items() if key in _NOT_MEMBERS or isinstance(it, int)}
        inner = (pair for pair in block.items() if pair[0] not in kept)
        return kept | {key: _with_names(it, renamed) for key, it in inner}
    if isinstance(block, list):
        return [_with_names(it, renamed) for it in block]
    return renamed(str(block))
