"""Finds the way about a model document that may be unfinished or faulty."""

from collections.abc import Iterator
from typing import Any

from sparcs._editing.text import Document
from sparcs._errors import KeyPath

# The key under which each kind of group lists its members.
MEMBERS_KEY = {"series": "series", "parallel": "parallel", "at_least": "of", "standby": "standby"}
_LEADS_TO_BLOCKS = (*MEMBERS_KEY.values(), "paths", "cuts", "not", "switch", "network", "links")
_ALSO = ("component", "system", "failed", "worked", "any_of")


def at(document: Any, path: KeyPath) -> Any:
    """Return what is at `path`, or None."""
    for step in path:
        if isinstance(document, dict):
            document = document.get(step)
        elif isinstance(document, list) and isinstance(step, int) and 0 <= step < len(document):
            document = document[step]
        else:
            return None
    return document


def mapping_at(document: Any, *path: str | int) -> dict[str, Any]:
    found = at(document, path)
    return found if isinstance(found, dict) else {}


def put(document: Document, path: KeyPath, value: Any) -> None:
    at(document, path[:-1])[path[-1]] = value


def kind_of_group(block: Any) -> str | None:
    kinds = (kind for kind, key in MEMBERS_KEY.items() if isinstance(at(block, (key,)), list))
    return next(kinds, None)


def body_path(document: Document, path: KeyPath) -> KeyPath:
    """Return where the block at `path` is spelled out: for a module, that is its entry."""
    block = at(document, path)
    is_module = isinstance(block, str) and block in mapping_at(document, "modules")
    return ("modules", block) if is_module else path


def blocks_under(block: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """Yield the names and the written blocks inside a block, itself first."""
    if isinstance(block, str):
        yield path, block
    elif isinstance(block, list):
        for index, inner in enumerate(block):
            yield from blocks_under(inner, (*path, index))
    elif isinstance(block, dict):
        yield path, block
        for key, inner in block.items():
            if key in _LEADS_TO_BLOCKS or key in _ALSO:
                yield from blocks_under(inner, (*path, key))
        for node, inner in mapping_at(block, "nodes").items():
            yield from blocks_under(inner, (*path, "nodes", node))


def all_blocks(document: Document) -> Iterator[tuple[KeyPath, Any]]:
    for key in ("system", "phases", "tops"):
        yield from blocks_under(document.get(key), (key,))
    for key in ("sequences", "modules"):
        for name, entry in mapping_at(document, key).items():
            yield from blocks_under(entry, (key, name))


def references(document: Document) -> Iterator[tuple[KeyPath, str]]:
    """Yield each value that names a component or a module."""
    yield from ((path, it) for path, it in all_blocks(document) if isinstance(it, str))
    for section, key in (("components", "same_as"), ("common_cause", "members")):
        for name, entry in mapping_at(document, section).items():
            found = blocks_under(at(entry, (key,)), (section, name, key))
            yield from ((path, it) for path, it in found if isinstance(it, str))


def names_in_use(document: Document) -> set[str]:
    listed = {*mapping_at(document, "components"), *mapping_at(document, "modules")}
    return listed | {name for _, name in references(document)}


def place_of(document: Document, name: str) -> KeyPath:
    """Return where a name is first used, or else its entry."""
    section = "modules" if name in mapping_at(document, "modules") else "components"
    return next((path for path, it in all_blocks(document) if it == name), (section, name))


def name_at(document: Document, path: KeyPath) -> str | None:
    if len(path) == 2 and path[0] in ("components", "modules"):
        return str(path[1]) if path[1] in mapping_at(document, path[0]) else None
    found = at(document, path)
    return found if isinstance(found, str) else None


def sets_around(path: KeyPath) -> KeyPath | None:
    """Return the list of paths or cuts that `path` is an item of, if it is one."""
    is_item = len(path) > 3 and path[-3] in ("paths", "cuts") and isinstance(path[-2], int)
    return path[:-2] if is_item else None


def trail_to(document: Document, path: KeyPath) -> list[KeyPath]:
    """Return the blocks that hold `path`, outermost first, through the modules' first uses."""
    trail: list[KeyPath] = []
    while path and path not in trail:
        if isinstance(at(document, path), str) or kind_of_group(at(document, path)):
            trail.append(path)
        if len(path) == 2 and path[0] == "modules":
            use = place_of(document, str(path[1]))
            if use == path:
                break
            trail, path = [it for it in trail if it != path], use
        else:
            path = path[:-1]
    return trail[::-1]
