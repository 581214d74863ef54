"""Writes a model as an Open-PSA fault tree, whose top event is the system's failure."""

from xml.etree.ElementTree import indent, tostring

from sparcs._analyses.plant.solution import system_alone
from sparcs._errors import Fault, InputError
from sparcs._formats.mef import extras
from sparcs._formats.mef.markup import Identifiers, legal, node, remarks
from sparcs._formats.mef.written_events import EventWriter
from sparcs._formats.mef.written_gates import GateWriter
from sparcs._model.block_tests import refuse_block_tests
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.faults import some_of
from sparcs._model.model import Model, definition_of


def write_mef(model: Model) -> str:
    """Return the file's text, or raise InputError with the name of what MEF cannot say."""
    if model.kind == "responsive":
        raise InputError(f"Open-PSA cannot say the responsive system {model.name!r}")
    definition, document = definition_of(model), model.to_dict()
    definition.require_one_phase("Open-PSA", ("phases",))
    refuse_block_tests("Open-PSA", definition.tested_blocks, ())
    if definition.tops or not definition.has_system:
        cause = "Open-PSA is written for one system, without sequences; choose it with --top"
        raise InputError(Fault(cause, code="needs_one_system"))
    definition = system_alone(definition)
    names = (*definition.units, *definition.modules)
    ids = Identifiers((*names, *document.get("parameters", ()), *document.get("common_cause", ())))
    events = EventWriter(definition, document, ids)
    gates = GateWriter(definition, document.get("modules", {}), ids).gates()

    resolved = {
        "name": definition.name,
        "mission_time": definition.mission_time,
        "time_unit": definition.time_unit,
    }
    settings = {key: (document | resolved).get(key) for key in extras.SETTING_KEYS}
    saved = {key: value for key, value in settings.items() if value is not None}
    root = node(
        "opsa-mef",
        *remarks(document.get("description"), {extras.SETTINGS: saved}),
        node("define-fault-tree", *gates, name=legal(definition.name)),
        *events.groups(),
        node("model-data", *events.basic_events(), *events.parameters()),
        name=legal(definition.name),
    )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def caveats_of_mef(model: Model) -> list[str]:
    """Return what someone who takes the written file to another tool should know."""
    units = definition_of(model).units.values()
    curved = [
        unit.name
        for unit in units
        if isinstance(unit.design.evidence, TimedTests)
        or (unit.design.evidence and unit.exposure > 1)
    ]
    left_out = ["the sequences are left out"] if definition_of(model).plant else []
    if not curved:
        return left_out
    return [
        *left_out,
        f"the test counts of {some_of(curved)} are written as deviates. Another tool's point "
        "value puts their means inside the formula, so it is a little off; its sampled mean agrees",
    ]
