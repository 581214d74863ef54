"""Brings YAML text into line with a changed document, by rewriting only the entries that differ.

A round trip through a YAML library would lay out the whole file anew, and would read `010` and
`no` otherwise than a model does. Here the result is read back, so a wrong splice cannot pass.
"""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from sparcs._collector import collector_paused
from sparcs._errors import InputError
from sparcs._formats.yaml_model import read_yaml
from sparcs._formats.yaml_writer import Bare, entry_lines, flow_text
from sparcs._model.source import Source

Document = dict[str, Any]
_Splice = tuple[int, int, str]

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_COMMENT = re.compile(r"(?<!\S)#.*")
_NUMBER = re.compile(r"-?\.?\d[\w.+/ -]*(?<! )|true|false")
_SPREAD = ("system", "modules", "components", "common_cause")
# A change to an anchor changes its aliases too, which the next pass writes out.
_MOST_PASSES = 4
# Each step reads its text several times, and the next step starts from the same one.
_TEXTS_KEPT = 4
_BY_NAME = {
    *("components", "modules", "parameters", "common_cause", "initiators", "sequences"),
    *("nodes", "stress", "demands"),
}


def read_document(text: str) -> Document:
    """Return the document with every scalar as text, and nothing shared through an alias."""
    document: Document = json.loads(_as_json(text))
    return document


@lru_cache(maxsize=_TEXTS_KEPT)
def source_of(text: str) -> Source:
    """Return the text as a model is read from it. It is shared, and must not be changed."""
    with collector_paused():
        return read_yaml(text, None)


@lru_cache(maxsize=_TEXTS_KEPT)
def _as_json(text: str) -> str:
    if not _COMMENT.sub("", text).strip():
        return "{}"
    source = source_of(text)
    if source.faults or not isinstance(source.document, dict):
        raise InputError(source.faults or "the text is not a model")
    return json.dumps(_in_lower_case(source.document))


def _in_lower_case(value: Any, *, is_by_name: bool = False) -> Any:
    """A model's keys count in any letter case, though its names do not."""
    if isinstance(value, list):
        return [_in_lower_case(it) for it in value]
    if not isinstance(value, dict):
        return value
    found = {}
    for key, it in value.items():
        word = key if is_by_name or key.lower() in value or key.lower() in found else key.lower()
        has_names = not is_by_name and word in _BY_NAME
        found[word] = it if isinstance(it, str) else _in_lower_case(it, is_by_name=has_names)
    return found


def one_line(value: Any) -> str:
    return flow_text(_bare(value))


@collector_paused()
def rewritten(text: str, wanted: Document) -> str:
    """Return `text` changed to say `wanted`, with all its comments."""
    current = read_document(text)
    try:
        for _ in range(_MOST_PASSES):
            if current == wanted:
                return text
            text = _Text(text).changed(current, wanted)
            current = read_document(text)
    except (InputError, yaml.YAMLError):
        pass
    raise InputError("this change would break an anchor or the layout here, so make it in the text")


@dataclass(slots=True)
class _Node:
    """A mapping's children are its keys and values in turn."""

    start: int
    end: int
    is_block: bool = False
    children: list["_Node"] = field(default_factory=list)
    value: str | None = None


class _Text:
    def __init__(self, text: str) -> None:
        self.text = text if text.endswith("\n") or not text else f"{text}\n"
        self.scalars: list[tuple[int, int]] = []
        stack = [_Node(0, 0)]
        events: Iterator[Any] = yaml.parse(self.text, _Loader)
        for event in events:
            start, end = event.start_mark.index, event.end_mark.index
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(_Node(start, end, not event.flow_style))
            elif isinstance(event, yaml.CollectionEndEvent):
                done = stack.pop()
                done.end = done.children[-1].end if done.is_block else end
                stack[-1].children.append(done)
            elif isinstance(event, yaml.NodeEvent):
                end = start + len(self.text[start:end].rstrip())
                self.scalars.append((start, end))
                stack[-1].children.append(_Node(start, end, value=getattr(event, "value", None)))
        self.root = next((it for it in stack[0].children if it.children), None)

    def changed(self, old: Document, new: Document) -> str:
        splices = self._inside(self.root, old, new) if self.root else None
        if splices is None:
            end = len(self.text)
            start, end = (self.root.start, self.root.end) if self.root else (end, end)
            lines = (line for key in new for line in _entry(key, new[key], 0))
            body = "\n".join([*self._comments(start, end), *lines]).lstrip("\n")
            splices = [(start, end, body if self.root else f"{body}\n")]
        pieces, position = [], 0
        for start, end, replacement in sorted(splices, key=lambda it: it[:2]):
            pieces += [self.text[position:start], replacement]
            position = end
        return "".join([*pieces, self.text[position:]])

    def _inside(self, node: _Node, old: Any, new: Any) -> list[_Splice] | None:
        """Return the changes within a node, or None if it must be written anew."""
        if old == new:
            return []
        if isinstance(old, str) and isinstance(new, str) and node.value is not None:
            return [(node.start, node.end, one_line(new))]
        if not (node.children and new and type(old) is type(new)):
            return None
        return (
            self._mapping(node, old, new) if isinstance(old, dict) else self._list(node, old, new)
        )

    def _mapping(self, node: _Node, old: Document, new: Document) -> list[_Splice] | None:
        pairs = zip(node.children[::2], node.children[1::2], strict=True)
        spelt = {key.value or "": (key, value) for key, value in pairs}
        written = {name if name in old else name.lower(): it for name, it in spelt.items()}
        renamed = {a: b for a, b in zip(old, new, strict=False) if a not in new and b not in old}
        if list(written) != list(old) or (len(old) != len(new) and not node.is_block):
            return None
        margin, splices = self._column(node.children[0].start), []
        for name, (key, value) in written.items():
            now = renamed.get(name, name)
            if now not in new:
                if not node.is_block or self.text[key.start - margin : key.start].strip():
                    return None
                splices.append(self._without(key.start, value.end))
            elif (inner := self._inside(value, old[name], new[now])) is not None:
                splices += [(key.start, key.end, one_line(now))] * (now != name) + inner
            elif node.is_block:
                splices.append(self._anew(key.start, value.end, _entry(now, new[now], margin)))
            else:
                return None
        # A new entry follows the one before it in the document.
        following = {renamed.get(name, name): value for name, (_, value) in written.items()}
        at = self._line_end(node.end) if margin else node.children[0].start
        for name in new:
            if name in following:
                at = self._line_end(following[name].end)
            else:
                splices.append((at, at, "\n".join(_entry(name, new[name], margin)) + "\n"))
        return splices

    def _list(self, node: _Node, old: list[Any], new: list[Any]) -> list[_Splice] | None:
        if len(old) == len(new):
            each = [self._inside(*it) for it in zip(node.children, old, new, strict=True)]
            if None not in each:
                return [splice for inner in each for splice in inner or ()]
        if not node.is_block:
            return None
        most = min(len(old), len(new))
        head = next((n for n in range(most) if old[n] != new[n]), most)
        tail = next((n for n in range(most - head) if old[~n] != new[~n]), most - head)
        dashes = [self.text.rfind("-", 0, it.start) for it in node.children]
        if any(self.text[it - self._column(it) : it].strip() for it in dashes):
            return None
        margin = self._column(dashes[0])
        at = self._line_end(node.children[head - 1].end) if head else dashes[0] - margin
        added = (entry_lines("-", _bare(it), margin) for it in new[head : len(new) - tail])
        gone = range(head, len(old) - tail)
        return [
            (at, at, "".join(f"{line}\n" for lines in added for line in lines)),
            *(self._without(dashes[n], node.children[n].end) for n in gone),
        ]

    def _anew(self, start: int, end: int, lines: list[str]) -> _Splice:
        margin = " " * self._column(start)
        kept = [margin + comment for comment in self._comments(start, end)]
        return start, end, "\n".join([*kept, *lines]).lstrip()

    def _without(self, start: int, end: int) -> _Splice:
        margin, end = self._column(start), self._line_end(end)
        kept = (f"{' ' * margin}{comment}\n" for comment in self._comments(start, end))
        return start - margin, end, "".join(kept)

    def _comments(self, start: int, end: int) -> Iterator[str]:
        while (found := _COMMENT.search(self.text, start, end)) is not None:
            before = bisect_right(self.scalars, (found.start(), len(self.text)))
            if before and found.start() < self.scalars[before - 1][1]:
                start = self.scalars[before - 1][1]
            else:
                yield found[0]
                start = found.end()

    def _column(self, position: int) -> int:
        return position - self.text.rfind("\n", 0, position) - 1

    def _line_end(self, position: int) -> int:
        return self.text.index("\n", position) + 1


def _entry(key: str, value: Any, margin: int) -> list[str]:
    is_spread = not margin and key in _SPREAD
    return list(entry_lines(f"{one_line(key)}:", _bare(value), margin, spread=is_spread))


def _bare(value: Any) -> Any:
    """Numbers are text here, and go back as they were typed, with no quotes."""
    if isinstance(value, dict):
        return {key: _bare(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_bare(inner) for inner in value]
    return Bare(value) if isinstance(value, str) and _NUMBER.fullmatch(value) else value
