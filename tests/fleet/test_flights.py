"""Tests of a module and of the whole system, in a system's log."""

from sparcs_jobs.fleet import inputs, systems
from tests.support.fleet_fixtures import OneSystem

MODEL = {
    "mission_time": "2 h",
    "method": "confidence",
    "requirement": {"reliability": 0.95, "confidence": 0.9},
    "system": {"series": ["engine", "stage"]},
    "modules": {"stage": {"parallel": ["a", "b"]}},
    "components": {"engine": {"missions": 5, "failures": 0}, "a": {}, "b": {}},
}
HEAD = "component,trials,failures,date\n"
SHEET = HEAD + "system,45,0,2025-03-03\nstage,10,0,2025-03-04\n"


def put(system, model, sheet=None):
    tables = [{"name": "tests.csv", "content": sheet.encode()}] if sheet else []
    return systems.put_system(
        system.ledger, system.name, inputs.NewRevision(model=model, tables=tables)
    )


def flights(system):
    entry = systems.current_model(system.ledger, system.name).to_dict()["system"]
    return entry.get("trials"), entry.get("failures")


def test_a_corrected_sheet_of_flights_moves_the_verdict_and_says_why(ledger):
    rocket = OneSystem(ledger)
    put(rocket, MODEL, SHEET)
    assert rocket.assess(trials=4096).verdict == "met"
    receipt = rocket.sync(SHEET.replace("45,0", "45,1"))
    assert (receipt.added, receipt.retracted, flights(rocket)) == (1, 1, (45, 1))
    item = rocket.assess(trials=4096)
    assert item.verdict == "missed"
    (cause,) = item.changes.causes
    assert (cause.component, "1 failure in 45 trials" in cause.text) == ("system", True)
    assert cause.effect == item.changes.move < 0


def test_flights_from_before_a_redesign_lapse(ledger):
    rocket = OneSystem(ledger)
    put(rocket, MODEL, SHEET + "system,7,1,2025-07-01\n")
    assert flights(rocket) == (52, 1)
    put(rocket, MODEL | {"system": MODEL["system"] | {"evidence_since": "2025-06-01"}})
    assert flights(rocket) == (7, 1)
