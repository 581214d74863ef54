"""Opens a result document that was saved."""

import json
import os
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from sparcs._analyses.kinds import RESULT_KINDS
from sparcs._analyses.result import AS_STORED, Result
from sparcs._errors import Fault, InputError
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.text import decode
from sparcs._model.faults import faults_from

# No job gives this kind: it is put together from the results of several.
_KINDS = {**RESULT_KINDS, "strategies": "sparcs._analyses.responsive.strategies:Strategies"}


def load_result(source: FilePath | Mapping[str, Any]) -> Result:
    """Return the result in a JSON file or a mapping, as the class of its `kind`.

    It may come from `--json`, `Result.to_json` or a service, of this or an earlier release.
    Raises InputError if it is not a result.

    Example:
        >>> from pathlib import Path
        >>> result = sparcs.assess(sparcs.load("examples/lem.yaml"), trials=10_000)
        >>> _ = Path("result.json").write_text(result.to_json())
        >>> sparcs.load_result("result.json").bound == result.bound
        True
    """
    file = None if isinstance(source, Mapping) else os.fspath(source)
    document = source if file is None else _json_in(file)
    kind = document.get("kind") if isinstance(document, Mapping) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        cause = f"is not a result: its kind must be one of {', '.join(_KINDS)}"
        raise InputError(Fault(cause, file=file))
    result_class: type[Result] = resolve_name(_KINDS[kind])
    try:
        return result_class.model_validate(document, context=AS_STORED)
    except ValidationError as error:
        faults = faults_from(error, result_class)
        raise InputError(Fault(each.cause, each.path, file) for each in faults) from None


def _json_in(file: str) -> Any:
    text = decode(read_file(file), file)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(f"is not JSON: {error}", file=file)) from None
