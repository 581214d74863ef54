"""Checks a document's shape, and keeps what is sound so that later checks can still run."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sparcs._errors import Coded, Fault, InputError, KeyPath
from sparcs._model.faults import faults_from, some_of, validated
from sparcs._model.laws.registry import LAWS
from sparcs._model.limits import MAX_BLOCK_NESTING, MAX_DOCUMENT_NESTING, check_component_count
from sparcs._model.scalars import may_be_thousands, shown
from sparcs._model.schema.document import document_type

SECTIONS = ("components", "modules", "parameters", "common_cause", "initiators", "sequences")
_COUNTS = ("trials", "successes", "failures", "demands")
TOO_DEEP = f"blocks may nest {MAX_BLOCK_NESTING} deep; name the inner ones as modules"


@dataclass(frozen=True, slots=True)
class Shaped:
    """`document` lacks what `dropped` lists: whole keys, and entries of sections.

    `mentions` are the names of components and modules that it uses, whether or not it has them.
    """

    document: dict[str, Any]
    faults: list[Fault]
    mentions: Collection[str] = ()
    dropped: frozenset[KeyPath] = frozenset()


_adapter_of = cache(TypeAdapter[dict[str, Any]])


def document_adapter() -> TypeAdapter[dict[str, Any]]:
    return _adapter_of(document_type(tuple(LAWS)))


def check_outline(document: object) -> Mapping[str, Any]:
    """Refuse what no other check could safely look at."""
    if not isinstance(document, Mapping):
        cause = f"a model is a mapping with system and components, got {shown(document)}"
        raise InputError(cause)
    if isinstance(components := document.get("components"), Mapping):
        check_component_count(len(components))
    for key, value in document.items():
        level = {id(value): value}
        for _ in range(MAX_DOCUMENT_NESTING):
            level = {id(inner): inner for outer in level.values() for inner in _nested_in(outer)}
            if not level:
                break
        else:
            raise InputError(Fault(TOO_DEEP, (str(key),)))
    return document


def check_shape(document: Mapping[str, Any], renames: Mapping[str, str] | None = None) -> Shaped:
    """`renames` changes the uses of names, but not the keys of their entries."""
    mentions: set[str] = set()

    def mention(name: str) -> str:
        mentions.add(name)
        return renames.get(name, name) if renames else name

    def check(respelt: Mapping[str, Any]) -> dict[str, Any]:
        nonlocal document
        document = respelt
        return document_adapter().validate_python(document, context=mention)

    try:
        checked = validated(check, document, document_type(tuple(LAWS)))
        return Shaped(dict(checked), [], mentions)
    except ValidationError as error:
        if any("recursion" in detail["type"] for detail in error.errors()):
            raise InputError(TOO_DEEP) from None
        faults = faults_from(error, document_type(tuple(LAWS)))
    dropped = frozenset(_entry_of(fault.path) for fault in faults)
    sound = {key: value for key, value in document.items() if (key,) not in dropped}
    for section in SECTIONS:
        if entries := sound.get(section):
            kept = (name for name in entries if (section, str(name)) not in dropped)
            sound[section] = {name: entries[name] for name in kept}
    try:
        checked = dict(document_adapter().validate_python(sound))
    except ValidationError:
        raise InputError(faults) from None
    return Shaped(checked, faults, mentions, dropped)


def counts_in_doubt(document: Mapping[str, Any]) -> Iterator[str]:
    """Warn of counts such as 1.000 in a sound document, as it was written."""
    entries = document.get("components") or {}
    doubts = [
        f"{key}: {entry[key]} of {name}"
        for name, entry in entries.items()
        for key in _COUNTS
        if entry and may_be_thousands(entry.get(key))
    ]
    if doubts:
        text = f"the point is read as a decimal point, not as thousands, in {some_of(doubts)}"
        yield Coded("ambiguous_number", text)


def _entry_of(path: KeyPath) -> KeyPath:
    return tuple(map(str, path[: 2 if path and path[0] in SECTIONS else 1]))


def _nested_in(value: object) -> list[object]:
    if not isinstance(value, dict | list | tuple):
        return []
    items = value.values() if isinstance(value, dict) else value
    return [item for item in items if isinstance(item, dict | list | tuple)]
