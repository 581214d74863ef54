"""Reads YAML and JSON. Every scalar stays text, so `no` and `010` are names like any other."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NoReturn

import yaml

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.limits import (
    MAX_ALIASED_VALUES,
    MAX_COMPONENTS,
    MAX_DOCUMENT_NESTING,
    check_component_count,
)
from sparcs._model.schema.validate import TOO_DEEP
from sparcs._model.source import Place, Source

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")
}
_MERGE_KEY = "<<"
# What JSON allows and YAML does not. Stand-ins of the same length keep the columns.
_JSON_ONLY = re.compile(r"\t|[\x7f-\x9f\u2028\u2029\ufffe\uffff]|\\(?=u[dD][89a-fA-F])")
# YAML refuses a tab even in a line that looks empty.
_BLANK_LINE = re.compile(r"^[ \t]+$", re.MULTILINE)
_COMPONENTS = re.compile(r"^components: *(?:#.*|\r)?\n(?: *(?:#.*|\r)?\n)*+( +)", re.MULTILINE)
_NEXT_SECTION = re.compile(r"\n[^\s#]")

_Position = tuple[int, int]


def read_yaml(text: str, file: str | None) -> Source:
    if text.lstrip().startswith("{"):
        try:
            return _read_json(text, file)
        except json.JSONDecodeError as error:
            if file and file.lower().endswith(".json"):
                cause = f"is not valid JSON: {error.msg.lower()}"
                raise InputError(
                    Fault(cause, (), file, error.lineno, error.colno, code="invalid_json")
                ) from None
        except RecursionError:
            raise InputError(Fault(TOO_DEEP, file=file)) from None
    _count_components(text, file)
    return _Builder(file).read(_BLANK_LINE.sub("", text) if "\t" in text else text)


def _count_components(text: str, file: str | None) -> None:
    """Parsing too many takes a hundred times as long as counting their lines."""
    if text.count("\n") > MAX_COMPONENTS and (start := _COMPONENTS.search(text)):
        end = _NEXT_SECTION.search(text, start.end())
        entry = re.compile(rf"\n{start[1]}[^\s#][^\n:]*:")
        entries = entry.finditer(text, start.start(), end.start() if end else len(text))
        line = text.count("\n", 0, start.start()) + 1
        check_component_count(sum(1 for _ in entries), file, line)


def _read_json(text: str, file: str | None) -> Source:
    repeated: list[str] = []

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                repeated.append(key)
            found.setdefault(key, value)
        return found

    # The JSON parser is fast but keeps no lines, so YAML's finds them if they are ever needed.
    @cache
    def with_lines() -> Source:
        try:
            return _Builder(file).read(_JSON_ONLY.sub(" ", text))
        except InputError:
            return Source(None, lambda path: Place(file))

    document = json.loads(
        text, object_pairs_hook=mapping, parse_int=str, parse_float=str, parse_constant=str
    )
    if isinstance(components := document.get("components"), dict):
        check_component_count(len(components), file)
    unplaced = tuple(Fault(f"the key {key!r} is repeated", file=file) for key in repeated)
    faults = unplaced and (with_lines().faults or unplaced)
    return Source(document, lambda path: with_lines().locate(path), faults)


@dataclass(slots=True)
class _Open:
    """A mapping or list that is still being read."""

    value: Any
    start: _Position
    anchor: str | None
    values_before: int
    positions: dict[str | int, _Position] = field(default_factory=dict)
    key: str | None = None
    key_position: _Position = (0, 0)
    # In quotes, << is a name like any other.
    merges: bool = True


class _Builder:
    def __init__(self, file: str | None) -> None:
        self.file = file
        self.faults: list[Fault] = []
        self.stack = [_Open([], (1, 1), None, 0)]
        self.positions: dict[int, dict[str | int, _Position]] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.aliased_values = 0

    def read(self, text: str) -> Source:
        try:
            self._consume(yaml.parse(text, _Loader))
        except yaml.MarkedYAMLError as error:
            self._refuse_syntax(error, text)
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
            self._refuse(f"holds the control character {error.character:#04x}", (line, 1))
        root = self.stack[0]
        filled = [index for index, document in enumerate(root.value) if document is not None]
        if not filled:
            raise InputError(Fault("is empty", file=self.file))
        if len(filled) > 1:
            cause = "a second document starts here, but a file holds one model"
            self._refuse(cause, root.positions[filled[1]])
        document, start = root.value[filled[0]], root.positions[filled[0]]
        return Source(document, lambda path: self._place(document, start, path), (*self.faults,))

    def _consume(self, events: Iterable[Any]) -> None:
        for event in events:
            position = (event.start_mark.line + 1, event.start_mark.column + 1)
            if getattr(event, "tag", None) not in _PLAIN_TAGS:
                self._refuse(f"the tag {event.tag} is not supported", position)
            if isinstance(event, yaml.ScalarEvent):
                if event.style and event.value == _MERGE_KEY and self.stack[-1].key is None:
                    self.stack[-1].merges = False
                is_nothing = not event.style and event.value in ("", "~")
                self._add(None if is_nothing else event.value, position, event.anchor, self.values)
            elif isinstance(event, yaml.CollectionStartEvent):
                if len(self.stack) > MAX_DOCUMENT_NESTING:
                    self._refuse(TOO_DEEP, position)
                empty: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
                self.stack.append(_Open(empty, position, event.anchor, self.values))
            elif isinstance(event, yaml.CollectionEndEvent):
                self._close(self.stack.pop())
            elif isinstance(event, yaml.AliasEvent):
                self._add(self._aliased(str(event.anchor), position), position, None, self.values)

    def _close(self, done: _Open) -> None:
        if done.merges and isinstance(done.value, dict) and _MERGE_KEY in done.value:
            merged = done.value.pop(_MERGE_KEY)
            for other in merged if isinstance(merged, list) else [merged]:
                if not isinstance(other, dict):
                    self._refuse("<< can merge only mappings", done.positions[_MERGE_KEY])
                done.value.update({k: v for k, v in other.items() if k not in done.value})
        self.positions[id(done.value)] = done.positions
        self._add(done.value, done.start, done.anchor, done.values_before)

    def _add(self, value: Any, position: _Position, anchor: str | None, before: int) -> None:
        self.values += 1
        if anchor:
            self.anchors[anchor] = value, self.values - before
        parent = self.stack[-1]
        if isinstance(parent.value, list):
            parent.positions[len(parent.value)] = position
            parent.value.append(value)
        elif parent.key is None:
            if not isinstance(value, str):
                self._refuse("a key must be a name", position)
            parent.key, parent.key_position = value, position
        else:
            if parent.key in parent.value:
                cause = (
                    f"this key is repeated; it is also on line {parent.positions[parent.key][0]}"
                )
                fault = Fault(cause, self._path(), self.file, *parent.key_position, parent.key)
                self.faults.append(fault)
            else:
                parent.value[parent.key], parent.positions[parent.key] = value, parent.key_position
            parent.key = None
            if len(self.stack) == 3 and self.stack[1].key == "components":
                check_component_count(len(parent.value), self.file, self.stack[1].key_position[0])

    def _aliased(self, anchor: str, position: _Position) -> Any:
        if anchor not in self.anchors:
            self._refuse(f"the alias *{anchor} has no finished anchor before it", position)
        value, size = self.anchors[anchor]
        self.values += size
        self.aliased_values += size
        if self.aliased_values > MAX_ALIASED_VALUES:
            cause = f"aliases may repeat {MAX_ALIASED_VALUES:,} values in all; use modules instead"
            self._refuse(cause, position)
        return value

    def _path(self) -> KeyPath:
        return tuple(outer.key or len(outer.value) for outer in self.stack[1:])

    def _place(self, value: Any, position: _Position, path: KeyPath) -> Place:
        for step in path:
            positions = self.positions.get(id(value), {})
            if step not in positions or not isinstance(value, dict | list):
                break
            value, position = value[step], positions[step]  # type: ignore[index]
        return Place(self.file, *position)

    def _refuse_syntax(self, error: yaml.MarkedYAMLError, text: str) -> NoReturn:
        mark, opened = error.problem_mark, error.context_mark
        line, column = (mark.line + 1, mark.column + 1) if mark else (1, 1)
        cause = f"is not valid YAML: {error.problem}"
        if opened and opened.line + 1 != line:
            cause += f", {error.context} that starts on line {opened.line + 1}"
        rows = text.split("\n")[:line]
        if re.match(" *\t", rows[-1]):
            cause += "; indent with spaces, not tabs"
        elif "\xa0" in "".join(rows[-2:]):
            cause += "; replace the no-break spaces in or above this line with plain ones"
        self._refuse(cause, (line, column))

    def _refuse(self, cause: str, position: _Position) -> NoReturn:
        raise InputError(
            [*self.faults, Fault(cause, (), self.file, *position, code="invalid_yaml")]
        ) from None
