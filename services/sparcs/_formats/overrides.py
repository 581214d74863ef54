"""What a caller may say of a model beside its file, and how that overrides the file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn, TypedDict

from sparcs._errors import Coded, Fault, InputError, KeyPath
from sparcs._formats.tables.options import Columns
from sparcs._model.faults import some_of
from sparcs._model.fields import to_amount
from sparcs._model.model import Model, build_model, definition_of
from sparcs._model.scalars import looks_like_number, to_number
from sparcs._model.schema.validate import Shaped
from sparcs._model.source import Place, Source
from sparcs._model.units import exact, parse_quantity


class Overrides(TypedDict, total=False):
    """Further keywords of `sparcs.load`. None means that one is not given."""

    prior: str | Mapping[str, Any] | None
    method: str | None
    confidence: float | str | None
    require: float | str | Mapping[str, Any] | None
    measure: str | None
    histogram: str | None
    all_tops: bool | None
    columns: Columns | None
    component: str | None
    skip_unknown: bool | None


# Each of these replaces the model's key of the same name.
_PLAIN_KEYS = (
    "method",
    "prior",
    "measure",
)
_OVERRIDES = (*_PLAIN_KEYS, "confidence", "require", "mission_time")


def given_options(options: Overrides, **others: Any) -> dict[str, Any]:
    if unknown := options.keys() - Overrides.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    return {key: value for key, value in {**options, **others}.items() if value is not None}


def overridden(source: Source, given: Mapping[str, Any]) -> Source:
    """Return the model with the caller's settings. One that has a mission keeps it for now."""
    document = source.document
    if not (asked := [key for key in _OVERRIDES if key in given]):
        return source
    if str(document.get("kind")).casefold() == "responsive":
        _refuse(asked[0], "does not apply to a responsive system")
    new = {key: _parsed(key, given[key]) for key in _PLAIN_KEYS if key in given}
    if document.get("measure") == "instant" and str(given.get("measure")).lower() == "reliability":
        entries = document.get("components", {}).items()
        if fixed := [
            name for name, it in entries if isinstance(it, dict) and it.get("mission_only")
        ]:
            _refuse("measure", f"cannot be reliability, as {some_of(fixed)} may be repaired")
    if "mission_time" in given and "phases" in document:
        _refuse("mission_time", "does not apply to a model with phases; change their durations")
    if "mission_time" in given and "mission_time" not in document:
        new["mission_time"] = given["mission_time"]
    requirement = document.get("requirement")
    confidence = given.get("confidence", document.get("confidence"))
    if "require" in given:
        own = requirement.get("confidence") if isinstance(requirement, Mapping) else None
        level = {"confidence": own or confidence} if own or confidence else {}
        new["requirement"] = requirement = level | _requirement(given["require"], document | new)
    if "confidence" in given and isinstance(requirement, Mapping):
        new["requirement"] = {**requirement, "confidence": confidence}
    elif "confidence" in given:
        new["confidence"] = confidence
    if "confidence" in new.get("requirement", ()):
        document = {key: value for key, value in document.items() if key != "confidence"}

    def locate(path: KeyPath) -> Place | None:
        return None if path and path[0] in new else source.locate(path)

    return replace(source, document=document | new, locate=locate)


def with_mission(model: Model, asked: float | str, *, had_one: bool) -> Model:
    """Return the model for another mission. Counts in missions keep the time they stood for."""
    document, old = model.to_dict(), definition_of(model)
    entries = document.get("components", {})
    if fixed := [name for name, entry in entries.items() if entry.get("mission_only")]:
        cause = f"cannot change, as {some_of(fixed)} holds for the model's own mission only"
        _refuse("mission_time", f"{cause}; give it for the Open-PSA file itself")
    if had_one and old.ages and (tested := [it.name for it in old.tested_blocks]):
        cause = f"the tests of {some_of(tested)} are of the model's own mission"
        _refuse("mission_time", f"cannot change, as {cause}")
    in_missions = [name for name, entry in entries.items() if "missions" in entry]
    if not had_one:
        if not in_missions:
            return model
        text = f"the model had no mission_time, so the missions of {some_of(in_missions)} are "
        note = Coded("clock_changed", text + "taken as missions of the new length")
        document["notes"] = [*document.get("notes", ()), note]
        return build_model(Source(document), shaped=Shaped(document, []))
    for name in in_missions:
        time = exact(entries[name].pop("missions")) * exact(old.mission_time or 0)
        entries[name] = {"test_time": to_amount(float(time)), **entries[name]}
    # Bare numbers keep their unit, whatever that of the new mission.
    if old.time_unit:
        document["time_unit"] = old.time_unit
    elif isinstance(asked, str) and parse_quantity(asked):
        _refuse("mission_time", "has a unit, but the model's times have none; give a number")
    document["mission_time"] = asked
    return build_model(Source(document))


def _requirement(given: Any, document: Mapping[str, Any]) -> dict[str, Any]:
    """Read 0.99, `mtbf=5000 h`, `b_life=10,at_least=8000 h`, or a mapping."""
    given = _parsed("require", given)
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, str) and "=" in given:
        pairs = (item.partition("=") for item in given.split(","))
        return {key.strip(): value.strip() for key, _, value in pairs}
    form = "availability" if document.get("measure") == "availability" else "reliability"
    if looks_like_number(str(given)) and 0 < to_number(given) < 0.5:
        # Taken for a reliability, a limit on risk would be met by any system.
        _refuse("require", f"is ambiguous; write un{form}={given} or {form}={given}")
    return {form: given}


def _parsed(key: str, given: Any) -> Any:
    """Text in braces is a mapping, as it is in a model file."""
    if not (isinstance(given, str) and given.lstrip().startswith("{")):
        return given

    from sparcs._formats.yaml_model import read_yaml

    return read_yaml(given, _flag(key)).document


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _refuse(key: str, cause: str) -> NoReturn:
    raise InputError(Fault(f"{_flag(key)} {cause}", code="invalid_value"))
