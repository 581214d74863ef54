"""A surprise belongs to its records, and the history names renames and what was set aside."""

import json

import pytest

from sparcs._structure.logic import lowering
from sparcs_jobs.fleet import history
from tests.support.fleet_fixtures import finish_jobs, pump_train


def with_names(model=None, **names):
    text = json.dumps(model or pump_train())
    for old, new in names.items():
        text = text.replace(f'"{old}"', f'"{new}"')
    return json.loads(text)


def surprising(system):
    system.assess()
    return [(it.component, it.failures) for it in system.status().surprises]


def test_retracting_one_bad_batch_leaves_the_surprise_of_another(pumps):
    pumps.post("valve", trials=10, failures=3, id="monday")
    pumps.assess()
    pumps.post("valve", trials=10, failures=4, id="tuesday")
    pumps.assess()
    pumps.retract("tuesday")
    assert surprising(pumps) == [("valve", 3)]
    pumps.retract("monday")
    assert surprising(pumps) == []


@pytest.mark.parametrize(("other", "stands"), [({"trials": 10}, True), ({"trials": 3000}, False)])
def test_a_surprise_of_several_records_stands_while_the_rest_surprise(pumps, other, stands):
    pumps.post("valve", trials=10, failures=9, id="bad")
    pumps.post("valve", failures=3, **other)
    pumps.assess()
    pumps.retract("bad")
    assert bool(surprising(pumps)) == stands


def test_retracting_an_old_ordinary_record_clears_nothing(pumps):
    pumps.post("valve", trials=4000, failures=5, id="old")
    pumps.assess()
    pumps.post("valve", trials=10, failures=3)
    pumps.assess()
    pumps.retract("old")
    assert surprising(pumps) == [("valve", 3)]


def test_a_surprise_outlasts_a_rename_and_a_resorted_sheet_but_not_a_redesign(pumps):
    head, rows = "component,trials,failures,date\n", ["valve,10,3,2025-03-03\n", "p1,5,0,\n"]
    pumps.sync(head + "".join(rows))
    pumps.assess()
    pumps.put(with_names(valve="gate"), valve="gate")
    pumps.sync(head + "".join(reversed(rows)).replace("valve", "gate"))
    assert surprising(pumps) == [("gate", 3)]
    valve = {"trials": 2000, "failures": 2, "evidence_since": "2025-04-01"}
    pumps.put(with_names(pump_train(components={"valve": valve}), valve="gate"))
    assert surprising(pumps) == []


def test_a_surprise_in_the_models_own_counts_goes_with_those_counts_alone(pumps):
    pumps.post("valve", trials=4000, failures=5, id="old")
    pumps.assess()
    raised = pump_train(components={"valve": {"trials": 2010, "failures": 5}})
    pumps.put(with_names(raised, valve="gate"), valve="gate")
    pumps.assess()
    pumps.retract("old")
    assert surprising(pumps) == [("gate", 3)]
    pumps.put(with_names(valve="gate"))
    assert surprising(pumps) == []


def test_a_surprise_names_the_unit_that_failed(pumps):
    pumps.post("p2", trials=10, failures=5)
    (surprise,) = pumps.assess().changes.surprises
    assert (surprise.component, surprise.units) == ("p1", ["p2"])
    assert "The failures were of p2." in pumps.status().attention[-1].text


def test_a_new_part_with_its_first_records_hides_no_other_surprise(pumps):
    pumps.assess()
    pumps.put(pump_train(system={"series": ["valve", "supply", "p1", "p2", "fan"]}))
    pumps.sync("component,trials,failures\nfan,100,0\nvalve,10,3\n")
    assert surprising(pumps) == [("valve", 3)]


@pytest.mark.parametrize(("old", "has_records"), [("valve", True), ("p2", False), ("p1", False)])
def test_a_rename_is_explained_as_one(pumps, old, has_records):
    if has_records:
        pumps.post(old, trials=10, failures=0)
    pumps.assess()
    pumps.put(with_names(**{old: "new"}), **({old: "new"} if has_records else {}))
    changes = pumps.assess().changes
    assert [(it.kind, it.text) for it in changes.causes] == [("renamed", f"{old} was renamed new")]
    assert f"{old} was renamed new" in changes.summary


def test_another_part_in_the_same_place_is_no_rename(pumps):
    pumps.assess()
    better = pump_train(components={"valve": {"trials": 9000, "failures": 0}})
    pumps.put(with_names(better, valve="gate"))
    assert {it.kind for it in pumps.assess().changes.causes} == {"added", "removed"}


def test_what_changed_names_records_set_aside_and_counted_again(pumps):
    pumps.post("valve", trials=40, failures=9)
    pumps.assess()
    pumps.put(with_names(valve="gate"), valve=None)
    assert "1 record of valve, with 9 failures, set aside" in pumps.assess().changes.summary
    assert pumps.concerns() == ["surprise"]
    pumps.put(with_names(valve="gate"), valve="gate")
    assert "1 record of gate, with 9 failures, counted again" in pumps.assess().changes.summary
    assert (pumps.counts("gate"), pumps.detail().set_aside) == ((2040, 11), [])


def test_what_changed_names_records_that_were_set_aside_before_they_ever_counted(pumps):
    pumps.assess()
    pumps.post("valve", trials=40, failures=9)
    pumps.put(with_names(valve="gate"), valve=None)
    assert "1 record of valve, with 9 failures, set aside" in pumps.assess().changes.summary


def test_reading_the_history_builds_no_diagram_and_still_weighs_the_causes(pumps, monkeypatch):
    pumps.begin()
    pumps.post("valve", trials=100, failures=2)
    pumps.post("supply", test_time=50_000, failures=0)
    pumps.begin()
    finish_jobs(pumps.ledger)
    monkeypatch.setattr(lowering.Lowering, "__init__", None)
    changes = history.list_history(pumps.ledger, pumps.name).items[0].changes
    valve, supply = sorted((it.effect for it in changes.causes), key=lambda effect: effect > 0)
    assert valve < 0 < supply
    assert valve + supply == pytest.approx(changes.move)


@pytest.mark.parametrize("name", ["valve", "gate"])
def test_a_surprise_outlasts_the_rewriting_of_all_the_rows_of_its_design(pumps, name):
    model = pump_train(components={"valve": None})
    sheet = "component,trials,failures,date\nvalve,2000,2,2025-01-01\n"
    bad = "valve,10,3,2025-03-03\n"
    pumps.put(model)
    pumps.sync(sheet)
    pumps.assess()
    pumps.sync(sheet + bad)
    assert surprising(pumps) == [("valve", 3)]
    if name != "valve":
        pumps.put(with_names(model, valve=name), valve=None)
    sheet, bad = (it.replace("valve", name).replace("2025", "2024") for it in (sheet, bad))
    assert pumps.sync(sheet + bad).retracted == 2
    assert surprising(pumps) == [(name, 3)]
    pumps.sync(sheet)
    assert surprising(pumps) == []
