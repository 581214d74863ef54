"""Shows a part's evidence and the model's settings in forms, and writes the forms back."""

from collections.abc import Iterable
from typing import Any

from sparcs._editing.forms import (
    BETA,
    BLOCK_TESTS,
    CENTRE,
    FURTHER,
    KINDS,
    SETTINGS,
    SPREAD,
    Field,
)
from sparcs._editing.places import (
    all_blocks,
    at,
    body_path,
    cause_of,
    mapping_at,
    name_at,
    units_like,
)
from sparcs._editing.structure import names_after, section_of
from sparcs._editing.text import Document, one_line
from sparcs._editing.typed import Typed
from sparcs._errors import InputError, KeyPath
from sparcs._model.faults import some_of
from sparcs._model.units import unit_of_model

EVIDENCE_KEYS = {field.key for kind in KINDS.values() for field in kind.fields}
EVIDENCE_KEYS |= {"life", "unquantified"}
_UNCERTAIN = [key for key, kind in KINDS.items() if SPREAD in kind.fields]


def kind_of_entry(entry: Any) -> str:
    for name, kind in KINDS.items():
        key, value = kind.mark or (name, None)
        if (found := at(entry, (key,))) is not None and value in (None, str(found).lower()):
            return name
    return "trials"


def text_in(entry: Any, field: Field) -> str:
    """Return what a form shows of one key."""
    value = at(_unspread(entry), tuple(field.key.split(".")))
    items = value if field.is_list and isinstance(value, list) else [value]
    return "\n".join(it if isinstance(it, str) else one_line(it) for it in items if it is not None)


def unit_of(document: Document) -> str | None:
    """Return the unit of the times that are written with none."""
    given = [
        document.get("time_unit"),
        document.get("mission_time") or at(document, ("phases", 0, "duration")),
    ]
    unit, mission = (it if isinstance(it, str) else None for it in given)
    try:
        return unit_of_model(unit, mission)
    except ValueError:
        return None


def set_evidence(document: Document, path: KeyPath, typed: Typed) -> None:
    name, chosen = _part_at(document, path), typed.fields.get("kind", "")
    if chosen not in KINDS:
        raise InputError("say what is known of the part")
    kind, old = KINDS[chosen], mapping_at(document, "components", name)
    entry = dict(_unspread(old))
    if chosen != kind_of_entry(old):
        own = {field.key for field in kind.fields}
        entry = {key: it for key, it in entry.items() if key in own or key not in EVIDENCE_KEYS}
        entry = dict([kind.mark] if kind.mark else []) | entry
    _fill(entry, (*kind.fields, *(field for each in FURTHER.values() for field in each)), typed)
    centre, factor = entry.pop(CENTRE.key, "median"), entry.pop(SPREAD.key, None)
    if factor and chosen in entry:
        entry[chosen] = {"lognormal": {centre: entry[chosen], SPREAD.key: factor}}
    if entry != old:
        section_of(document, "components")[name] = entry


def set_block_tests(document: Document, path: KeyPath, typed: Typed) -> None:
    block = mapping_at(document, *body_path(document, path))
    _fill(block, tests_of_block(block), typed)


def tests_of_block(block: Document) -> tuple[Field, ...]:
    return KINDS["successes"].fields if "successes" in block else BLOCK_TESTS


def set_common_cause(document: Document, path: KeyPath, typed: Typed) -> None:
    """Set the beta factor of a part's group. A new group has all the units of its design."""
    name = _part_at(document, path)
    title, causes = cause_of(document, name), section_of(document, "common_cause")
    if title is None:
        placed = {it for _, it in all_blocks(document) if isinstance(it, str)}
        free = [it for it in units_like(document, name) if not cause_of(document, it)]
        stem = f"{mapping_at(document, 'components', name).get('same_as', name)} common cause"
        title = stem if stem not in causes else next(names_after(stem, set(causes)))
        causes[title] = {"members": [it for it in free if it in placed]}
        if typed.fields.get(BETA.key):
            typed.notices.append(f"The common cause is of {some_of(causes[title]['members'])}.")
    elif BETA.key not in causes[title]:
        raise InputError("this common cause has no beta factor, so change it in the text")
    _fill(causes[title], [BETA], typed)
    if BETA.key not in causes[title]:
        del causes[title]
    if not causes:
        del document["common_cause"]


def set_settings(document: Document, path: KeyPath, typed: Typed) -> None:
    before, unit, own_unit = set(document), unit_of(document), document.get("time_unit")
    _fill(document, SETTINGS, typed)
    has_times = any(mapping_at(document, it) for it in ("components", "parameters", "initiators"))
    if has_times and unit not in (None, now := unit_of(document)):
        if document.get("time_unit") == own_unit:
            # Or a mission of 30 days, in place of 720 hours, would turn 5000 hours into days.
            document["time_unit"] = unit
            typed.notices.append(f"Times and rates with no unit are still in {unit}.")
        elif now:
            typed.notices.append(f"Times and rates with no unit were in {unit}, and now in {now}.")
    # New settings go above the structure.
    keys = list(document)
    first = next((n for n, key in enumerate(keys) if key in ("system", "phases")), len(keys))
    for key in (key for key in keys[first:] if key in before):
        document[key] = document.pop(key)


def _part_at(document: Document, path: KeyPath) -> str:
    name = name_at(document, path)
    if name is None or name in mapping_at(document, "modules"):
        raise InputError("select a part in the diagram first")
    return name


def _unspread(entry: Any) -> Any:
    """Return the entry with a lognormal as the three fields that show it."""
    for key in _UNCERTAIN:
        found = mapping_at(entry, key, "lognormal")
        for centre in ("median", "mean"):
            if found.keys() == {centre, SPREAD.key}:
                flat = entry | {key: found[centre], SPREAD.key: found[SPREAD.key]}
                return flat | ({CENTRE.key: centre} if centre == "mean" else {})
    return entry


def _fill(entry: Document, shown: Iterable[Field], typed: Typed) -> None:
    """Write the fields that were changed. The others keep their exact form."""
    for field in shown:
        text = typed.fields.get(field.key)
        was = text_in(entry, field).strip()
        # A one-line field drops the line ends of what it is given.
        if text is None or text in (was, was if field.is_list else was.replace("\n", "")):
            continue
        outer, _, key = field.key.rpartition(".")
        target = mapping_at(entry, outer) if outer else entry
        if text:
            target[key] = typed.value(field, text)
        else:
            target.pop(key, None)
        if outer and target:
            entry[outer] = target
        elif outer:
            entry.pop(outer, None)
