"""What the editor's side panel shows of the selected block."""

from dataclasses import dataclass
from typing import Any

from sparcs._errors import KeyPath
from sparcs._inner import groups_for, places

KINDS_OF_GROUP = {
    "series": "Series: all must work (OR gate)",
    "parallel": "Parallel: one must work (AND gate)",
    "at_least": "k of n must work",
    "standby": "Standby: spares wait",
}
_MOST_OFFERED, _MOST_AROUND = 600, 4


@dataclass(frozen=True, slots=True)
class Selected:
    """`body` is a part's entry or a block's keys. `group` is the kind of a group that has forms."""

    path: KeyPath
    title: str
    name: str | None
    is_part: bool
    is_placed: bool
    is_member: bool
    body: dict[str, Any]
    group: str | None
    members: list[tuple[KeyPath, str]]
    trail: list[tuple[KeyPath, str]]
    targets: list[tuple[str, str]]
    uses: int
    # The other units of a part's design, and its common cause.
    twins: list[str]
    cause: str | None
    # The nearest module around it that has several places.
    shared: str | None


def selected_in(document: dict[str, Any], path: KeyPath) -> Selected | None:
    name = places.name_at(document, path)
    if not path or (name is None and places.at(document, path) is None):
        return None
    is_part = name is not None and name not in places.mapping_at(document, "modules")
    body = ("components", name or "") if is_part else places.body_path(document, path)
    group = None if is_part else places.kind_of_group(places.at(document, body))
    listed = (*body, places.MEMBERS_KEY[group]) if group else ()
    members = [(*listed, n) for n in range(len(places.at(document, listed)))] if group else []
    is_member = isinstance(path[-1], int) and not places.sets_around(path) and path[0] != "tops"
    targets = groups_for(document, path)[:_MOST_OFFERED] if is_member else []
    trail = [it for it in places.trail_to(document, path) if it != path]
    around = (places.name_at(document, it) for it in reversed(trail[-_MOST_AROUND:]))
    part, uses = name if is_part else None, places.uses_in(document)
    return Selected(
        path=path,
        title=label_of(document, path),
        name=name,
        is_part=is_part,
        is_placed=path[0] != "components",
        is_member=is_member,
        body=places.mapping_at(document, *body),
        group=group,
        members=[(it, label_of(document, it)) for it in members],
        trail=[(it, label_of(document, it)) for it in trail[-_MOST_AROUND:]],
        targets=[(str(it), label_of(document, it)) for it in targets],
        uses=uses[name] if name else 0,
        twins=[it for it in places.units_like(document, part) if it != part] if part else [],
        cause=places.cause_of(document, part) if part else None,
        shared=next((it for it in around if it and uses[it] > 1), None),
    )


def asked_by_sequences(document: dict[str, Any]) -> list[str]:
    sequences = list(places.mapping_at(document, "sequences").values())
    found = (it for _, it in places.blocks_under(sequences, ()) if isinstance(it, str))
    return list(dict.fromkeys(found))


def label_of(document: dict[str, Any], path: KeyPath) -> str:
    if name := places.name_at(document, path):
        return name
    if path == ("system",):
        return "The system"
    inside = [it for _, it in places.blocks_under(places.at(document, path), ())]
    names = [it for it in inside if isinstance(it, str)]
    kind = (places.kind_of_group(inside[0]) if inside else None) or "block"
    return f"{kind.replace('at_least', 'k of n')}: {', '.join(names[:2])}{'…' * (len(names) > 2)}"
