"""The forms for a part's evidence and for the model's settings, and cells from a spreadsheet."""

import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sparcs._editing.places import at, body_path, mapping_at, name_at, names_in_use
from sparcs._editing.structure import Fields, section_of
from sparcs._editing.text import Document, one_line, read_document
from sparcs._errors import InputError, KeyPath
from sparcs._formats.loading import load_bytes
from sparcs._formats.tables.options import TableOptions
from sparcs._formats.tables.reader import read_table
from sparcs._model.faults import some_of


class Field(NamedTuple):
    """A dot in `key` leads into a mapping. A list is shown one item to a line."""

    key: str
    label: str
    example: str = ""
    choices: tuple[str, ...] = ()
    is_list: bool = False


class Kind(NamedTuple):
    """A kind of evidence. An entry is of this kind if it has the `mark`, or else the first key."""

    label: str
    fields: tuple[Field, ...]
    mark: tuple[str, str] | None = None


_FAILURES = Field("failures", "Failures", "0")
_SPREAD = Field("error_factor", "Error factor, if that is the median of a lognormal")
_LIVES = (
    Field("failure_times", "Ages at failure, one a line", is_list=True),
    Field("suspensions", "Ages of the survivors, one a line", is_list=True),
)
_GIVEN = ("reliability", "unreliability", "failure_rate", "mtbf")
KINDS = {
    "trials": Kind("Pass/fail tests", (Field("trials", "Trials", "200"), _FAILURES)),
    "successes": Kind("Successes and failures", (Field("successes", "Successes"), _FAILURES)),
    "test_time": Kind("Time on test", (Field("test_time", "Time on test", "5000 h"), _FAILURES)),
    "missions": Kind("Missions on test", (Field("missions", "Missions"), _FAILURES)),
    "weibull": Kind(
        "Lives that wear out (Weibull)",
        (*_LIVES, Field("shape", "Shape, if known"), Field("scale", "Scale, if known")),
        ("life", "weibull"),
    ),
    "lognormal": Kind(
        "Lives that wear out (lognormal)",
        (*_LIVES, Field("sigma", "Sigma, if known"), Field("median", "Median, if known")),
        ("life", "lognormal"),
    ),
    "reliability": Kind("A given reliability", (Field("reliability", "Reliability", "0.999"),)),
    "unreliability": Kind(
        "A given chance of failure", (Field("unreliability", "Chance of failure", "1e-3"), _SPREAD)
    ),
    "failure_rate": Kind(
        "A given failure rate", (Field("failure_rate", "Failure rate", "1e-5 /h"), _SPREAD)
    ),
    "mtbf": Kind("A given MTBF", (Field("mtbf", "MTBF", "50000 h"), _SPREAD)),
    "same_as": Kind("Another unit of a design", (Field("same_as", "Same design as"),)),
    "unquantified": Kind("Nothing is known yet", (), ("unquantified", "true")),
}
_PRIOR = Field("prior", "Prior", choices=("uniform", "jeffreys", "classical"))
_DESCRIPTION = Field("description", "Description")
FURTHER = {
    "Use and prior": (
        Field("operating_time", "Running time", "the mission"),
        Field("demands", "Demands", "1"),
        Field("age", "Age at the start"),
        Field("dormancy", "Share of its rate in standby", "0"),
        _PRIOR,
        Field("test_cost", "Cost of a test"),
        _DESCRIPTION,
    ),
    "Repair and proof tests": (
        Field("mttr", "Mean time to repair"),
        Field("repairs", "Or repairs seen"),
        Field("repair_time", "Their total time"),
        Field("test_interval", "Proof test interval"),
        Field("first_test", "First proof test"),
        Field("diagnostic_coverage", "Diagnostic coverage", "0"),
        Field("test_coverage", "Proof test coverage", "1"),
    ),
}
BLOCK_TESTS = (Field("trials", "Whole missions tried"), _FAILURES)
SETTINGS = (
    Field("name", "Model name"),
    Field("mission_time", "Mission time", "720 hours"),
    Field("requirement.reliability", "Required reliability", "0.95"),
    Field("requirement.confidence", "At confidence", "0.9"),
    Field("requirement.unreliability", "Or most unreliability"),
    Field("requirement.availability", "Or required availability"),
    Field("time_unit", "Unit of bare times", "the mission's"),
    _PRIOR,
    Field("method", "Bound", choices=("bayesian", "confidence")),
    Field("measure", "Measure", choices=("reliability", "availability", "instant")),
    _DESCRIPTION,
)
_EVIDENCE_KEYS = {field.key for kind in KINDS.values() for field in kind.fields}
_EVIDENCE_KEYS |= {"life", "unquantified"}


def kind_of_entry(entry: Any) -> str:
    for name, kind in KINDS.items():
        key, value = kind.mark or (name, None)
        if (found := at(entry, (key,))) is not None and value in (None, str(found).lower()):
            return name
    return "trials"


def text_in(entry: Any, field: Field) -> str:
    """Return what a form shows of one key."""
    if field is _SPREAD:
        return next(
            (it["error_factor"] for key in _GIVEN[1:] if (it := _lognormal(entry, key))), ""
        )
    value = at(entry, tuple(field.key.split(".")))
    if field.key in _GIVEN[1:] and (lognormal := _lognormal(entry, field.key)):
        value = lognormal["median"]
    items = value if field.is_list and isinstance(value, list) else [value]
    return "\n".join(it if isinstance(it, str) else one_line(it) for it in items if it is not None)


def set_evidence(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    name, chosen = name_at(document, path), fields.get("kind", "")
    if name is None or name in mapping_at(document, "modules") or chosen not in KINDS:
        raise InputError("select a part in the diagram first")
    kind, old = KINDS[chosen], mapping_at(document, "components", name)
    entry = dict(old)
    if chosen != kind_of_entry(old):
        own = {field.key for field in kind.fields}
        entry = {key: it for key, it in old.items() if key in own or key not in _EVIDENCE_KEYS}
        entry = dict([kind.mark] if kind.mark else []) | entry
    further = (field for each in FURTHER.values() for field in each)
    _fill(entry, (it for it in (*kind.fields, *further) if it is not _SPREAD), fields)
    if _SPREAD in kind.fields and fields.get(chosen) and fields.get(_SPREAD.key):
        spread = {"median": _value_of(fields[chosen]), "error_factor": fields[_SPREAD.key]}
        entry[chosen] = {"lognormal": spread}
    elif _SPREAD in kind.fields and fields.get(chosen):
        entry[chosen] = _value_of(fields[chosen])
    if entry != old:
        section_of(document, "components")[name] = entry
    return path


def set_block_tests(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    _fill(mapping_at(document, *body_path(document, path)), BLOCK_TESTS, fields)
    return path


def set_settings(document: Document, path: KeyPath, fields: Fields) -> KeyPath:
    before = set(document)
    _fill(document, SETTINGS, fields)
    # New settings go above the structure.
    keys = list(document)
    first = next((n for n, key in enumerate(keys) if key in ("system", "phases")), len(keys))
    for key in (key for key in keys[first:] if key in before):
        document[key] = document.pop(key)
    return path


def add_cells(document: Document, path: KeyPath, fields: Fields) -> list[str]:
    """Add a table's rows to the parts' own evidence, and return what the user should know."""
    table, parts = fields.get("cells", "").encode(errors="replace"), fields.get("component")
    rows = read_table(table, "the cells", TableOptions.of(None, parts or None, None))
    named = {row.component for row in rows}
    if unknown := sorted(named - (names_in_use(document) - mapping_at(document, "modules").keys())):
        raise InputError(f"the model has no part called {some_of(unknown)}, so nothing was added")
    # The rest of the model may be unfinished, so these parts are read as a model by themselves.
    entries: dict[str, Document] = {}
    while missing := named - entries.keys():
        for name in missing:
            whole = mapping_at(document, "components", name)
            entries[name] = {key: it for key, it in whole.items() if key != "dormancy"}
            named.add(str(whole.get("same_as", name)))
    keys = ("mission_time", "time_unit", "prior", "parameters", "measure")
    alone = {key: document[key] for key in keys if key in document}
    alone |= {"system": {"series": sorted(named)}, "components": entries}
    files = [(None, json.dumps(alone).encode())]
    try:
        model = load_bytes(files, tables=[("the cells", table)], component=parts or None)
    except InputError as error:
        said = (
            str(it) if it.file else f"{it.name or 'the model'}: {it.cause}" for it in error.faults
        )
        raise InputError("; ".join(list(said)[:5])) from None
    for name, entry in model.to_dict()["components"].items():
        totals = json.loads(json.dumps(entry), parse_int=str, parse_float=_without_point)
        old = mapping_at(document, "components", name)
        counted = _EVIDENCE_KEYS | {"repairs", "repair_time"}
        kept = {key: it for key, it in old.items() if key in totals or key not in counted}
        new = kept | {key: it for key, it in totals.items() if key in counted}
        section_of(document, "components")[name] = new
    return [f"The rows were added to {some_of(sorted(named))}.", *model.warnings]


def _without_point(number: str) -> str:
    return number.removesuffix(".0")


def _lognormal(entry: Any, key: str) -> dict[str, str] | None:
    found = mapping_at(entry, key, "lognormal")
    is_plain = all(isinstance(it, str) for it in found.values())
    return found if is_plain and found.keys() == {"median", "error_factor"} else None


def _fill(entry: Document, shown: Iterable[Field], fields: Fields) -> None:
    """Write the fields that were changed. The others keep their exact form."""
    for field in shown:
        text = fields.get(field.key)
        was = text_in(entry, field)
        # A one-line field drops the line ends of what it is given.
        if text is None or text in (was.strip(), was.replace("\n", "").strip()):
            continue
        outer, _, key = field.key.rpartition(".")
        target = mapping_at(entry, outer) if outer else entry
        if not text:
            target.pop(key, None)
        elif field.is_list:
            target[key] = [_value_of(it.strip()) for it in re.split(r"[\t\n]", text) if it.strip()]
        else:
            target[key] = text if key in ("name", "description", "same_as") else _value_of(text)
        if outer and target:
            entry[outer] = target
        elif outer:
            entry.pop(outer, None)


def _value_of(text: str) -> Any:
    if not text.startswith(("{", "[")):
        return text
    try:
        return read_document(f"value: {text}")["value"]
    except InputError:
        raise InputError(f"the brackets of {text} do not match") from None
