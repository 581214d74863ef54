"""Opens what `fit` is given: tables of lives, or a model."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparcs._analyses.fit.request import FitRequest, packed_rows
from sparcs._collector import collector_paused
from sparcs._errors import Coded, InputError, code_of
from sparcs._formats.evidence import evidence_from
from sparcs._formats.files import read_file
from sparcs._formats.loading import load
from sparcs._formats.tables.options import Columns, TableOptions
from sparcs._formats.text import decode
from sparcs._model.faults import some_of
from sparcs._model.model import Model

_KEY_OF_A_MODEL = re.compile(r"""(^|[{,]) *["']?components["']? *: *($|[{#])""", re.MULTILINE)


def is_model(path: Path) -> bool:
    """Tell a model from a table by its content. What is neither is left to the table reader."""
    with suppress(InputError):
        return bool(_KEY_OF_A_MODEL.search(decode(read_file(path), None)))
    return False


@collector_paused()
def fit_request(
    data: Any, asked: dict[str, Any], columns: Columns | None = None, component: str | None = None
) -> FitRequest:
    """`asked` has the request's other keys, where None means the default."""
    asked = {key: value for key, value in asked.items() if value is not None}
    if isinstance(data, str | Path) and is_model(Path(data)):
        data = load(data)
    if isinstance(data, Model):
        return FitRequest.checked({"model": data, **asked})
    evidence = evidence_from(data, replace(TableOptions.of(columns, component), are_lives=True))
    if evidence.faults:
        raise InputError(evidence.faults)
    origins = list(dict.fromkeys(row.origin for row in evidence.rows))
    notes = [note for origin in origins for note in origin.notes]
    if others := {row.component: None for row in evidence.rows if row.form != "time"}:
        notes.append(
            Coded("unread_rows", f"rows that are not lives are left out: {some_of(others)}")
        )
    rows = (row for row in evidence.rows if row.form == "time")
    if not (lives := packed_rows(rows, asked.pop("time_unit", None))):
        raise InputError("there are no lives to fit; each needs a time and a state, F or S")
    name = ", ".join(Path(origin.file).name for origin in origins if origin.file)[:200] or "lives"
    return FitRequest.checked(
        {
            "lives": lives,
            "name": name,
            "notes": [(code_of(note), note) for note in notes],
            **asked,
        }
    )
