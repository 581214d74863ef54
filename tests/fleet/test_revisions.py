from concurrent.futures import ThreadPoolExecutor

import pytest

import sparcs
from sparcs import InputError, LimitError
from sparcs._model.model import definition_of
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet import overview, schedules, systems
from tests.support.fleet_fixtures import OneSystem, pump_train

NEW_VALVE = {"trials": 50, "failures": 0}


def renamed(name):
    return pump_train(system=name, components={"valve": None, name: NEW_VALVE})


def test_every_revision_is_kept_and_the_same_model_makes_none(pumps):
    second = pump_train(prior="jeffreys")
    receipts = [pumps.put(model) for model in (second, second, pump_train())]
    assert [(it.revision, it.is_new) for it in receipts] == [(2, True), (2, False), (3, True)]
    listed = systems.list_revisions(pumps.ledger, pumps.name).items
    assert [revision.revision for revision in listed] == [3, 2, 1]
    assert sparcs.Model(systems.get_revision(pumps.ledger, pumps.name, 2).model) == sparcs.Model(
        second
    )
    with pytest.raises(NotFoundError):
        systems.get_revision(pumps.ledger, pumps.name, 10**30)


def test_revisions_put_at_once_are_all_kept(ledger):
    models = [pump_train(mission_time=hours) for hours in range(1, 7)]
    with ThreadPoolExecutor(6) as pool:
        numbers = [receipt.revision for receipt in pool.map(OneSystem(ledger).put, models)]
    assert sorted(numbers) == [1, 2, 3, 4, 5, 6]


def test_the_log_adds_to_a_later_revision(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.put(pump_train(components={"valve": NEW_VALVE}))
    assert pumps.counts("valve") == (60, 1)


def test_a_redesign_counts_only_evidence_since_its_date(pumps):
    pumps.post("p2", trials=1, failures=1, date="2025-02-28")
    pumps.post("p2", trials=10, failures=0, date="2025-03-01")
    pumps.post("p1", trials=100, failures=0)
    redesign = {"trials": 0, "failures": 0, "evidence_since": "2025-03-01"}
    receipt = pumps.put(pump_train(components={"p1": redesign}))
    assert pumps.counts("p1") == (110, 0)
    assert "no longer count: 1 of p2" in receipt.warnings[0]
    assert [record.status for record in pumps.log()] == ["before_evidence_since", *["counted"] * 2]
    assert "not counted" in pumps.post("p1", trials=5, failures=5, date="2024-01-01").warnings[0]


def test_a_redesign_may_change_its_kind_of_test(pumps):
    pumps.post("valve", trials=10, failures=1, date="2025-01-01")
    timed = {"missions": 30, "failures": 0, "evidence_since": "2025-03-01"}
    pumps.put(pump_train(components={"valve": timed}))
    assert pumps.counts("valve") == (30, 0)


@pytest.mark.parametrize(
    "model",
    [
        renamed("valve-b"),
        pump_train(components={"valve": {"reliability": 0.999}}),
        pump_train(components={"valve": {"missions": 30, "failures": 0}}),
        pump_train(components={"valve": {"same_as": "supply"}}),
    ],
    ids=["gone", "given", "timed", "same as a timed part"],
)
def test_a_revision_that_would_orphan_records_is_refused(pumps, model):
    (record_id,) = pumps.post("valve", trials=10, failures=1).ids
    with pytest.raises(InputError, match="would orphan 1 record of 'valve'"):
        pumps.put(model)
    assert pumps.status().revision == 1
    pumps.retract(record_id)
    assert pumps.put(model).revision == 2


def test_moved_records_follow_their_component_through_later_renamings(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.put(renamed("b"), valve="b")
    assert not pumps.put(renamed("b"), valve="b").is_new
    pumps.post("b", trials=100, failures=0)
    pumps.put(renamed("c"), b="c")
    assert pumps.counts("c") == (160, 1)
    assert [(it.component, it.counts_for) for it in pumps.log()] == [("valve", "c"), ("b", "c")]


def test_a_name_used_again_does_not_get_the_records_that_were_moved(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.put(renamed("b"), valve="b")
    pumps.put(pump_train(components={"b": NEW_VALVE}))
    pumps.post("valve", trials=7, failures=0)
    assert (pumps.counts("valve"), pumps.counts("b")) == ((2007, 2), (60, 1))


def test_records_set_aside_stay_so_until_a_revision_can_take_them(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.put(renamed("b"), valve=None)
    pumps.put(renamed("c"))
    assert pumps.log()[0].status == "set_aside"
    assert "count again: 1 of valve" in pumps.put(pump_train()).warnings[0]
    assert pumps.counts("valve") == (2010, 3)


def test_new_timed_records_count_beside_old_ones_set_aside(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.put(pump_train(components={"valve": {"missions": 30, "failures": 0}}), valve=None)
    pumps.post("valve", missions=5, failures=2)
    assert pumps.counts("valve") == (35, 2)


@pytest.mark.parametrize(
    ("model", "target", "cause"),
    [
        (renamed("b"), "nowhere", "no component 'nowhere'"),
        (renamed("b"), "supply", "'supply' has timed tests"),
        (pump_train(prior="jeffreys"), None, "still takes these records"),
    ],
)
def test_an_impossible_or_needless_placement_is_refused(pumps, model, target, cause):
    pumps.post("valve", trials=10, failures=1)
    with pytest.raises(InputError, match=cause):
        pumps.put(model, valve=target)


def test_records_keep_their_time_when_the_mission_and_the_unit_change(pumps):
    pumps.post("supply", test_time=48, failures=0)
    pumps.post("supply", missions=12, failures=1)
    untested = {"supply": {"test_time": 0, "failures": 0}}
    pumps.put(pump_train(mission_time=10, time_unit="days", components=untested))
    assert pumps.counts("supply") == (2 + 50, 1)
    with pytest.raises(InputError, match="would orphan 2 records of 'supply'"):
        pumps.put(pump_train(time_unit="cycles"))


def test_a_model_that_already_holds_the_log_draws_a_warning(pumps):
    pumps.post("valve", trials=10, failures=1)
    whole = overview.get_system(pumps.ledger, pumps.name).model_with_evidence
    assert "counts twice" in pumps.put(whole).warnings[-1]


def test_a_retired_system_keeps_its_log_and_can_come_back(pumps):
    pumps.post("valve", trials=10, failures=1)
    pumps.schedule()
    systems.retire_system(pumps.ledger, pumps.name)
    assert (
        overview.read_overview(pumps.ledger) == schedules.list_schedules(pumps.ledger).items == []
    )
    with pytest.raises(ConflictError, match="retired"):
        pumps.post("valve", trials=1, failures=0)
    pumps.put()
    assert [status.name for status in overview.read_overview(pumps.ledger)] == [pumps.name]
    assert pumps.counts("valve") == (2010, 3)


def test_the_number_of_systems_is_limited(pumps, monkeypatch):
    monkeypatch.setattr(systems, "MAX_SYSTEMS", 1)
    with pytest.raises(LimitError):
        OneSystem(pumps.ledger, "another").put()


def test_a_unit_that_takes_its_records_to_another_design_draws_a_warning(pumps):
    pumps.post("p2", trials=60, failures=5, date="2025-01-10")
    (warning,) = pumps.put(pump_train(components={"p2": {"same_as": "valve"}})).warnings
    assert "records now add to another design: p2 to valve" in warning
    assert (pumps.counts("p1"), pumps.counts("valve")) == ((240, 2), (2060, 7))
    pumps.put(pump_train(components={"p2": {"same_as": "valve", "evidence_since": "2025-02-01"}}))
    assert pumps.counts("valve") == (2000, 2)


def timed(mission_time=None, time_unit=None):
    terms = {"mission_time": mission_time, "time_unit": time_unit}
    model = {"system": "fan", "components": {"fan": {"missions": 10, "failures": 0}}}
    return model | {key: value for key, value in terms.items() if value}


def missions_of(system):
    model = systems.current_model(system.ledger, system.name)
    return definition_of(model).designs["fan"].evidence.missions - 10


def test_a_bare_time_keeps_the_first_unit_that_the_model_gives(sqlite_ledger):
    system = OneSystem(sqlite_ledger)
    system.put(timed(48))
    system.post("fan", test_time=480, failures=0)
    assert "are now read as hours" in system.put(timed(48, "hours")).warnings[-1]
    system.put(timed(2, "days"))
    assert missions_of(system) == pytest.approx(10)
    assert system.log()[0].time_unit == "hours"


def test_missions_keep_the_first_length_that_the_model_gives(sqlite_ledger):
    system = OneSystem(sqlite_ledger)
    system.put(timed())
    system.post("fan", missions=50, failures=0)
    counted = []
    for model in (timed(24, "hours"), timed(), timed(2, "days")):
        system.put(model)
        counted.append(missions_of(system))
    assert counted == pytest.approx([50, 50, 25])
    with pytest.raises(InputError, match="would orphan 1 record"):
        system.put(timed())
