"""Opens models and tables. Formats are told apart by content, never by a file's name."""

import json
import os
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from sparcs._collector import collector_paused
from sparcs._errors import Fault, InputError
from sparcs._formats.evidence import Table, TableRows, evidence_from
from sparcs._formats.files import FilePath, read_file
from sparcs._formats.legacy.reader import read_legacy, starts_like_legacy
from sparcs._formats.overrides import Overrides, given_options, overridden, with_mission
from sparcs._formats.systems import with_all_tops, with_top
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.text import OLD_EXCEL, ZIP, decode
from sparcs._model.model import Model, build_model
from sparcs._model.outline import Outline
from sparcs._model.resolve.owners import Owners
from sparcs._model.schema.validate import check_outline, check_shape
from sparcs._model.source import Source

# A file's name, for messages, and its content.
NamedBytes = tuple[str | None, bytes]

_XML = re.compile(r"\s*<[?!a-zA-Z]")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml\s[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)[\"']")
_YAML_KEY = re.compile(r"""^ *["']?(system|components|kind)["']? *:""", re.MULTILINE)
_SEVERAL = 3


@collector_paused()
def load(
    path: FilePath | Model,
    *more: FilePath,
    top: str | None = None,
    mission_time: float | str | None = None,
    data: FilePath | Iterable[FilePath | Mapping[str, Any]] | None = None,
    **options: Unpack[Overrides],
) -> Model:
    """Read and check a model: YAML, JSON, Open-PSA XML (one file or several) or a legacy file.

    `top` picks one of several systems or gates, and `all_tops=True` takes them all. `data` adds
    test records: a table's path, several paths, a data frame, or rows as mappings. `mission_time`,
    `prior`, `confidence` and `require` override the model's own, in any format. `columns`,
    `component` and `skip_unknown` say how to read the tables. `path` may be a `Model` too. Raises
    InputError with the place and cause of each fault.

    Example:
        >>> sparcs.load("examples/lem.yaml")
        <Model 'lem-ascent': 83 components>
    """
    if isinstance(path, Model):
        if more:
            raise InputError("a model that is loaded already takes no more files")
        files: list[NamedBytes] = [(None, json.dumps(path.to_dict()).encode())]
    else:
        files = [(os.fspath(each), read_file(each)) for each in (path, *more)]
    given = given_options(options, top=top, mission_time=mission_time)
    return model_from(files, given, evidence_for([files], given, data))


@collector_paused()
def loads(
    text: str | bytes,
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    data: FilePath | Iterable[FilePath | Mapping[str, Any]] | None = None,
    **options: Unpack[Overrides],
) -> Model:
    """Do as `load` does for the content of one model file, in any format.

    Example:
        >>> model = sparcs.loads("{system: pump, components: {pump: {reliability: 0.99}}}")
        >>> sparcs.exact(model).reliability
        0.99
    """
    content = text.encode(errors="surrogatepass") if isinstance(text, str) else text
    given = given_options(options, top=top, mission_time=mission_time)
    return model_from([(None, content)], given, evidence_for([[(None, content)]], given, data))


@collector_paused()
def load_bytes(
    files: Sequence[NamedBytes],
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    tables: Sequence[NamedBytes | tuple[str | None, bytes, str | None]] = (),
    **options: Any,
) -> Model:
    """Do as `load` does for pasted or uploaded files, without touching the file system.

    A table's third item, if it has one, names its sheet.
    """
    given = given_options({}, **options, top=top, mission_time=mission_time)
    data = [Table(*table) for table in tables] or None
    return model_from(files, given, evidence_for([files], given, data))


def read_source(
    files: Sequence[NamedBytes], given: Mapping[str, Any], supplied: Container[str] = ()
) -> Source:
    """Return the model as it is written, not yet checked. Tables have the `supplied` names.

    `given` has the keywords of `load`.
    """
    top, mission_time = given.get("top"), given.get("mission_time")
    all_tops = bool(given.get("all_tops"))
    if not files:
        raise InputError("no model was given")
    if all_tops and top is not None:
        raise InputError("give --top or --all-tops, not both")
    texts = [(file, _text_of(data, file)) for file, data in files]
    others = [(file, text) for file, text in texts if not _is_xml(text)]
    # Loading a reader takes longer than reading a small model, so only the one in use is loaded.
    if not others:
        from sparcs._formats.mef.reader import read_mef

        return read_mef(
            texts,
            top=top,
            mission_time=mission_time,
            supplied=supplied,
            histogram=given.get("histogram"),
            all_tops=all_tops,
        )
    file, text = others[0]
    if "histogram" in given:
        raise InputError(Fault("--histogram is for Open-PSA files", file=file))
    if len(texts) > 1:
        cause = "only Open-PSA models may be in several files; give a table with --data"
        raise InputError(Fault(cause, file=others[-1][0]))
    if _is_legacy(text):
        return read_legacy(text, file, top, all_tops)

    from sparcs._formats.yaml_model import read_yaml

    source = read_yaml(text, file)
    if not isinstance(source.document, dict):
        cause = (
            "is not a model: expected YAML or JSON with system and components, Open-PSA XML, "
            "or a legacy file. A table of test records goes with --data"
        )
        raise InputError(Fault(cause, file=file, line=1))
    if all_tops:
        return replace(source, document=with_all_tops(source.document))
    return source if top is None else replace(source, document=with_top(source.document, top, file))


def evidence_for(
    models: Iterable[Sequence[NamedBytes]], given: Mapping[str, Any], data: Any
) -> TableRows:
    """Read the tables for these models. Any rows that are skipped are those that none names."""
    known = None
    if given.get("skip_unknown"):
        any_name = TableRows(awaited=None)
        known = {name for files in models for name in owners_in(files, given, any_name).names}
    return evidence_from(data, TableOptions.of(given.get("columns"), given.get("component"), known))


def owners_in(files: Sequence[NamedBytes], given: Mapping[str, Any], rows: TableRows) -> Owners:
    source = read_source(files, given, rows)
    try:
        shaped = check_shape(check_outline(source.document))
    except InputError as error:
        raise InputError(source.placed(error.faults)) from None
    if shaped.faults:
        raise InputError(source.placed(shaped.faults))
    return Owners(shaped.document, shaped.mentions)


def model_from(files: Sequence[NamedBytes], given: Mapping[str, Any], evidence: TableRows) -> Model:
    try:
        written = read_source(files, given, evidence)
        source = overridden(written, given)
    except InputError as error:
        raise InputError([*evidence.faults, *error.faults]) from None
    try:
        model = build_model(source, evidence)
    except InputError as error:
        raise InputError(error.faults if evidence else _with_hint_of_table(error.faults)) from None
    # Open-PSA leaves the mission to the analyst, so its reader has used it already.
    if "mission_time" not in given or _is_xml(_text_of(files[0][1], None)):
        return model
    return with_mission(model, given["mission_time"], had_one="mission_time" in written.document)


def outline_from(
    files: Sequence[NamedBytes], given: Mapping[str, Any], supplied: Container[str] = ()
) -> Outline:
    """Read a model that may leave counts to a log. Open-PSA may leave only those `supplied`."""
    if "mission_time" in given and not _is_xml(_text_of(files[0][1], None)):
        return Outline(Source(model_from(files, given, TableRows()).to_dict()))
    return Outline.checked(overridden(read_source(files, given, supplied), given))


def _with_hint_of_table(faults: Sequence[Fault]) -> list[Fault]:
    """Several unknown names are more likely a forgotten table than several slips."""
    unknown = [fault for fault in faults if fault.code == "unknown_name"]
    if len({fault.name for fault in unknown}) < _SEVERAL:
        return list(faults)
    hint = " (if a table supplies these components, give it with --data)"
    return [replace(f, cause=f.cause + hint) if f is unknown[-1] else f for f in faults]


def yaml_in(files: Sequence[NamedBytes]) -> str | None:
    """Return the text, if these are one YAML file. Any other format has no comments to keep."""
    text = _text_of(files[0][1], files[0][0]) if len(files) == 1 else ""
    if not text or _is_xml(text) or _is_legacy(text) or re.match(r'\s*\{\s*"', text):
        return None
    return re.sub(r"\r\n?", "\n", text)


def _is_legacy(text: str) -> bool:
    return starts_like_legacy(text) and not _YAML_KEY.search(text.lstrip().partition("\n")[2])


def _is_xml(text: str) -> bool:
    return bool(_XML.match(text)) and ("<opsa-mef" in text or not starts_like_legacy(text))


def _text_of(data: bytes, file: str | None) -> str:
    """Believe an XML file's own word on its encoding, unless it was saved again as UTF-8."""
    if data.startswith((ZIP, OLD_EXCEL)):
        cause = "is a workbook, not a model. A table of test records goes with --data"
        raise InputError(Fault(cause, file=file))
    if declared := _DECLARED_ENCODING.match(data):
        for encoding in ("utf-8", declared[1].decode()):
            try:
                if "<?xml".encode(encoding) == b"<?xml":
                    return decode(data.decode(encoding).encode(), file)
            except (UnicodeError, LookupError):
                continue
    return decode(data, file)
