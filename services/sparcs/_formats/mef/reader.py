"""Reads a fault tree, or a plant's event trees, from a set of MEF files."""

from collections.abc import Container, Sequence
from typing import Any

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._formats.mef import extras, repaired, skipped
from sparcs._formats.mef.attributes import check_attributes
from sparcs._formats.mef.catalogue import Catalogue, Entry, attribute_of, label_of
from sparcs._formats.mef.elements import Element, parse_xml
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.gates import Gates
from sparcs._formats.mef.mission import Mission, mission_of
from sparcs._formats.mef.names import Names
from sparcs._formats.mef.parts import Parts
from sparcs._formats.mef.plant import Plant, drop_repeats, starts_of, title_of
from sparcs._formats.mef.plant_gates import PlantGates
from sparcs._formats.systems import choose_system
from sparcs._model.source import Place, Source

_TIMED_KEYS = frozenset({"failure_rate", "mtbf", "operating_time", "life"})


def read_mef(
    files: Sequence[tuple[str | None, str]],
    *,
    top: str | None = None,
    mission_time: float | str | None = None,
    supplied: Container[str] = (),
    histogram: str | None = None,
    all_tops: bool = False,
) -> Source:
    """Return the model of one top event, or of all, or of the event trees.

    `files` pairs each file's name with its text. A table has evidence for the events that
    `supplied` names, so they need no probability.
    """
    catalogue = _catalogue_of(files)
    options = mission_time, supplied, histogram
    if top is not None or all_tops or not starts_of(catalogue):
        names = Names(catalogue)
        gates = Gates(catalogue, names.of, names.fresh, supplied)
        tops = _top_gates(catalogue, gates, names, top, all_tops)
        return _source(catalogue, names, gates, tops, *options, all_tops=all_tops)
    names = Names(catalogue)
    shared = PlantGates(catalogue, names, supplied)
    if (only := shared.only_top()) is None:
        return _source(catalogue, names, shared, [], *options)
    try:
        shared.kept.update(catalogue.entries["gate"])
        shared.block_of(only)
        return _source(catalogue, names, shared, [only], *options)
    except InputError as error:
        # The fault may lie in an event tree, on which the top does not depend.
        source = read_mef(
            files, top=only.name, mission_time=mission_time, supplied=supplied, histogram=histogram
        )
        source.document["notes"] += [f"the sequences are left out: {error.faults[0]}"]
        return source


def _catalogue_of(files: Sequence[tuple[str | None, str]]) -> Catalogue:
    roots = [parse_xml(text, file) for file, text in files]
    drop_repeats(roots)
    return Catalogue(roots)


def _source(
    catalogue: Catalogue,
    names: Names,
    gates: Gates,
    tops: list[Entry],
    mission_time: float | str | None,
    supplied: Container[str],
    histogram: str | None,
    *,
    all_tops: bool = False,
) -> Source:
    """The first of `tops` is the system. With a plant's gates, its sequences are read too."""
    ignored = check_attributes(each for root in catalogue.roots for each in root.inside_out()[::-1])
    first = tops[0] if tops else title_of(catalogue)
    settings = _settings(catalogue, first)
    mission = mission_of(catalogue, settings, mission_time)
    evaluator = Evaluator(catalogue, mission.time, mission.clock, histogram)
    plant = Plant(catalogue, names, gates, evaluator) if isinstance(gates, PlantGates) else None

    systems = [names.of(each) for each in tops]
    modules, needed = gates.modules_under(*systems, *(plant.blocks if plant else ()))
    events = _events(catalogue, names, set(needed), supplied)
    # One event with no probability is a slip. A whole tree of them is drawn for its cut sets.
    is_qualitative = len(events) == len(needed) > 1 and not any(e.body or e.group for e in events)
    parts = Parts([] if is_qualitative else events, evaluator, names, mission.time)
    for event in events if is_qualitative else ():
        label = {"description": text} if (text := label_of(event.element)) else {}
        parts.components[names.of(event)] = {"unquantified": True, **label}
    starts = [*tops, *(each for each in gates.inputs if each.kind != "gate")]
    notes = [*ignored, *parts.notes, *_notes(catalogue, gates, starts, evaluator, parts, mission)]
    is_foreign = all(attribute_of(root, extras.SETTINGS) is None for root in catalogue.roots)
    if histogram is None and is_foreign:
        owners = [*parts.owners, *evaluator.parameters_behind(parts.owners)]
        notes += skipped.histogram_readings(owners)
    for system, gate in zip(systems, tops, strict=True):
        if isinstance(works := modules[system], bool):
            modules[system] = {"always": "works" if works else "fails"}
            outcome = "never occurs" if works else "is certain"
            notes.append(gate.element.fault(f"house events and constants alone say it {outcome}"))

    owners = [*parts.owners, *evaluator.parameters_behind(parts.owners)]
    if any(each.tag in repaired.TAGS for owner in owners for each in owner.element.inside_out()):
        settings = {"measure": "instant"} | settings
    is_timed = any(_TIMED_KEYS & component.keys() for component in parts.components.values())
    may_need_time = mission.clock is None and supplied
    if is_timed or may_need_time or mission_time is not None or "mission_time" in settings:
        settings |= mission.settings()
    sections = {
        "notes": list(map(str, notes)),
        "system": systems and systems[0],
        "tops": all_tops and systems,
        "modules": {
            name: _described(block, gates.elements[name]) for name, block in modules.items()
        },
        "components": parts.components,
        "parameters": parts.parameters,
        "common_cause": parts.common_cause,
        **(plant.sections(parts.parameters) if plant else {}),
    }
    document = settings | {key: section for key, section in sections.items() if section}
    elements = (plant.elements if plant else {}) | gates.elements | parts.elements

    def locate(path: KeyPath) -> Place:
        element = elements.get(str(path[1]), first.element) if path[1:] else first.element
        return Place(element.file, element.line, None)

    return Source(document, locate)


def _top_gates(
    catalogue: Catalogue, gates: Gates, names: Names, top: str | None, all_tops: bool
) -> list[Entry]:
    inputs = {entry for entries in gates.inputs.values() for entry in entries}
    roots = {names.of(gate): gate for gate in gates.inputs if gate not in inputs}
    root = catalogue.roots[0]
    if not roots:
        root.refuse("there is no <define-gate>, so there is no fault tree to analyse")
    if all_tops:
        return list(roots.values())
    if top is not None:
        entry = catalogue.find("event", top, "")
        named = [gate for gate in gates.inputs if gate is entry or names.of(gate) == top]
        named = named or _roots_of_tree(gates, top)
        if len(named) == 1:
            return named
    return [roots[choose_system(list(roots), top, root.file)]]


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
    starts: list[Entry],
    evaluator: Evaluator,
    parts: Parts,
    mission: Mission,
) -> list[Fault]:
    parameters = evaluator.parameters_behind(parts.owners) if evaluator.parameters else []
    notes: list[Fault] = []
    if catalogue.unsupported:
        used = _below(starts, gates)
        inside = (e for o in (*parts.owners, *parameters) for e in o.element.inside_out())
        follows_time = any(element.tag == "system-mission-time" for element in inside)
        notes += skipped.skipped_definitions(catalogue, used, follows_time)
    notes += skipped.skipped_expressions(catalogue, evaluator, parts, mission.time)
    return [*notes, *skipped.caveats(parts, parameters, str(mission))]


def _below(starts: list[Entry], gates: Gates) -> set[Entry]:
    found, waiting = set(starts), list(starts)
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
