"""A repaired system in the fleet: its log takes outages, and its words follow its measure."""

import pytest

import sparcs
from tests.repair.models import averaged
from tests.support.fleet_fixtures import OneSystem

WRITTEN = {"test_time": 50_000, "failures": 3, "repairs": 3, "repair_time": 40}
LOG = "equipment,up time,down time\na,20000,10\nb,10000,5\na,5000,25\nb,15000,\n"


def supplies(part, **more):
    requirement = {"unavailability": 1e-5, "confidence": 0.9}
    parts = {"a": WRITTEN, "b": {"same_as": "a"}}
    model = averaged({"parallel": ["a", "b"]}, parts, requirement=requirement, prior="jeffreys")
    return model.to_dict() | {"components": parts | {"a": part}} | more


def part_of(system):
    return system.detail().model_with_evidence["components"]["a"]


def test_a_log_of_outages_gives_the_result_of_the_written_counts(ledger):
    system = OneSystem(ledger)
    system.put(supplies({}))
    system.sync(LOG)
    assert part_of(system) == WRITTEN
    item = system.assess(trials=20_000)
    local = sparcs.assess(sparcs.Model(supplies(WRITTEN)), trials=20_000)
    assert (item.measure, item.bound, item.verdict) == ("availability", local.bound, "met")

    receipt = system.sync(LOG.replace("5000,25", "5000,250"))
    assert (receipt.added, receipt.retracted) == (1, 1)
    changes = system.assess(trials=20_000).changes
    assert changes.summary.startswith("The bound on unavailability rose")
    assert (
        changes.causes[0].text
        == "a: now 3 repairs in a down time of 265, and was 3 repairs in a down time of 40"
    )
    assert "that unavailability is at most" in system.status().attention[0].text


def test_a_record_of_failures_and_their_repairs_is_logged_as_two(ledger):
    system = OneSystem(ledger)
    system.put(supplies(WRITTEN))
    system.assess(trials=20_000)
    for _ in range(2):
        system.post("a", id="march", test_time=1000, failures=2, repair_time="1 day")
    system.post("b", repair_time=6)
    assert part_of(system) == {"test_time": 51_000, "failures": 5, "repairs": 6, "repair_time": 70}
    assert [record.repairs for record in system.log()] == [None, 2, 1]
    texts = sorted(cause.text for cause in system.assess(trials=20_000).changes.causes)
    assert texts[0].startswith("a: new evidence of 2 failures in 1,000 hours")
    assert texts[1].startswith("a: now 6 repairs")


def test_a_system_of_reliability_takes_the_tests_of_a_table_but_no_repairs(ledger):
    system = OneSystem(ledger)
    system.put(supplies({}, measure="reliability", requirement={"reliability": 0.9}))
    system.sync("part,hours,failures,down time\na,50000,3,40\n")
    assert part_of(system) == {"test_time": 50_000, "failures": 3}
    with pytest.raises(sparcs.InputError, match="measure: availability"):
        system.post("a", repair_time=6)
