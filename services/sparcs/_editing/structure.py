"""The changes to a model's structure. Each returns the place of the block to select next."""

import re
from collections.abc import Iterator, Mapping
from itertools import count, islice
from typing import Any

from sparcs._editing.places import (
    MEMBERS_KEY,
    all_blocks,
    at,
    blocks_under,
    body_path,
    cause_of,
    kind_of_group,
    mapping_at,
    name_at,
    names_in_use,
    network_around,
    place_of,
    put,
    references,
    sets_around,
)
from sparcs._editing.text import Document
from sparcs._errors import InputError, KeyPath
from sparcs._model import blocks
from sparcs._model.resolve.block_tests import BLOCK_TEST_KEYS
from sparcs._report.diagram.factoring import factored

Fields = Mapping[str, str]

_MOST_UNITS = 200
# These belong to the unit, so `same_as` would not hand them on.
_USE_KEYS = (
    *("operating_time", "demands", "dormancy", "age"),
    *("test_interval", "first_test", "diagnostic_coverage", "test_coverage"),
)
_GROUP_KEYS = {*MEMBERS_KEY, "of", "needed", "switch"}
_KIND_OF_ROW = {"paths": "series", "cuts": "parallel"}


def section_of(document: Document, key: str) -> dict[str, Any]:
    if not isinstance(document.get(key) or {}, dict):
        raise InputError(f"the {key} must be mended in the text first")
    found: dict[str, Any] = document.get(key) or {}
    if key == "modules" and key not in document and "components" in document:
        document[key] = found
        document["components"] = document.pop("components")
    document[key] = found
    return found


def add(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Add a part in series or in parallel with a block, or inside a group."""
    used, how = names_in_use(document), fields.get("how", "series")
    name = fields.get("name") or next(names_after("part_0", used))
    if not path and not document.keys() & {"phases", "sequences"} and not document.get("system"):
        document["system"], path = {"series": []}, ("system",)
    if name not in used:
        section_of(document, "components")[name] = {}
    return _place(document, path, [name], how)


def add_units(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Make a part one of several units of its design."""
    name, total = at(document, path), _whole(fields.get("count"), "the number of units", 2)
    if not isinstance(name, str) or name in mapping_at(document, "modules"):
        raise InputError("select a part in the diagram first")
    if total > _MOST_UNITS:
        raise InputError(f"up to {_MOST_UNITS} units can be added at a time")
    entry = mapping_at(document, "components", name)
    use = {key: entry[key] for key in _USE_KEYS if key in entry}
    others = list(islice(names_after(name, names_in_use(document)), total - 1))
    for other in others:
        section_of(document, "components")[other] = {"same_as": entry.get("same_as", name), **use}
    for by_name in _of_phases(document):
        by_name |= dict.fromkeys(others, by_name[name]) if name in by_name else {}
    # Left out of it, the new units would be credited with an independence that the others lack.
    if cause := cause_of(document, name):
        document["common_cause"][cause]["members"] += others
    if fields.get("kind") == "beside":
        return _place(document, path, others, "beside")
    if sets := sets_around(path):
        # It is one box in the diagram, so it changes in every set.
        module = next(names_after(f"{name} group 0", names_in_use(document)))
        section_of(document, "modules")[module] = _group(fields, [name, *others])
        rows = at(document, sets)
        rows[:] = [_swapped(row, name, module) for row in rows]
        return path
    _enlarge(document, path, _group(fields, [name, *others]))
    return path


def arrange(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Make a group series, parallel, k-of-n or standby."""
    body, members = _members(document, path)
    block = at(document, body)
    others = {key: value for key, value in block.items() if key not in _GROUP_KEYS}
    switch = fields.get("switch") if fields.get("kind") == "standby" else None
    if switch and switch not in names_in_use(document):
        section_of(document, "components")[switch] = {}
    put(document, body, _group(fields, members) | ({"switch": switch} if switch else {}) | others)
    if isinstance(block.get("switch"), str):
        _forget(document, block["switch"])
    return path


def group(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Gather the ticked members of a group into a group of their own."""
    body, members = _members(document, path)
    ticked = [n for n in range(len(members)) if fields.get(f"member:{n}")]
    if not ticked:
        raise InputError("tick the members to group")
    inner = _group(fields, [members[n] for n in ticked])
    members[:] = [it for n, it in enumerate(members) if n not in ticked]
    members.insert(ticked[0], inner)
    place = (*body, MEMBERS_KEY[str(kind_of_group(at(document, body)))], ticked[0])
    return rename(document, place, fields) if fields.get("name") else place


def expand(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Write a list of paths or cuts as the series and parallel groups that it amounts to."""
    body = body_path(document, path)
    block = mapping_at(document, *body)
    key = "paths" if "paths" in block else "cuts"
    rows = block.get(key)
    if not (isinstance(rows, list) and rows and all(map(_is_names, rows))):
        raise InputError("only paths or cuts of plain names can be turned into groups")

    def written(it: blocks.Block) -> Any:
        if isinstance(it, blocks.Series | blocks.Parallel):
            kind = "series" if isinstance(it, blocks.Series) else "parallel"
            return {kind: [written(member) for member in it.members]}
        return it

    sets = tuple(map(tuple, block.pop(key)))
    groups = written(factored(blocks.Paths(sets) if key == "paths" else blocks.Cuts(sets)))
    put(document, body, (groups if isinstance(groups, dict) else {"series": [groups]}) | block)
    return path


def rename(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Rename a part or a module wherever it appears. A group with no name becomes a module."""
    old, new = name_at(document, path), fields.get("name")
    if not new:
        raise InputError("give it a name")
    if new == old:
        return path
    if new in names_in_use(document):
        raise InputError(f"the name {new} is taken")
    if old is None:
        block = _selected(document, path)
        put(document, path, new)
        section_of(document, "modules")[new] = block
        return path
    for place in [place for place, name in references(document) if name == old]:
        put(document, place, new)
    sections = (mapping_at(document, it) for it in ("components", "modules"))
    for entries in (*sections, *_of_phases(document)):
        pairs = [(new if key == old else key, it) for key, it in entries.items()]
        entries.clear()
        entries.update(pairs)
    is_its_entry = path[:2] in (("components", old), ("modules", old))
    return (path[0], new, *path[2:]) if is_its_entry else path


def move(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Move a block one place along its group, or into the group at the place `into`."""
    block, siblings, index = _selected(document, path), at(document, path[:-1]), path[-1]
    if not isinstance(siblings, list) or not isinstance(index, int):
        raise InputError("only a member of a group can be moved")
    _require_groups(path)
    if "step" in fields:
        other = min(max(index + (-1 if fields["step"] == "earlier" else 1), 0), len(siblings) - 1)
        siblings[index], siblings[other] = siblings[other], block
        return (*path[:-1], other)
    target = next((it for it in groups_for(document, path) if str(it) == fields.get("into")), None)
    if target is None:
        raise InputError("choose a group to move it into")
    _, members = _members(document, target)
    # A marker finds the block's new place, as taking it out may shift the groups around it.
    marker = "\0"
    members.append(marker)
    _take_out(document, path)
    place = place_of(document, marker)
    put(document, place, block)
    return place


def delete(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Remove a block, with the entries of whatever nothing else uses."""
    if len(path) == 2 and path[0] in ("components", "modules"):
        if any(name == path[1] for _, name in references(document)):
            raise InputError(f"{path[1]} is still in use")
        _forget(document, str(path[1]))
        return ()
    block = _selected(document, path)
    _require_groups(path)
    parent = _take_out(document, path)
    _forget(document, *(it for _, it in blocks_under(block, ()) if isinstance(it, str)))
    return parent


def make_system(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    """Make another of the model's tops the one that the bound and the requirement are of."""
    if path[:1] != ("tops",) or not isinstance(document.get("system"), str):
        raise InputError("give the present system a name first, so that it is not lost")
    name = _selected(document, path)
    document["tops"] = list(dict.fromkeys([name, document["system"], *document["tops"]]))
    document["system"] = name
    return ("system",)


def groups_for(document: Document, path: KeyPath) -> list[KeyPath]:
    """Return the groups that the block at `path` can move into: none that it holds itself."""
    modules, inside, waiting = mapping_at(document, "modules"), set(), [at(document, path)]
    while waiting:
        for _, name in blocks_under(waiting.pop(), ()):
            if isinstance(name, str) and name in modules and name not in inside:
                inside.add(name)
                waiting.append(modules[name])
    roots: list[KeyPath] = [("system",), *(("modules", it) for it in modules if it not in inside)]
    return [
        place
        for root in roots
        for place, block in blocks_under(at(document, root), root)
        if kind_of_group(block) and place[: len(path)] != path and place != path[:-2]
    ]


def _selected(document: Document, path: KeyPath) -> Any:
    block = at(document, path) if path and path[0] != "components" else None
    if block is None:
        raise InputError("select a block in the diagram first")
    return block


def _members(document: Document, path: KeyPath) -> tuple[KeyPath, list[Any]]:
    body = body_path(document, path)
    if (kind := kind_of_group(at(document, body))) is None:
        raise InputError("select a group in the diagram first")
    return body, at(document, body)[MEMBERS_KEY[kind]]


def _place(document: Document, path: KeyPath, names: list[str], how: str) -> KeyPath:
    block = _selected(document, path)
    if isinstance(block, dict) and block.keys() & BLOCK_TEST_KEYS and how != "inside":
        # The tests are of the block without the newcomer, and only a module can keep them.
        name = next(names_after("tested block 0", names_in_use(document)))
        block = at(document, rename(document, path, {"name": name}))
    if how == "inside" or kind_of_group(block) == how:
        body, members = _members(document, path)
        members += names
        return (*body, MEMBERS_KEY[str(kind_of_group(at(document, body)))], len(members) - 1)
    if (sets := sets_around(path)) and how != "beside":
        return _place_in_sets(document, sets, block, names[0], how)
    _require_groups(path)
    if isinstance(index := path[-1], int) and how in (path[-2], "beside"):
        at(document, path[:-1])[index + 1 : index + 1] = names
        return (*path[:-1], index + len(names))
    if how not in ("series", "parallel"):
        raise InputError("it is in no group yet, so say how the units work together")
    return (*_enlarge(document, path, {how: [block, *names]}), how, len(names))


def _enlarge(document: Document, path: KeyPath, group: dict[str, Any]) -> KeyPath:
    """Put a group in the place of its first member, and return where it is spelled out."""
    if path[-1] == "switch":
        raise InputError("a switch is one part, and cannot be a group")
    if path[0] == "tops":
        raise InputError("a top stands alone; add the part inside it")
    if not (network := network_around(path)):
        put(document, path, group)
        return path
    # A link takes one name, so the group becomes a module.
    old = at(document, path)
    module = next(names_after(f"{old} group 0", names_in_use(document)))
    for place, it in list(blocks_under(at(document, network), network)):
        if it == old:
            put(document, place, module)
    section_of(document, "modules")[module] = group
    return ("modules", module)


def _place_in_sets(document: Document, sets: KeyPath, block: Any, name: str, how: str) -> KeyPath:
    """The block is one box in the diagram, so the new part joins it in every set."""
    rows = at(document, sets)
    holding = [row for row in rows if isinstance(row, list) and block in row]
    if how == _KIND_OF_ROW[str(sets[-1])]:
        for row in holding:
            row.insert(row.index(block) + 1, name)
    else:
        rows += [_swapped(row, block, name) for row in holding]
    return next(place for place, it in blocks_under(rows, sets) if it == name)


def _swapped(row: Any, old: Any, new: str) -> Any:
    return [new if it == old else it for it in row] if isinstance(row, list) else row


def _is_names(row: Any) -> bool:
    return isinstance(row, list) and bool(row) and all(isinstance(it, str) for it in row)


def _require_groups(path: KeyPath) -> None:
    if sets := sets_around(path):
        raise InputError(f"its block is a list of {sets[-1]}; select that, and turn it into groups")


def _take_out(document: Document, path: KeyPath) -> KeyPath:
    """Remove a block, and any group with no name that it leaves empty. Return what held it."""
    if path == ("system",):
        del document["system"]
        return ()
    siblings = at(document, path[:-1])
    if not isinstance(siblings, list):
        raise InputError("something must stand here, so make this change in the text")
    del siblings[int(path[-1])]
    holder = path[:-2]
    is_emptied = not siblings and kind_of_group(at(document, holder))
    if is_emptied and (holder == ("system",) or isinstance(holder[-1], int)):
        return _take_out(document, holder)
    return holder


def _forget(document: Document, *names: str) -> None:
    waiting = set(names)
    while unused := _unused(document, waiting):
        waiting -= unused
        for name in unused:
            entry = mapping_at(document, "components").pop(name, None)
            inner = [mapping_at(document, "modules").pop(name, None), at(entry, ("same_as",))]
            waiting |= {it for _, it in blocks_under(inner, ()) if isinstance(it, str)}
    for key in ("components", "modules", "common_cause"):
        if document.get(key) == {}:
            del document[key]


def _unused(document: Document, names: set[str]) -> set[str]:
    """Take the names that no block holds out of causes and phases. Return those not needed."""
    for name in names - {it for _, it in all_blocks(document) if isinstance(it, str)}:
        for by_name in _of_phases(document):
            by_name.pop(name, None)
        if cause := cause_of(document, name):
            members = document["common_cause"][cause]["members"]
            members.remove(name)
            if len(members) < 2:
                del document["common_cause"][cause]
    return names - {name for _, name in references(document)}


def _of_phases(document: Document) -> list[dict[str, Any]]:
    """Return each phase's stresses and demands, which go by name."""
    phases = document.get("phases")
    listed = phases if isinstance(phases, list) else []
    return [mapping_at(phase, key) for phase in listed for key in ("stress", "demands")]


def _group(fields: Fields, members: list[Any]) -> dict[str, Any]:
    kind = fields.get("kind", "")
    if kind not in MEMBERS_KEY:
        raise InputError("say how the members work together")
    if kind in ("series", "parallel"):
        return {kind: members}
    needed = str(_whole(fields.get("needed") or "1", "the number needed", 1))
    if kind == "at_least":
        return {"at_least": needed, "of": members}
    return {"standby": members} | ({} if needed == "1" else {"needed": needed})


def _whole(text: str | None, what: str, least: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text or "") or int(text or 0) < least:
        raise InputError(f"{what} must be a whole number, {least} or more")
    return int(text or 0)


def names_after(name: str, used: set[str]) -> Iterator[str]:
    """Go on from pump_a with pump_b, from p1 with p2, and from valve with valve_2."""
    if lettered := re.fullmatch(r"(.*[ _-])([a-yA-Y])", name):
        codes = range(ord(lettered[2]) + 1, ord("z" if lettered[2].islower() else "Z") + 1)
        yield from (it for code in codes if (it := lettered[1] + chr(code)) not in used)
    numbered = re.fullmatch(r"(.*?)([0-9]{1,9})", name)
    stem, last = (numbered[1], int(numbered[2])) if numbered else (f"{name}_", 1)
    yield from (it for n in count(last + 1) if (it := f"{stem}{n}") not in used)
