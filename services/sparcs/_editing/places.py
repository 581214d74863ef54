"""Finds the way about a model document that may be unfinished or faulty."""

from collections import Counter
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


def first_uses(document: Document) -> dict[str, KeyPath]:
    """Return the use of each name that is nearest the system, or else nearest another top."""
    modules, found = mapping_at(document, "modules"), dict[str, KeyPath]()
    sequences = [("sequences", it) for it in mapping_at(document, "sequences")]
    tops = [("system",), ("phases",), ("tops",), *sequences, *(("modules", it) for it in modules)]
    for top in tops:
        waiting: list[KeyPath] = [] if top[0] == "modules" and top[1] in found else [top]
        for holder in waiting:
            for path, it in blocks_under(at(document, holder), holder):
                if isinstance(it, str) and it not in found:
                    found[it] = path
                    waiting += [("modules", it)] if it in modules else []
    return found


def place_of(document: Document, name: str) -> KeyPath:
    """Return where a name is first used, or else its entry."""
    section = "modules" if name in mapping_at(document, "modules") else "components"
    return first_uses(document).get(name, (section, name))


def uses_in(document: Document) -> Counter[str]:
    """Count the places of each name. All those in one list of sets, or one network, are one."""
    found = {
        (it, sets_around(path) or network_around(path) or path)
        for path, it in all_blocks(document)
        if isinstance(it, str) and path[0] != "tops"
    }
    return Counter(name for name, _ in found)


def units_like(document: Document, name: str) -> list[str]:
    """Return all the units of a part's design, itself among them."""
    parts = mapping_at(document, "components")

    def design_of(unit: str) -> str:
        seen = set()
        while unit not in seen and isinstance(other := at(parts, (unit, "same_as")), str):
            seen.add(unit)
            unit = other
        return unit

    design = design_of(name)
    return [it for it in parts | {name: None} if design_of(it) == design]


def cause_of(document: Document, name: str) -> str | None:
    """Return the common cause that a part is a member of."""
    for title, entry in mapping_at(document, "common_cause").items():
        if isinstance(members := at(entry, ("members",)), list) and name in members:
            return title
    return None


def name_at(document: Document, path: KeyPath) -> str | None:
    if len(path) == 2 and path[0] in ("components", "modules"):
        return str(path[1]) if path[1] in mapping_at(document, path[0]) else None
    found = at(document, path)
    return found if isinstance(found, str) else None


def sets_around(path: KeyPath) -> KeyPath | None:
    """Return the list of paths or cuts that `path` is an item of, if it is one."""
    is_item = len(path) > 3 and path[-3] in ("paths", "cuts") and isinstance(path[-2], int)
    return path[:-2] if is_item else None


def network_around(path: KeyPath) -> KeyPath | None:
    """Return the network that `path` is a link's or a node's part of, if it is one."""
    if path[-4:-2] == ("network", "links") and path[-1] == "component":
        return path[:-3]
    return path[:-2] if path[-3:-1] == ("network", "nodes") else None


def trail_to(document: Document, path: KeyPath) -> list[KeyPath]:
    """Return the blocks that hold `path`, outermost first, through the modules' first uses."""
    trail: list[KeyPath] = []
    uses = first_uses(document) if path[:1] == ("modules",) else {}
    while path and path not in trail:
        if isinstance(at(document, path), str) or kind_of_group(at(document, path)):
            trail.append(path)
        if len(path) == 2 and path[0] == "modules":
            if (use := uses.get(str(path[1]), path)) == path:
                break
            trail, path = [it for it in trail if it != path], use
        else:
            path = path[:-1]
    return trail[::-1]
