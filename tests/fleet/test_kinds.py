"""Lives, repairs, and tests of modules and of the system, in the log as in a table."""

import json

import pytest

import sparcs
from sparcs import InputError
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet import systems
from tests.support.dashboard_fixtures import post_form, words_of
from tests.support.fleet_fixtures import OneSystem, pump_train

BEARING = {
    "name": "bearing",
    "mission_time": 100,
    "time_unit": "hours",
    "system": "bearing",
    "components": {"bearing": {"life": "weibull"}},
}
LIVES = "component,time,state,count\n" + "".join(
    f"bearing,{row}\n" for row in ("420,F,1", "800,F,2", "1300,F,1", "900,S,5", "1000,S,1")
)
PLANT = {
    "name": "plant",
    "mission_time": 8760,
    "time_unit": "hours",
    "measure": "availability",
    "system": "pump",
    "components": {"pump": {"test_time": 50_000, "failures": 4, "repairs": 1, "repair_time": 10}},
}
FLOWN = pump_train(
    system={"series": ["valve", "supply", "pumps"]}, modules={"pumps": {"parallel": ["p1", "p2"]}}
)


def registered(ledger, model):
    system = OneSystem(ledger)
    system.put(model)
    return system


def current(system):
    return systems.current_model(system.ledger, system.name)


def local(model, data, tmp_path=None):
    if tmp_path:
        (tmp_path / "sheet.csv").write_text(data)
    return sparcs.loads(json.dumps(model), data=tmp_path / "sheet.csv" if tmp_path else data)


def has_the_digest_of(system, model):
    run = sparcs.assess(model, trials=2000, workers=1)
    return system.assess(trials=2000).digest == run.provenance.digest


def test_a_unit_that_ages_in_a_synced_sheet_is_one_unit(ledger, tmp_path):
    system, older = registered(ledger, BEARING), LIVES.replace("1000,S", "1500,S")
    assert system.detail().untested == ["bearing"]
    system.sync(LIVES)
    assert has_the_digest_of(system, local(BEARING, LIVES, tmp_path))
    receipt = system.sync(older)
    assert receipt.retracted_rows == ["bearing: 1 unit suspended at 1,000 hours"]
    assert has_the_digest_of(system, local(BEARING, older, tmp_path))
    assert [it.component for it in system.history()[0].changes.causes] == ["bearing"]


def test_posts_with_one_serial_number_are_one_unit(ledger, tmp_path):
    system = registered(ledger, BEARING)
    system.sync(LIVES.replace("bearing,1000,S,1\n", ""))
    for time in (1000, 1500, 1500):
        receipt = system.post("bearing", time=f"{time} h", state="S", serial="B-7")
        assert receipt.warnings == []
    assert current(system) == local(BEARING, LIVES.replace("1000,S", "1500,S"), tmp_path)
    assert system.log()[-1].text == "B-7 suspended at 1,500 hours"
    with pytest.raises(InputError, match="'B-7' had failed by 1200"):
        system.post("bearing", time=1200, state="F", serial="B-7")
    with pytest.raises(InputError, match="'B-7' had failed by 1200"):
        system.sync("component,time,state,serial\nbearing,1200,F,B-7\n", "other.csv")


def test_lives_keep_their_ages_under_another_unit_and_name(sqlite_ledger):
    system = registered(sqlite_ledger, BEARING)
    system.sync(LIVES)
    system.post("bearing", time=600, state="F", after=480)
    before = sparcs.exact(current(system)).unreliability
    parts = {"system": "cage", "components": {"cage": {"life": "weibull"}}}
    system.put(BEARING | parts | {"mission_time": 6000, "time_unit": "minutes"}, bearing="cage")
    assert sparcs.exact(current(system)).unreliability == pytest.approx(before, rel=1e-9)


def test_a_table_of_hours_and_failed_is_lives_for_a_part_with_a_life(sqlite_ledger, tmp_path):
    sheet = "part,hours,failed\nbearing,420,1\nbearing,800,1\nbearing,1300,1\nbearing,900,0\n"
    system = registered(sqlite_ledger, BEARING)
    assert system.post_table(sheet).added == system.sync(sheet).unchanged == 4
    assert current(system) == local(BEARING, sheet, tmp_path)


def test_lives_are_time_on_test_until_a_revision_gives_the_part_a_life(sqlite_ledger, tmp_path):
    system = registered(sqlite_ledger, BEARING | {"components": {}})
    system.sync(LIVES)
    assert system.counts("bearing") == (420 + 1600 + 1300 + 4500 + 1000, 4)
    with pytest.raises(InputError, match="timed tests"):
        system.post("bearing", trials=5, failures=0)
    system.put(BEARING)
    assert current(system) == local(BEARING, LIVES, tmp_path)


def test_a_retracted_outage_takes_its_repair_with_it(ledger):
    system = registered(ledger, PLANT)
    system.post("pump", id="outage", test_time=100, failures=1, repair_time=900)
    system.retract("outage")
    assert [it.status for it in system.log()] == ["retracted", "retracted"]
    assert has_the_digest_of(system, sparcs.Model(PLANT))


def test_repairs_count_beside_failures(ledger):
    system = registered(ledger, PLANT)
    system.assess(trials=2000)
    for record in ({"repair_time": "1 day"}, {"repairs": 2, "repair_time": 6}):
        system.post("pump", **record)
    system.retract(system.post("pump", repair_time=900).ids[0])
    pump = PLANT["components"]["pump"] | {"repairs": 4, "repair_time": 40}
    assert has_the_digest_of(system, sparcs.Model(PLANT, components={"pump": pump}))
    (cause,) = system.history()[0].changes.causes
    assert (cause.component, cause.kind) == ("pump", "evidence")
    assert [it.text for it in system.log()[:2]] == ["1 repair in 1 day", "2 repairs in 6 hours"]
    given = {"pump": {"test_time": 50_000, "failures": 4, "mttr": 8}}
    with pytest.raises(InputError, match="would orphan 2 records"):
        system.put(PLANT | {"components": given})


def test_a_maintenance_log_is_synced(sqlite_ledger, tmp_path):
    system = registered(sqlite_ledger, PLANT)
    sheet = "component,down time (h),date\npump,4,2025-01-05\npump,12,2025-03-01\n"
    for text in (sheet, sheet.replace(",12,", ",21,")):
        system.sync(text)
        assert current(system) == local(PLANT, text, tmp_path)


def test_tests_of_a_module_and_of_the_system_are_logged(ledger, tmp_path):
    system = registered(ledger, FLOWN)
    system.assess(trials=2000)
    sheet = "component,trials,failures\nsystem,45,0\npumps,20,1\n"
    system.sync(sheet)
    assert has_the_digest_of(system, local(FLOWN, sheet, tmp_path))
    causes = system.history()[0].changes.causes
    assert {(it.component, it.kind) for it in causes} == {
        ("system", "evidence"),
        ("pumps", "evidence"),
    }
    with pytest.raises(InputError, match="pass/fail tests of whole missions"):
        system.post("pumps", test_time=5, failures=0)


def test_tests_of_a_whole_mission_do_not_count_for_a_longer_one(sqlite_ledger):
    system = registered(sqlite_ledger, FLOWN)
    system.post("system", trials=45, failures=0)
    supply = {"test_time": "90000 hours", "failures": 1}
    parts = FLOWN["components"] | {"supply": supply}
    system.put(FLOWN | {"mission_time": 6000, "time_unit": "minutes", "components": parts})
    with pytest.raises(InputError, match="a mission of 100 hours"):
        system.put(FLOWN | {"mission_time": 200})
    system.put(FLOWN | {"mission_time": 200}, system=None)
    assert current(system) == sparcs.Model(FLOWN, mission_time=200)


def test_the_form_takes_a_life_and_a_repair(api):
    system = registered(api.ledger, PLANT)
    page = post_form(api, "/systems/pumps/record", component="pump", repair_time="5 h", failures="")
    assert "1 repair in 5 hours" in words_of(page)
    life = {"component": "pump", "time": "700", "state": "F", "serial": "P-1"}
    assert "P-1 failed at 700 hours" in words_of(post_form(api, "/systems/pumps/record", **life))
    assert system.counts("pump") == (50_700, 5)


OUTAGES = "component,up time (h),down time (h)\npump,1000,5\npump,2000,7\n"
FOLDED = {
    "lives": (BEARING, LIVES, LIVES.replace("1000,S", "1500,S") + "bearing,70,F,1\n"),
    "lives as time": (BEARING | {"components": {}}, LIVES, LIVES + "bearing,70,F,1\n"),
    "repairs": (PLANT | {"components": {}}, OUTAGES, OUTAGES + "pump,300,1\n"),
}


@pytest.mark.parametrize("kind", FOLDED)
def test_lives_and_repairs_that_the_model_has_count_once(sqlite_ledger, tmp_path, kind):
    model, sheet, grown = FOLDED[kind]
    system = registered(sqlite_ledger, local(model, sheet, tmp_path).to_dict())
    posted = system.post_table(sheet, repeats="skip")
    assert posted.added == 0
    with pytest.raises(ConflictError, match="add up to the counts that the model itself has"):
        system.sync(grown)
    system.sync(grown, repeats="skip")
    right = local(model, grown, tmp_path).to_dict()["components"]
    assert current(system).to_dict()["components"] == right


def test_a_sheet_of_failures_leaves_the_models_suspensions(sqlite_ledger):
    own = {"life": "weibull", "failure_times": [420, 800], "suspensions": [900]}
    system = registered(sqlite_ledger, BEARING | {"components": {"bearing": own}})
    sheet = "component,time,state\nbearing,420,F\nbearing,810,F\nbearing,50,F\n"
    (warning,) = system.sync(sheet, dry_run=True).warnings
    assert "the model still has counts of bearing" in warning
    system.sync(sheet.replace("810", "800"), repeats="skip")
    lives = current(system).to_dict()["components"]["bearing"]
    assert (lives["failure_times"], lives["suspensions"]) == ([50, 420, 800], [900])


@pytest.mark.parametrize("serial", ["7a", "07A"])
def test_a_post_cannot_contradict_a_serial_number_in_another_spelling(sqlite_ledger, serial):
    system = registered(sqlite_ledger, BEARING)
    system.sync(LIVES)
    system.post("bearing", time=100, state="F", serial="007A")
    with pytest.raises(InputError, match="had failed by 100"):
        system.post("bearing", time=5000, state="S", serial=serial)


def test_a_life_is_itself_in_another_unit_and_a_regrouped_one_is_named(sqlite_ledger):
    system = registered(sqlite_ledger, BEARING)
    system.post("bearing", time="2400 hours", after="1200 hours", state="F")
    system.post("bearing", time=900, state="F", serial="007")
    system.post_all([{"component": "bearing", "time": 3000, "state": "S"}] * 2)
    rows = "bearing,100,50,F,1,\nbearing,37.5,,F,1,7\nbearing,125,,S,2,\n"
    receipt = system.sync("component,time (days),after (days),state,count,serial\n" + rows)
    assert (receipt.added, receipt.unchanged) == (1, 2)
    (warning,) = receipt.warnings
    assert warning.count("1 unit suspended at a time of 3,000") == 2


def test_a_sync_says_that_unchanged_rows_are_set_aside(sqlite_ledger):
    system, sheet = registered(sqlite_ledger, FLOWN), "component,trials,failures\npumps,10,1\n"
    system.sync(sheet)
    system.put(FLOWN | {"mission_time": 200}, pumps=None)
    assert system.sync(sheet).warnings == ["set aside, and not counted: 1 unchanged row of pumps"]
