"""The sheet is the truth: each test counts once, whichever way it came."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.resources import files

import pytest
import yaml
from sqlalchemy import delete, event

import sparcs
from sparcs import InputError
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet import inputs, systems, tables
from tests.support.fleet_fixtures import OneSystem, pump_train

STARTER = files("sparcs_cli") / "starter"
MODEL = yaml.safe_load((STARTER / "model.yaml").read_text()) | {
    "requirement": {"reliability": 0.975, "confidence": 0.9}
}
SHEET = (STARTER / "tests.csv").read_text()
GROWN = SHEET + (
    "controller,0,,30000,hours,2026-12-21\n"
    "pump_b,0,,4000,hours,2026-12-22\n"
    "main_valve,0,40,,,2026-12-23\n"
)
HEAD = "component,trials,test_time,failures,date\n"
WEEK = HEAD + "valve,10,,6,2025-03-03\nsupply,,48 h,0,2025-03-04\n"


def numbers(receipt):
    return receipt.added, receipt.retracted, receipt.unchanged


def put(system, model, sheet, **fields):
    table = {"name": "tests.csv", "content": sheet.encode()}
    revision = inputs.NewRevision(model=model, tables=[table], **fields)
    return systems.put_system(system.ledger, system.name, revision)


def local(tmp_path, sheet, model=MODEL):
    (tmp_path / "sheet.csv").write_text(sheet)
    return sparcs.loads(yaml.safe_dump(model), data=tmp_path / "sheet.csv")


def current(system):
    return systems.current_model(system.ledger, system.name)


def test_the_starter_sheet_with_three_more_rows_adds_three_and_misses(ledger, tmp_path):
    loop = OneSystem(ledger)
    assert numbers(put(loop, MODEL, SHEET).tables[0]) == (6, 0, 0)
    assert "controller" not in loop.detail().model["components"]
    assert numbers(loop.sync(GROWN, dry_run=True)) == numbers(loop.sync(GROWN)) == (3, 0, 6)
    assert current(loop) == local(tmp_path, GROWN)
    item = loop.assess(trials=1_000_000)
    assert (item.bound.reliability, item.verdict) == (pytest.approx(0.97464, abs=5e-5), "missed")


@pytest.mark.parametrize("way", ["sync", "post"])
def test_a_sheet_that_was_folded_into_the_model_counts_once(ledger, tmp_path, way):
    loop = OneSystem(ledger)
    loop.put(local(tmp_path, SHEET).to_dict())
    if way == "sync":
        with pytest.raises(ConflictError, match="the model itself has for controller, pump_a"):
            loop.sync(GROWN)
    receipt = (loop.sync if way == "sync" else loop.post_table)(GROWN, repeats="skip")
    assert len(receipt.warnings) == 1
    assert current(loop) == local(tmp_path, GROWN)
    if way == "sync":
        mended = GROWN.replace("pump_a,2,", "pump_a,3,")
        assert numbers(loop.sync(mended)) == (1, 1, 8)
        assert current(loop) == local(tmp_path, mended)


def test_rows_that_equal_the_models_counts_may_be_other_tests(pumps):
    sheet = HEAD + "valve,2000,,2,\n"
    assert "model's own counts for valve" in pumps.post_table(sheet).warnings[0]
    pumps.retract(pumps.log()[0].id)
    assert numbers(pumps.sync(sheet, repeats="count")) == (1, 0, 0)
    assert numbers(pumps.sync(sheet + "valve,5,,0,\n")) == (1, 0, 1)
    assert pumps.counts("valve") == (4005, 4)


def test_a_model_may_wait_for_its_records_but_a_slip_is_refused(ledger):
    loop = OneSystem(ledger)
    assert loop.put(MODEL).warning_codes == ["untested"]
    assert loop.detail().untested == ["bypass_valve", "controller", "main_valve", "pump_a"]
    with pytest.raises(ConflictError, match="until its log has test records of bypass_valve"):
        loop.begin()
    loop.sync(SHEET)
    assert loop.assess().verdict == "missed"
    with pytest.raises(InputError, match=r"model\.system.*did you mean 'supply'"):
        loop.put(MODEL | {"system": {"series": ["suply", "controller", "pumps", "valves"]}})


def test_a_refused_table_leaves_no_system_and_no_revision(ledger):
    loop, bad = OneSystem(ledger), SHEET + "pump_a,0,,10,hours,03/04/2026\n"
    with pytest.raises(InputError, match="03/04/2026"):
        put(loop, MODEL, bad)
    with pytest.raises(NotFoundError):
        loop.status()
    put(loop, MODEL, SHEET)
    with pytest.raises(InputError, match="no component 'fan'"):
        put(loop, MODEL | {"prior": "jeffreys"}, GROWN + "fan,0,5,,,\n")
    assert (loop.status().revision, loop.status().evidence) == (1, 6)


def test_a_corrected_row_is_corrected_by_a_sync_and_named_by_a_post(pumps):
    mended = WEEK.replace(",6,", ",5,")
    pumps.sync(WEEK)
    receipt = pumps.sync(mended)
    assert (numbers(receipt), pumps.counts("valve")) == ((1, 1, 1), (2010, 7))
    assert receipt.retracted_rows == ["valve: 6 failures in 10 trials on 2025-03-03"]
    for name, header in (("dated", "date"), ("undated", "remark")):
        other = OneSystem(pumps.ledger, name)
        other.put()
        other.post_table(WEEK.replace("date", header))
        warnings = other.post_table(mended.replace("date", header), repeats="skip").warnings
        assert "valve: 6 failures in 10 trials" in warnings[-1]


def test_a_first_sync_adopts_what_was_posted_and_names_what_is_left(pumps):
    pumps.post_table(WEEK)
    pumps.post("p1", trials=7, failures=0)
    receipt = pumps.sync(WEEK.replace(",6,", ",5,"))
    assert numbers(receipt) == (1, 0, 1)
    assert "valve: 6 failures" in receipt.warnings[0]
    assert [it.table for it in pumps.log()] == [None, "tests.csv", None, "tests.csv"]


def test_a_copy_under_another_name_is_asked_about(pumps):
    pumps.sync(WEEK)
    grown = WEEK + "p1,5,,0,2025-03-10\n"
    with pytest.raises(ConflictError, match=r"sync it under the name 'tests\.csv'"):
        pumps.sync(grown, "tests (1).csv")
    assert numbers(pumps.sync(grown, "tests (1).csv", repeats="skip")) == (1, 0, 2)
    assert numbers(pumps.sync(grown, "tests (1).csv")) == (0, 0, 3)
    assert numbers(pumps.sync(WEEK, "rig 2.csv", repeats="count")) == (2, 0, 0)
    assert pumps.detail().tables == {"rig 2.csv": 2, "tests (1).csv": 3}
    assert pumps.counts("valve") == (2020, 14)


@pytest.mark.parametrize("way", ["sync", "post"])
def test_a_record_is_itself_after_a_rename_another_unit_and_an_added_date(pumps, way):
    pumps.post("valve", trials=10, failures=1)
    pumps.post("supply", test_time=48, failures=0)
    pumps.post("supply", test_time=90, failures=1)
    pumps.post("supply", missions=3, failures=0)
    pumps.put(yaml.safe_load(yaml.safe_dump(pump_train()).replace("valve", "gate")), valve="gate")
    today = pumps.log()[0].posted_at.date()
    for name in ("gate", "valve"):
        sheet = HEAD + (
            f"supply,,90 hours,1,\n{name},10,,1,{today}\nsupply,,2 days,0,2025-01-01\n"
            "supply,,18000 min,0,\n"
        )
        assert (pumps.sync if way == "sync" else pumps.post_table)(sheet, repeats="skip").added == 0
    assert (pumps.counts("gate"), pumps.counts("supply")) == ((2010, 3), (90_438, 2))


def test_an_added_date_can_put_a_record_before_a_redesign(pumps):
    valve = {"trials": 5, "failures": 0, "evidence_since": "2025-01-01"}
    pumps.put(pump_train(components={"valve": valve}))
    pumps.sync(HEAD + "valve,10,,3,\n")
    assert numbers(pumps.sync(HEAD + "valve,10,,3,2024-06-01\n")) == (1, 1, 0)
    assert pumps.counts("valve") == (5, 0)


def test_rows_from_before_a_redesign_may_be_of_another_kind(pumps, tmp_path):
    valve = {"missions": 30, "failures": 0, "evidence_since": "2025-03-04"}
    model = pump_train(components={"valve": valve})
    put(pumps, model, WEEK)
    assert current(pumps) == local(tmp_path, WEEK, model)


def test_an_unchanged_row_keeps_its_time_when_the_unit_changes(pumps):
    sheet = HEAD + "supply,,48,0,\n"
    pumps.sync(sheet)
    supply = {"test_time": 100, "failures": 0}
    pumps.put(pump_train(time_unit="days", components={"supply": supply}))
    receipt = pumps.sync(sheet)
    assert (numbers(receipt), receipt.warning_codes) == ((0, 0, 1), ["clock_changed"])
    assert pumps.counts("supply") == (102, 0)


def test_a_stale_revision_is_refused(pumps):
    assert put(pumps, pump_train(prior="jeffreys"), WEEK, base_revision=1).revision == 2
    with pytest.raises(ConflictError, match="from revision 1, but 'pumps' is now at revision 2"):
        put(pumps, pump_train(prior="classical"), WEEK, base_revision=1)
    assert pumps.detail().model["prior"] == "jeffreys"


def test_doubtful_counts_are_refused_or_named(pumps):
    with pytest.raises(ValueError, match="could be 1 or 1000"):
        pumps.post("valve", trials="1.000", failures=0)
    with pytest.raises(ValueError, match="cannot have seen 3 failures"):
        pumps.post("supply", test_time=0, failures=3)
    receipt = pumps.sync(HEAD + "supply,,100,0,\nsupply,,0,3,\n")
    assert receipt.warning_codes == ["failures_in_no_time"]


def test_a_paused_schedule_does_not_govern_an_assessment_by_hand(pumps):
    from sparcs_jobs import jobs
    from sparcs_jobs.fleet import assessing

    pumps.schedule(trials=10, paused=True)
    job = assessing.assess_now(pumps.ledger, pumps.name)
    assert jobs.request_document(pumps.ledger, job.id)["trials"] == 1_000_000


def test_missing_totals_are_worked_out_again(pumps):
    pumps.sync(WEEK)
    pumps.retract(pumps.post("p2", trials=3, failures=1).ids[0])
    before = pumps.detail()
    with pumps.ledger.write() as connection:
        connection.execute(delete(tables.totals))
    assert pumps.detail() == before


def test_a_post_does_as_little_in_the_database_on_a_long_log(sqlite_ledger):
    """SQLite's count of its own steps stands in for time."""
    steps = []
    event.listen(
        sqlite_ledger.engine,
        "checkout",
        lambda raw, *_: raw.set_progress_handler(lambda: steps.append(1), 10),
    )
    costs = []
    for length in (100, 5000):
        system = OneSystem(sqlite_ledger, str(length))
        system.put()
        system.post_all([{"component": "valve", "trials": 1, "failures": 0}] * length)
        system.post_all(
            [{"component": "supply", "test_time": n + 1, "failures": 0} for n in range(length)]
        )
        steps.clear()
        system.post("valve", trials=1, failures=0)
        system.post("supply", test_time="30 min", failures=0, date="2025-01-01")
        system.post_table(HEAD + "valve,1,,0,\n")
        system.retract(system.post("p1", trials=1, failures=0, id="a").ids[0])
        costs.append(len(steps))
    assert costs[1] < 1.1 * costs[0]


def test_a_sync_mends_a_sheet_that_was_both_folded_and_posted(sqlite_ledger, tmp_path):
    loop, sheet = OneSystem(sqlite_ledger), GROWN + "supply,0,,500,hours,\n"
    loop.put(local(tmp_path, SHEET).to_dict())
    loop.post_table(sheet)
    with pytest.raises(ConflictError, match="the model itself has"):
        loop.sync(sheet)
    assert "still has counts of supply" in loop.sync(sheet, repeats="skip").warnings[-1]
    assert current(loop) == local(tmp_path, sheet)


def test_syncs_at_once_count_each_row_once(pumps):
    pumps.post_table(WEEK)

    def sync(number):
        with suppress(ConflictError):
            return pumps.sync(WEEK + "p1,5,,1,\n", f"copy {number % 2}.csv").table

    with ThreadPoolExecutor(6) as pool:
        winners = set(pool.map(sync, range(6))) - {None}
    assert pumps.detail().tables == dict.fromkeys(winners, 3)
    assert (len(winners), pumps.counts("valve"), pumps.counts("p1")) == (1, (2010, 8), (245, 3))
