"""Reads a JSON body, and refuses what Python's reader would quietly accept or alter."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._text.words import printable

# Room for a model's deepest inline blocks, and well short of Python's recursion limit.
MAX_NESTING = 400

_TOO_DEEP = f"the body nests more than {MAX_NESTING} deep; name the inner blocks as modules"
# Neither can be stored in PostgreSQL, and half a surrogate pair cannot be written as UTF-8.
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


class _WithRepeats(dict[str, Any]):
    """An object that gave some keys more than once."""

    repeated: list[str]


def read_object(body: bytes) -> dict[str, Any]:
    """Return the JSON object in `body`, or raise InputError with the place of every fault."""
    document = _parsed(body)
    if not isinstance(document, dict):
        raise InputError("the body must be a JSON object")
    if faults := list(_faults_in(document)):
        raise InputError(faults)
    return document


def _parsed(body: bytes) -> object:
    if not body.strip():
        raise InputError("the body is empty; send a JSON object")
    try:
        return json.loads(body, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = f"the body is not JSON: {error.msg}"
        raise InputError(
            Fault(cause, line=error.lineno, column=error.colno, code="invalid_json")
        ) from None
    except UnicodeDecodeError as error:
        raise InputError(f"the body is not UTF-8 text: see byte {error.start}") from None
    except ValueError:
        raise InputError("the body has a number with thousands of digits") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        found = _WithRepeats(found)
        found.repeated = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]
    return found


def _faults_in(document: dict[str, Any]) -> Iterator[Fault]:
    pending: list[tuple[KeyPath, dict[str, Any] | list[Any]]] = [((), document)]
    while pending:
        path, container = pending.pop()
        if len(path) >= MAX_NESTING:
            raise InputError(Fault(_TOO_DEEP, path[:2]))
        if isinstance(container, _WithRepeats):
            yield from (_fault("is given twice", (*path, key)) for key in container.repeated)
        for key, value in (
            container.items() if isinstance(container, dict) else enumerate(container)
        ):
            if cause := _objection(key) or _objection(value):
                yield _fault(cause, (*path, key))
            if value and isinstance(value, dict | list):
                pending.append(((*path, key), value))


def _objection(value: object) -> str | None:
    if isinstance(value, str):
        if found := _NOT_TEXT.search(value):
            return f"holds U+{ord(found[0]):04X}, which is not text"
    elif isinstance(value, float) and not math.isfinite(value):
        return f"must be a finite number, got {value}"
    return None


def _fault(cause: str, path: KeyPath) -> Fault:
    return Fault(cause, tuple(printable(step) if isinstance(step, str) else step for step in path))
