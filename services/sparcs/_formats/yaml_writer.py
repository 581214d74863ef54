"""Writes a model document as tidy YAML, which any YAML parser reads back the same."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_WIDTH = 100
_WORD = re.compile(r"[^\W\d][\w./()-]*( [\w./()-]+)*")
_QUANTITY = re.compile(r"[0-9][0-9.e+-]* /?[a-z]+")
_RESERVED = frozenset({"y", "n", "yes", "no", "on", "off", "true", "false", "null"})
_SECTIONS = (
    "system",
    "initiators",
    "sequences",
    "modules",
    "components",
    "parameters",
    "common_cause",
    "notes",
)


class Bare(str):
    """A number that is written as it was typed."""


def write_yaml(document: Mapping[str, Any]) -> str:
    """Return the settings, then each section after a blank line with one entry a line."""
    # People edit the notes, and their codes would not keep in step.
    apart = (*_SECTIONS, "note_codes")
    settings = {key: value for key, value in document.items() if key not in apart}
    paragraphs = [list(_entries(settings, 0))] if settings else []
    for key in (key for key in _SECTIONS if key in document):
        paragraphs.append(list(entry_lines(f"{key}:", document[key], 0, spread=True)))
    return "\n\n".join("\n".join(lines) for lines in paragraphs) + "\n"


def _entries(value: Any, margin: int) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in _in_order(value):
            yield from entry_lines(f"{_text(key)}:", inner, margin)
    else:
        for inner in value:
            yield from entry_lines("-", inner, margin)


def entry_lines(lead: str, value: Any, margin: int, *, spread: bool = False) -> Iterator[str]:
    start = " " * margin + lead
    line = f"{start} {flow_text(value)}"
    if not (value and isinstance(value, dict | list)) or (len(line) <= _WIDTH and not spread):
        yield line
    elif isinstance(value, list) and not spread and all(isinstance(v, str) for v in value):
        yield from _wrapped(f"{start} [", [flow_text(name) for name in value], margin + 2)
    elif lead == "-":
        first, *rest = _entries(value, margin + 2)
        yield from (f"{start} {first.lstrip()}", *rest)
    else:
        yield start
        yield from _entries(value, margin + 2)


def _wrapped(start: str, names: list[str], margin: int) -> Iterator[str]:
    line = start + names[0]
    for name in names[1:]:
        if len(line) + len(name) + 3 > _WIDTH:
            yield f"{line},"
            line = " " * margin + name
        else:
            line += f", {name}"
    yield f"{line}]"


def _in_order(mapping: dict[str, Any]) -> list[tuple[str, Any]]:
    return sorted(mapping.items(), key=lambda item: item[0] == "description")


def flow_text(value: Any) -> str:
    match value:
        case Bare():
            return value
        case str():
            return _text(value)
        case dict():
            pairs = [f"{_text(key)}: {flow_text(inner)}" for key, inner in _in_order(value)]
            return f"{{{', '.join(pairs)}}}"
        case list():
            return f"[{', '.join([flow_text(inner) for inner in value])}]"
        case bool():
            return str(value).lower()
        case None:
            return "~"
    # Older parsers take 1e-05 for text, and 1.0e-05 for a number.
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))


def _text(text: str) -> str:
    if (_WORD.fullmatch(text) and text.lower() not in _RESERVED) or _QUANTITY.fullmatch(text):
        return text
    return f'"{"".join(map(_escaped, text))}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else character.encode("unicode_escape").decode()
