from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import sparcs
from sparcs import InputError
from sparcs_jobs import jobs
from sparcs_jobs.database import open_ledger
from sparcs_jobs.errors import ConflictError, KeyReusedError, NotFoundError
from sparcs_jobs.fleet import evidence, evidence_writer, systems
from sparcs_jobs.fleet.inputs import Table
from tests.support.fleet_fixtures import OneSystem, pump_train

WEEK_1 = b"component,trials,failures,date\nvalve,10,1,2025-03-03\np2,5,0,2025-03-04\n"
WEEK_2 = WEEK_1 + b"valve,20,0,2025-03-10\n"


def post_table(system, data, **options):
    return evidence_writer.post_table(
        system.ledger, system.name, Table(name="log.csv", content=data), **options
    )


def test_records_add_to_the_counts_and_start_no_job(pumps):
    pumps.post_all(
        [
            {"component": "valve", "trials": 10, "failures": 3},
            {"component": "p2", "successes": 9, "failures": 1},
            {"component": "supply", "test_time": "2 days", "failures": 1},
            {"component": "supply", "missions": 0.5, "failures": 0},
        ]
    )
    assert pumps.counts("valve") == (2010, 5)
    assert pumps.counts("p1") == (250, 3)
    assert pumps.counts("supply") == (90_098, 2)
    assert jobs.list_jobs(pumps.ledger).items == []


def test_the_log_gives_the_model_that_the_same_table_gives_in_process(pumps, tmp_path):
    table = b"component;test_time;failures\n" + b"supply;0,1;0\n" * 7 + b"supply;0,2;1\n"
    (tmp_path / "log.csv").write_bytes(table)
    (tmp_path / "model.json").write_text(sparcs.Model(pump_train())._json)
    post_table(pumps, table)
    local = sparcs.load(tmp_path / "model.json", data=tmp_path / "log.csv")
    assert systems.current_model(pumps.ledger, pumps.name) == local


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"component": "valv", "trials": 1}, "did you mean 'valve'"),
        ({"component": "supply", "trials": 1}, "timed tests"),
        ({"component": "supply", "test_time": "3 furlongs"}, "unknown unit"),
        ({"component": "seal", "trials": 1}, "'seal' is given by its reliability"),
    ],
)
def test_one_bad_record_refuses_them_all_and_is_named(pumps, bad, cause):
    pumps.put(pump_train(components={"seal": {"reliability": 0.99}}))
    good = {"component": "valve", "trials": 5, "failures": 0}
    with pytest.raises(InputError, match=cause) as refusal:
        pumps.post_all([good, {**bad, "failures": 0}])
    assert refusal.value.faults[0].path[:2] == ("records", 1)
    assert pumps.log() == []


def test_records_that_would_overflow_a_count_are_refused(pumps):
    with pytest.raises(InputError, match="or less"):
        pumps.post("valve", trials=10**15, failures=0)


def test_a_bad_row_of_a_table_is_named_by_its_line(pumps):
    with pytest.raises(InputError) as refusal:
        post_table(pumps, WEEK_1 + b"motor,1,0,2025-03-05\n")
    assert (refusal.value.faults[0].file, refusal.value.faults[0].line) == ("log.csv", 4)
    assert pumps.log() == []


def test_a_record_with_a_known_id_counts_once(pumps):
    record = {"component": "valve", "trials": 10, "failures": 1, "id": "rig/7"}
    first, second = pumps.post_all([record, record]), pumps.post_all([record])
    assert (first.added, first.repeated, second.added, second.repeated) == (1, 1, 0, 1)
    assert pumps.counts("valve") == (2010, 3)


def test_a_known_id_with_other_counts_is_refused(pumps):
    pumps.post("valve", trials=10, failures=1, id="a")
    with pytest.raises(InputError, match="retract it and post another"):
        pumps.post("valve", trials=10, failures=2, id="a")


def test_a_repeated_key_gets_the_first_answer_even_after_a_revision(pumps):
    first = pumps.post("valve", trials=10, failures=1, key="k")
    pumps.put(pump_train(components={"valve": {"reliability": 0.99}}), valve=None)
    assert pumps.post("valve", trials=10, failures=1, key="k") == first
    assert len(pumps.log()) == 1
    with pytest.raises(KeyReusedError):
        pumps.post("valve", trials=11, failures=1, key="k")


def test_equal_records_without_ids_are_further_tests_with_a_warning(pumps):
    assert pumps.post("valve", trials=10, failures=0).warnings == []
    assert "sent twice" in pumps.post("valve", trials=10, failures=0).warnings[0]
    assert pumps.counts("valve") == (2020, 2)


def test_a_table_counts_once_however_it_is_sorted_or_saved(pumps):
    post_table(pumps, WEEK_1)
    resaved = "Part;Failures;Demands;Date\r\np2;0;5;2025-03-04\r\nvalve;1;10;2025-03-03\r\n"
    again = post_table(pumps, resaved.encode("utf-16"))
    assert (again.added, again.repeated) == (0, 2)
    assert post_table(pumps, WEEK_1, repeats="count").added == 2
    assert pumps.counts("valve") == (2020, 4)


def test_a_grown_table_is_refused_until_its_old_rows_are_explained(pumps):
    post_table(pumps, WEEK_1)
    with pytest.raises(ConflictError, match="valve on 2025-03-03"):
        post_table(pumps, WEEK_2)
    receipt = post_table(pumps, WEEK_2, repeats="skip")
    assert (receipt.added, receipt.repeated) == (1, 2)
    assert post_table(pumps, WEEK_2).added == 0
    assert pumps.counts("valve") == (2030, 3)


def test_a_grown_table_with_no_dates_is_refused_too_and_one_like_row_is_not(pumps):
    sheet = b"component,trials,failures\nvalve,10,0\np2,5,0\n"
    post_table(pumps, sheet)
    for row in (b"valve,20,1\n", b"valve,30,0\n"):
        sheet += row
        with pytest.raises(ConflictError, match="all 2 rows of an earlier one"):
            post_table(pumps, sheet)
        assert post_table(pumps, sheet, repeats="skip").added == 1
    assert pumps.counts("valve") == (2060, 3)
    other = post_table(pumps, b"component,trials,failures\nvalve,10,0\nvalve,30,0\n")
    assert (other.added, "sent twice" in other.warnings[0]) == (2, True)


def test_a_retracted_row_does_not_return_with_its_table(pumps):
    pumps.retract(post_table(pumps, WEEK_1).ids[0])
    assert "retracted before" in post_table(pumps, WEEK_1).warnings[0]
    post_table(pumps, WEEK_2, repeats="skip")
    assert pumps.counts("valve") == (2020, 2)


def test_the_log_keeps_a_record_and_its_retraction(pumps):
    (record_id,) = pumps.post("valve", trials=10, failures=3).ids
    first = pumps.retract(record_id, "the rig was miswired")
    assert pumps.retract(record_id, "again") == first
    (record,) = pumps.log()
    assert (record.failures, record.status) == (3, "retracted")
    assert (record.retraction.entry, record.retraction.reason) == (2, "the rig was miswired")
    assert pumps.counts("valve") == (2000, 2)
    with pytest.raises(NotFoundError):
        pumps.retract("no\0such")


def test_pages_of_the_log_neither_skip_nor_repeat(pumps):
    pumps.post_all([{"component": "valve", "trials": n, "failures": 0} for n in range(1, 6)])
    first = evidence.list_evidence(pumps.ledger, pumps.name, limit=3)
    pumps.post("valve", trials=6, failures=0)
    rest = evidence.list_evidence(pumps.ledger, pumps.name, limit=3, cursor=first.next_cursor)
    assert [record.trials for record in first.items + rest.items] == [5, 4, 3, 2, 1]
    assert rest.next_cursor is None


def test_posts_from_two_services_at_once_each_count_once(pumps):
    with closing(open_ledger(pumps.ledger.settings)) as second, ThreadPoolExecutor(8) as pool:
        rigs = [pumps, OneSystem(second)]

        def post(n):
            rigs[n % 2].post("valve", trials=1, failures=1, key=f"key {n // 2}")
            rigs[n % 2].post("p1", trials=1, failures=0, id=f"id {n // 2}")

        list(pool.map(post, range(24)))
    assert (pumps.counts("valve"), pumps.counts("p1")) == ((2012, 14), (252, 2))
    assert [record.entry for record in pumps.log()] == list(range(1, 25))


def test_a_post_and_a_revision_that_drops_its_component_cannot_both_win(ledger):
    without_valve = pump_train(system="supply", components={"valve": None})
    with closing(open_ledger(ledger.settings)) as second, ThreadPoolExecutor(2) as pool:
        for name in "abcdef":
            OneSystem(ledger, name).put()
            race = [
                pool.submit(OneSystem(ledger, name).post, "valve", trials=1, failures=1),
                pool.submit(OneSystem(second, name).put, without_valve),
            ]
            assert {type(each.exception()) for each in race} == {InputError, type(None)}


def test_what_the_reader_of_a_table_passed_over_is_said(pumps):
    table = b"component,trials,failures\nvalve,10,0\n"
    plain = post_table(pumps, table)
    table = b"component\ttest time (h)\tfailures\nsupply\t1.234\t0\n"
    guessed = post_table(pumps, table)
    assert (plain.warnings, ["decimal point" in it for it in guessed.warnings]) == ([], [True])


def test_a_name_that_only_looks_like_a_components_is_logged_as_the_model_spells_it(pumps):
    model = {"system": "clapet été", "components": {"clapet été": {"trials": 5, "failures": 0}}}
    pumps.put(model)
    pumps.post("clapet\u00a0e\u0301te\u0301", trials=10, failures=1)
    assert pumps.log()[0].component == "clapet été"
    pumps.put(model | {"prior": "jeffreys"})
    assert pumps.counts("clapet été") == (15, 1)


def test_dates_that_could_outlast_a_redesign_draw_a_warning(pumps):
    (warning,) = pumps.post("valve", trials=1, failures=0, date="2962-03-01").warnings
    assert "in the future" in warning
    valve = {"trials": 5, "failures": 0, "evidence_since": "2020-01-01"}
    pumps.put(pump_train(components={"valve": valve}))
    table = b"component,trials,failures\nvalve,10,0\np1,10,0\n"
    (warning,) = post_table(pumps, table).warnings
    assert "taken as today's, though valve has an evidence_since" in warning
