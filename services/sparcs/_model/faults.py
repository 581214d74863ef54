"""Turns what is wrong with an input into faults that people can act on."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher, get_close_matches
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.scalars import shown

# Starts the label of a union's branch, which pydantic puts in an error's path.
BRANCH_MARK = "\0"

_MOST_CANDIDATES = 2000
_MOST_LISTED = 5
_OTHER_WORDS = {
    "tests": "trials",
    "attempts": "trials",
    "hours": "test_time",
    "mttf": "mtbf",
    "lambda": "failure_rate",
    "rate": "failure_rate",
    "failed": "failures",
    "parts": "components",
}
_RULES = {
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be {ge} or more",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be {le} or less",
    "literal_error": "must be {expected}",
    "dict_type": "must be a mapping",
    "model_type": "must be a mapping",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
}

_Checked = TypeVar("_Checked")


def suggestion(name: str, known: Collection[str]) -> str:
    """Return "; did you mean 'x'?" to end a message with, or "" if nothing is near."""
    candidates: Iterable[str] = known
    if len(known) > _MOST_CANDIDATES:
        # One slip leaves one half of a name whole.
        head, tail = name[: len(name) // 2], name[(len(name) + 1) // 2 :]
        alike = (other for other in known if other.startswith(head) or other.endswith(tail))
        candidates = islice(alike, _MOST_CANDIDATES)
    by_folded = {other.casefold(): other for other in candidates}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def some_of(names: Collection[str]) -> str:
    """List the first few names, and count the rest."""
    listed = ", ".join(islice(names, _MOST_LISTED))
    rest = len(names) - _MOST_LISTED
    return f"{listed} and {rest:,} more" if rest > 0 else listed


def key_suggestion(key: str, known: Collection[str]) -> str:
    """End a message about an unknown key. Near keys mean other things, so only a slip is mended."""
    word = re.sub(r"[ -]", "_", key.casefold())
    slips = [other for other in known if _is_a_slip(word, other)]
    longer = [other for other in known if other.startswith(f"{word}_")]
    for found in ([_OTHER_WORDS.get(word, word)], slips, longer):
        if len(found) == 1 and found[0] in known:
            return f"; did you mean {found[0]!r}?"
    return f"; the keys are {', '.join(known)}" if known else ""


def _is_a_slip(word: str, key: str) -> bool:
    """Say whether one letter is added, dropped, changed or out of its place."""
    if abs(len(word) - len(key)) > 1:
        return False
    blocks = SequenceMatcher(None, word, key).get_matching_blocks()
    return max(len(word), len(key)) - sum(block.size for block in blocks) <= 1


def validated(check: Callable[[Any], _Checked], given: Any, checked_type: Any) -> _Checked:
    """Return `check(given)`, with keys and keywords in any letter case.

    `given` is copied before any is respelt. Raises ValidationError for what else is wrong.
    """
    copies: dict[int, Any] = {}

    def own(value: Any) -> Any:
        if id(value) not in copies:
            value = dict(value) if isinstance(value, Mapping) else list(value)
        return copies.setdefault(id(value), value)

    while True:
        try:
            return check(given)
        except ValidationError as error:
            slips = list(_slips_of_case(error, checked_type))
            is_mended = False
            for (*steps, last), word, is_key in slips:
                with suppress(LookupError, TypeError):
                    holder = given = own(given)
                    for step in steps:
                        holder[step] = holder = own(holder[step])
                    if not is_key and holder[last] != word:
                        holder[last], is_mended = word, True
                    elif is_key and word not in holder:
                        holder[word], is_mended = holder.pop(last), True
            if not is_mended:
                raise


def _slips_of_case(
    error: ValidationError, checked_type: Any
) -> Iterator[tuple[KeyPath, str, bool]]:
    """Yield the path of each, its right spelling, and whether it is a key."""
    for detail in error.errors(include_url=False):
        path, given = _path_of(detail), detail["input"]
        if detail["type"] == "literal_error" and isinstance(given, str) and path:
            if repr(given.lower()) in detail["ctx"]["expected"]:
                yield path, given.lower(), False
        elif detail["type"] == "extra_forbidden":
            key = str(path[-1]).lower()
            if key != path[-1] and key in _keys_at(path[:-1], checked_type):
                yield path, key, True


def _path_of(detail: Mapping[str, Any]) -> KeyPath:
    steps = (step for step in detail["loc"] if step != "[key]")
    return tuple(_encodable(step) for step in steps if not str(step).startswith(BRANCH_MARK))


def faults_from(error: ValidationError, checked_type: Any) -> list[Fault]:
    """Restate pydantic's findings on a value of `checked_type`."""
    faults = []
    for detail in error.errors(include_url=False):
        path = _path_of(detail)
        inner = detail.get("ctx", {}).get("error")
        if isinstance(inner, InputError):
            faults += [replace(fault, path=(*path, *fault.path)) for fault in inner.faults]
        elif detail["type"] == "extra_forbidden":
            faults.append(Fault(_unknown_key(path, checked_type), path, code="unknown_key"))
        elif detail["type"] == "missing":
            faults.append(Fault("is missing", path, code="missing_key"))
        else:
            cause = str(inner) if inner else _cause(detail)
            faults.append(Fault(cause, path, code="invalid_value"))
    return faults


def _encodable(step: str | int) -> str | int:
    return step.encode(errors="backslashreplace").decode() if isinstance(step, str) else step


def _cause(detail: Mapping[str, Any]) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "too_short" and context["min_length"] == 1:
        return "cannot be empty"
    if kind in ("too_short", "too_long"):
        return str(detail["msg"]).replace(" after validation", "").lower()
    if kind in _RULES:
        rule = _RULES[kind].format(**context)
    else:
        rule = str(detail["msg"]).replace("Input should", "must")
    return f"{rule}, got {shown(detail['input'])}"


def _unknown_key(path: KeyPath, checked_type: Any) -> str:
    key, known = str(path[-1]), _keys_at(path[:-1], checked_type)
    # Between braces, YAML reads {trials: 1,200} and {trials:1200} without complaint.
    if key[:1].isdigit():
        return "unknown key; if a number holds a comma, use a decimal point and no separator"
    if "\xa0" in key:
        return "unknown key; replace the no-break spaces in this line with plain ones"
    if ":" in key and key.partition(":")[0] in known:
        return "unknown key; put a space after the colon"
    return f"unknown key{key_suggestion(key, known)}"


def _keys_at(path: KeyPath, checked_type: Any) -> list[str]:
    root = _schema_of(checked_type)
    schemas = list(_branches(root, root))
    for step in path:
        below = (_below(schema, step) for schema in schemas)
        schemas = [branch for schema in below for branch in _branches(schema, root)]
    return list(dict.fromkeys(key for schema in schemas for key in schema.get("properties", ())))


@cache
def _schema_of(checked_type: Any) -> dict[str, Any]:
    return TypeAdapter(checked_type).json_schema()


def _below(schema: Mapping[str, Any], step: str | int) -> Any:
    if isinstance(step, int) and "items" in schema:
        return schema["items"]
    return schema.get("properties", {}).get(step) or schema.get("additionalProperties")


def _branches(schema: Any, root: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        yield from _branches(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _branches(branch, root)
    yield schema
