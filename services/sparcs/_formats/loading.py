"""Opens models and tables. Formats are told apart by content, never by a file's name."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sparcs._errors import Fault, InputError
from sparcs._formats.legacy.reader import read_legacy, starts_like_legacy
from sparcs._formats.mef.reader import read_mef
from sparcs._formats.systems import with_top
from sparcs._formats.tables.reading import read_rows, rows_of_mappings
from sparcs._formats.text import decode
from sparcs._formats.yaml_model import read_yaml
from sparcs._model.model import Model, build_model
from sparcs._model.record_rows import Row, collector_paused
from sparcs._model.record_totals import add_rows
from sparcs._model.source import Source

FilePath = str | os.PathLike[str]
# A file's name, for messages, and its content.
NamedBytes = tuple[str | None, bytes]

_XML = re.compile(r"\s*<[?!a-zA-Z]")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml\s[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)[\"']")
_YAML_KEY = re.compile(r"""^ *["']?(system|components|kind)["']? *:""", re.MULTILINE)
_MOST_BYTES = 2**30
_UNKNOWN_NAME = ("unknown name", "unknown component")
_SEVERAL = 3


class _Table(NamedTuple):
    file: str | None
    data: bytes
    sheet: str | None = None


@collector_paused()
def load(
    path: FilePath,
    *more: FilePath,
    top: str | None = None,
    mission_time: float | str | None = None,
    data: FilePath | Iterable[FilePath | Mapping[str, Any]] | None = None,
) -> Model:
    """Read and check a model: YAML, JSON, Open-PSA XML (one file or several) or a legacy file.

    `top` picks one of several systems or gates. `mission_time` is for Open-PSA, in hours or with
    a unit; the default is 8760 hours. `data` adds test records: a table's path, several paths, or
    rows as mappings. Raises InputError with the place and cause of each fault.
    """
    files = [(os.fspath(each), read_file(each)) for each in (path, *more)]
    return model_from(files, top, mission_time, rows_from(data))


@collector_paused()
def load_bytes(
    files: Sequence[NamedBytes],
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    tables: Sequence[NamedBytes] = (),
) -> Model:
    """Do as `load` does for pasted or uploaded files, without touching the file system."""
    return model_from(
        files, top, mission_time, _rows_of_tables([_Table(*table) for table in tables])
    )


def read_source(
    files: Sequence[NamedBytes],
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    supplied: Collection[str] = (),
) -> Source:
    """Return the model as it is written, not yet checked. Tables have the `supplied` names."""
    if not files:
        raise InputError("no model was given")
    texts = [(file, _text_of(data, file)) for file, data in files]
    others = [(file, text) for file, text in texts if not _is_xml(text)]
    if not others:
        return read_mef(texts, top=top, mission_time=mission_time, supplied=supplied)
    file, text = others[0]
    if len(texts) > 1:
        cause = "only Open-PSA models may be in several files; give a table with --data"
        raise InputError(Fault(cause, file=others[-1][0]))
    if mission_time is not None:
        cause = "--mission-time is for Open-PSA files; this model gives its own mission_time"
        raise InputError(Fault(cause, file=file))
    if starts_like_legacy(text) and not _YAML_KEY.search(text.lstrip().partition("\n")[2]):
        return read_legacy(text, file, top)
    source = read_yaml(text, file)
    if not isinstance(source.document, dict):
        cause = (
            "is not a model: expected YAML or JSON with system and components, Open-PSA XML, "
            "or a legacy file. A table of test records goes with --data"
        )
        raise InputError(Fault(cause, file=file, line=1))
    return source if top is None else replace(source, document=with_top(source.document, top, file))


def model_from(
    files: Sequence[NamedBytes], top: str | None, mission_time: float | str | None, rows: list[Row]
) -> Model:
    supplied = {row.component for row in rows}
    source = read_source(files, top=top, mission_time=mission_time, supplied=supplied)
    if rows:
        return build_model(add_rows(source, rows))
    try:
        return build_model(source)
    except InputError as error:
        raise InputError(_with_hint_of_table(error.faults)) from None


def _with_hint_of_table(faults: Sequence[Fault]) -> list[Fault]:
    """Several unknown names are more likely a forgotten table than several slips."""
    unknown = [fault for fault in faults if fault.cause.startswith(_UNKNOWN_NAME)]
    if len({fault.name for fault in unknown}) < _SEVERAL:
        return list(faults)
    hint = " (if a table supplies these components, give it with --data)"
    return [replace(f, cause=f.cause + hint) if f is unknown[-1] else f for f in faults]


def _is_xml(text: str) -> bool:
    return bool(_XML.match(text)) and ("<opsa-mef" in text or not starts_like_legacy(text))


def _text_of(data: bytes, file: str | None) -> str:
    """Believe an XML file's own word on its encoding, unless it was saved again as UTF-8."""
    if declared := _DECLARED_ENCODING.match(data):
        for encoding in ("utf-8", declared[1].decode()):
            try:
                if "<?xml".encode(encoding) == b"<?xml":
                    return decode(data.decode(encoding).encode(), file)
            except (UnicodeError, LookupError):
                continue
    return decode(data, file)


def read_file(path: FilePath) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            blocks = []
            while block := stream.read(2**24):
                blocks.append(block)
                if len(blocks) * 2**24 > _MOST_BYTES:
                    raise ValueError("it is larger than 1 GB")
            return b"".join(blocks)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise InputError(Fault(cause, file=os.fspath(path))) from None


def rows_from(data: Any) -> list[Row]:
    if data is None:
        return []
    if hasattr(data, "to_dicts"):  # Polars
        data = data.to_dicts()
    elif hasattr(data, "columns") and hasattr(data, "to_dict"):
        data = data.to_dict("records")
    items = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    tables = [_table_at(item) for item in items if isinstance(item, str | os.PathLike)]
    mappings = [item for item in items if not isinstance(item, str | os.PathLike)]
    return _rows_of_tables(tables) + (rows_of_mappings(mappings) if mappings else [])


def _table_at(path: FilePath) -> _Table:
    """`book.xlsx#Pumps` names a sheet."""
    name = os.fspath(path)
    found = re.fullmatch(r"(.*?\.xls[xm])#(.+)", name, re.IGNORECASE)
    if found and not os.path.exists(name):  # noqa: PTH110  (Path.exists raises on a long name.)
        return _Table(found[1], read_file(found[1]), found[2])
    return _Table(name, read_file(name))


def _rows_of_tables(tables: list[_Table]) -> list[Row]:
    rows: list[Row] = []
    for index, table in enumerate(tables):
        if table in tables[:index]:
            cause = "is given twice, which would count its records twice"
            raise InputError(Fault(cause, file=table.file))
        rows += read_rows(table.data, table.file, table.sheet)
    return rows
