"""Reads one fault tree from a set of MEF files."""

from collections.abc import Container, Sequence
from typing import Any

from sparcs._errors import Fault, KeyPath
from sparcs._formats.mef import extras, skipped
from sparcs._formats.mef.attributes import check_attributes
from sparcs._formats.mef.catalogue import Catalogue, Entry, attribute_of, label_of
from sparcs._formats.mef.elements import Element, parse_xml
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.gates import Gates
from sparcs._formats.mef.mission import Mission, mission_of
from sparcs._formats.mef.names import Names
from sparcs._formats.mef.parts import Parts
from sparcs._formats.systems import choose_system
from sparcs._model.source import Place, Source

_TIMED_KEYS = frozenset({"failure_rate", "mtbf", "operating_time"})


def read_mef(
    files: Sequence[tuple[str | None, str]],
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    supplied: Container[str] = (),
    histogram: str | None = None,
) -> Source:
    """Return the model of one top event. `files` pairs each file's name with its text.

    A table has evidence for the events that `supplied` names, so they need no probability.
    """
    catalogue = Catalogue([parse_xml(text, file) for file, text in files])
    ignored = check_attributes(each for root in catalogue.roots for each in root.inside_out()[::-1])
    names = Names(catalogue)
    gates = Gates(catalogue, names.of, names.fresh, supplied)
    top_gate = _top_gate(catalogue, gates, names, top)
    settings = _settings(catalogue, top_gate)
    mission = mission_of(catalogue, settings, mission_time)
    evaluator = Evaluator(catalogue, mission.time, mission.clock, histogram)

    system = names.of(top_gate)
    modules, needed = gates.modules_under(system)
    events = _events(catalogue, names, set(needed), supplied)
    # One event with no probability is a slip. A whole tree of them is drawn for its cut sets.
    is_qualitative = len(events) == len(needed) > 1 and not any(e.body or e.group for e in events)
    parts = Parts([] if is_qualitative else events, evaluator, names, mission.time)
    for event in events if is_qualitative else ():
        label = {"description": text} if (text := label_of(event.element)) else {}
        parts.components[names.of(event)] = {"unquantified": True, **label}
    notes = [*ignored, *parts.notes, *_notes(catalogue, gates, top_gate, evaluator, parts, mission)]
    is_foreign = all(attribute_of(root, extras.SETTINGS) is None for root in catalogue.roots)
    if histogram is None and is_foreign and any("<histogram" in text for _, text in files):
        owners = [*parts.owners, *evaluator.parameters_behind(parts.owners)]
        notes += skipped.histogram_readings(owners)
    if isinstance(works := modules[system], bool):
        modules[system] = {"always": "works" if works else "fails"}
        outcome = "never occurs" if works else "is certain"
        notes.append(top_gate.element.fault(f"house events and constants alone say it {outcome}"))

    is_timed = any(_TIMED_KEYS & component.keys() for component in parts.components.values())
    may_need_time = mission.clock is None and supplied
    if is_timed or may_need_time or mission_time is not None or "mission_time" in settings:
        settings |= mission.settings()
    sections = {
        "notes": list(map(str, notes)),
        "system": system,
        "modules": {
            name: _described(block, gates.elements[name]) for name, block in modules.items()
        },
        "components": parts.components,
        "parameters": parts.parameters,
        "common_cause": parts.common_cause,
    }
    document = settings | {key: section for key, section in sections.items() if section}
    elements = gates.elements | parts.elements

    def locate(path: KeyPath) -> Place:
        element = elements.get(str(path[1]), top_gate.element) if path[1:] else top_gate.element
        return Place(element.file, element.line, None)

    return Source(document, locate)


def _top_gate(catalogue: Catalogue, gates: Gates, names: Names, top: str | None) -> Entry:
    inputs = {entry for entries in gates.inputs.values() for entry in entries}
    roots = {names.of(gate): gate for gate in gates.inputs if gate not in inputs}
    root = catalogue.roots[0]
    if not roots:
        root.refuse("there is no <define-gate>, so there is no fault tree to analyse")
    if top is not None:
        entry = catalogue.find("event", top, "")
        named = [gate for gate in gates.inputs if gate is entry or names.of(gate) == top]
        named = named or _roots_of_tree(gates, top)
        if len(named) == 1:
            return named[0]
    return roots[choose_system(list(roots), top, root.file)]


def _roots_of_tree(gates: Gates, tree: str) -> list[Entry]:
    own = [gate for gate in gates.inputs if gate.scope.partition(".")[0] == tree]
    inputs = {entry for gate in own for entry in gates.inputs[gate]}
    return [gate for gate in own if gate not in inputs]


def _settings(catalogue: Catalogue, top_gate: Entry) -> dict[str, Any]:
    root = next(r for r in catalogue.roots if r.file == top_gate.element.file)
    name = root.attributes.get("name") or top_gate.scope.partition(".")[0] or top_gate.name
    settings = {"name": name, "report_as": "unreliability"}
    if label := label_of(root):
        settings["description"] = label
    saved = extras.extra_of(root, extras.SETTINGS, dict) or {}
    return settings | {key: saved[key] for key in extras.SETTING_KEYS if key in saved}


def _events(
    catalogue: Catalogue, names: Names, needed: set[str], supplied: Container[str]
) -> list[Entry]:
    """Return the needed events that the files describe, with all others of their groups."""
    events = catalogue.entries["basic-event"]
    groups = {event.group for event in events if event.group and names.of(event) in needed}
    return [
        event
        for event in events
        if event.group in groups
        or (names.of(event) in needed and (event.body or names.of(event) not in supplied))
    ]


def _notes(
    catalogue: Catalogue,
    gates: Gates,
    top_gate: Entry,
    evaluator: Evaluator,
    parts: Parts,
    mission: Mission,
) -> list[Fault]:
    parameters = evaluator.parameters_behind(parts.owners) if evaluator.parameters else []
    notes: list[Fault] = []
    if catalogue.unsupported:
        used = _below(top_gate, gates)
        inside = (e for o in (*parts.owners, *parameters) for e in o.element.inside_out())
        follows_time = any(element.tag == "system-mission-time" for element in inside)
        notes += skipped.skipped_definitions(catalogue, used, follows_time)
    notes += skipped.skipped_expressions(catalogue, evaluator, parts, mission.time)
    return [*notes, *skipped.caveats(parts, parameters, str(mission))]


def _below(top_gate: Entry, gates: Gates) -> set[Entry]:
    found, waiting = {top_gate}, [top_gate]
    while waiting:
        fresh = set(gates.inputs.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


def _described(block: Any, element: Element) -> Any:
    label = label_of(element)
    if not label:
        return block
    return (block if isinstance(block, dict) else {"series": [block]}) | {"description": label}
