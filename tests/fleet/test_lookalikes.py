"""Records that may be the same tests, though they are not equal, never both count in silence."""

import pytest

from tests.support.fleet_fixtures import OneSystem, pump_train

DATED = "component,trials,failures,date\nvalve,100,6,2026-01-05\n"
RECORD = {"trials": 100, "failures": 6, "date": "2026-01-05"}


@pytest.fixture
def system(sqlite_ledger):
    system = OneSystem(sqlite_ledger)
    system.put()
    return system


def names_the_first_record(system, receipt):
    return [f"(id {system.log()[0].id})" in warning for warning in receipt.warnings] == [True]


@pytest.mark.parametrize("sheet", [DATED.replace(",6,", ",5,"), DATED.replace("2026-01-05", "")])
@pytest.mark.parametrize("way", ["post", "copy"])
def test_a_row_that_was_corrected_or_lost_its_date_is_named(system, sheet, way):
    system.post("valve", **RECORD) if way == "post" else system.sync(DATED, "tests (1).csv")
    assert system.sync(sheet, repeats="count", dry_run=True).warnings == []
    assert names_the_first_record(system, system.sync(sheet))
    assert system.sync(sheet).warnings == []


@pytest.mark.parametrize("change", [{"id": "rig-1"}, {"date": None}])
def test_a_post_of_a_row_that_a_sheet_has_is_named(pumps, change):
    pumps.sync(DATED)
    assert names_the_first_record(pumps, pumps.post("valve", **RECORD | change))


def test_tests_of_other_days_and_retracted_rows_draw_no_warning(system):
    system.sync(DATED)
    assert system.post("valve", **RECORD | {"date": "2026-01-06"}).warnings == []
    assert system.sync(DATED.replace("01-05", "01-07")).warnings == []
    assert system.post("valve", **RECORD, id="rig-1").warnings == []


def test_records_that_are_brought_back_beside_their_copies_are_named(system):
    system.post("valve", **RECORD)
    parts = {"valve": None, "gate": {"trials": 2000, "failures": 2}}
    renamed = pump_train(system={"series": ["gate", "supply", "p1", "p2"]}, components=parts)
    system.put(renamed, valve=None)
    system.sync(DATED.replace("valve", "gate"))
    assert "and both count: gate: 6 failures" in system.put(renamed, valve="gate").warnings[-1]


def test_a_folded_sheet_that_was_corrected_since_is_named_once(system):
    sheet = "component,trials,failures\nvalve,1500,1\nvalve,490,1\np2,10,0\n"
    (warning,) = system.sync(sheet).warnings
    assert warning.startswith("the model still has counts of valve. If they include rows")
    assert system.sync(sheet + "valve,3000,0\n").warnings == []
