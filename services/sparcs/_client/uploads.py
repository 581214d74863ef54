"""Turns files, data frames and rows into what the routes of a system take."""

import base64
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sparcs._formats.evidence import table_at
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.loading import evidence_for, outline_from, yaml_in
from sparcs._formats.tables.frames import as_csv, is_blank, is_frame
from sparcs._formats.tables.options import Columns, told_in
from sparcs._model.resolve.records import EvidenceRecord

_MOST_TEXT_BYTES = 2**20


def outline_of(
    paths: Iterable[FilePath], given: Mapping[str, Any], tables: Sequence[FilePath]
) -> dict[str, Any]:
    """Return the document of a model that may leave counts to the log, or raise InputError."""
    files = [(os.fspath(path), read_file(path)) for path in paths]
    return outline_from(files, given, evidence_for([files], given, tables or None)).document


def commented_text(path: FilePath) -> str | None:
    """Return a YAML file's text, if it may have comments and is of a size that people edit."""
    content = read_file(path) if Path(path).is_file() else b""
    is_worth_keeping = b"#" in content and len(content) <= _MOST_TEXT_BYTES
    return yaml_in([(os.fspath(path), content)]) if is_worth_keeping else None


def attached(path: FilePath, reading: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table as a part of a revision."""
    name, options = upload_of(path)
    content = base64.b64encode(options["content"]).decode()
    return {"name": name, "content": content, **options["params"], **reading}


def reading_of(
    columns: Columns | None, component: str | None, skip_unknown: bool
) -> dict[str, Any]:
    """Return what was said of how to read a table, as JSON data."""
    told = ["=".join(each) for each in told_in(columns or ())]
    given = {"columns": told, "component": component, "skip_unknown": skip_unknown}
    return {key: value for key, value in given.items() if value}


def as_query(reading: Mapping[str, Any]) -> dict[str, Any]:
    return {"column" if key == "columns" else key: value for key, value in reading.items()}


def upload_of(data: Any) -> tuple[str | None, dict[str, Any]]:
    """Return a table's name, if it has one, and the options of a request that sends it."""
    if not isinstance(data, str | os.PathLike):
        return None, {
            "content": as_csv([data] if isinstance(data, Mapping) else data),
            "content_type": "text/csv",
            "params": {},
        }
    table = table_at(data)
    params = {"file": _sendable(table.file or "")[-500:], "sheet": table.sheet}
    options = {"content": table.data, "content_type": "application/octet-stream", "params": params}
    return _sendable(Path(data).name), options


def records_in(data: Any) -> list[Any]:
    """Return the rows of a frame, or the records given, without their blank cells."""
    if is_frame(data):
        data = data.to_dicts() if hasattr(data, "to_dicts") else data.to_dict("records")
    return [
        {key: value for key, value in row.items() if not is_blank(value)}
        if isinstance(row, Mapping)
        else row
        for row in ([data] if isinstance(data, Mapping) else data)
    ]


def is_a_table(data: Any, records: Sequence[Any]) -> bool:
    """A frame may have any headings. With just the keys of records, its `id` column is kept.

    Rows with a `unit` and no `id` are a table's too, as when they were taken from a frame.
    """
    if not is_frame(data):
        given = {key for it in records if isinstance(it, Mapping) for key in it}
        return "unit" in given and "id" not in given
    keys = {*EvidenceRecord.model_fields, "id"}
    return not all("component" in it and it.keys() <= keys for it in records)


def _sendable(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")
