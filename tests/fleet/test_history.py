from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats
from sqlalchemy import event, update

import sparcs
from sparcs_jobs import jobs
from sparcs_jobs.fleet import comparing, history, overview, tables
from sparcs_jobs.fleet.scheduler import tick
from sparcs_jobs.tables import JobState
from tests.support.fleet_fixtures import OneSystem, finish_jobs, pump_train

HOUR, DAY = 3600, 86_400


def turn_back(ledger, seconds, *columns):
    with ledger.write() as connection:
        for column in columns:
            connection.execute(update(column.table).values({column: column - seconds}))


def test_an_assessment_records_its_inputs_and_reruns_to_the_same_digest(pumps):
    pumps.post("valve", trials=10, failures=1, id="first")
    job = pumps.begin(seed=7)
    pumps.retract("first")
    pumps.put(pump_train(prior="jeffreys"))
    finish_jobs(pumps.ledger)
    (item,) = pumps.history()
    assert (item.job_id, item.revision, item.evidence) == (job.id, 1, 1)
    assert item.release == sparcs.__version__
    assert not pumps.status().is_current

    by_hand = sparcs.Model(pump_train(components={"valve": {"trials": 2010, "failures": 3}}))
    assert sparcs.Model(history.assessed_model(pumps.ledger, pumps.name, 1)) == by_hand
    assert sparcs.assess(by_hand, trials=20_000, seed=7).provenance.digest == item.digest
    again = history.rerun(pumps.ledger, pumps.name, 1)
    finish_jobs(pumps.ledger)
    assert jobs.result(pumps.ledger, again.id)["provenance"]["digest"] == item.digest
    assert len(pumps.history()) == 1


def test_three_failures_in_ten_after_two_in_two_thousand_are_news(pumps):
    before = pumps.assess()
    pumps.post("valve", trials=10, failures=3)
    after = pumps.assess()
    (cause,), (surprise,) = after.changes.causes, after.changes.surprises
    assert after.changes.move == pytest.approx(after.bound.reliability - before.bound.reliability)
    assert (cause.component, cause.kind, cause.effect) == ("valve", "evidence", after.changes.move)
    assert surprise.probability == pytest.approx(stats.betabinom(10, 3, 1999).sf(2), rel=1e-4)
    assert (after.verdict, pumps.concerns()) == ("met", ["surprise"])


def test_evidence_before_the_first_assessment_is_judged_too(pumps):
    pumps.post("valve", trials=10, failures=3)
    changes = pumps.assess().changes
    assert (changes.move, changes.surprises[0].component) == (None, "valve")


def test_counts_raised_in_a_revision_are_judged_too(pumps):
    pumps.assess()
    pumps.put(pump_train(components={"valve": {"trials": 2010, "failures": 5}}))
    assert [(it.trials, it.failures) for it in pumps.assess().changes.surprises] == [(10, 3)]


def test_a_retraction_does_not_hide_new_failures(pumps):
    pumps.post("valve", trials=500, failures=1, id="wrong")
    pumps.assess()
    pumps.retract("wrong")
    pumps.post("valve", trials=10, failures=3)
    (surprise,) = pumps.assess().changes.surprises
    assert surprise.probability == pytest.approx(stats.betabinom(10, 3, 1999).sf(2), rel=1e-4)


@pytest.mark.parametrize("ending", ["acknowledged", "retracted", "a week old"])
def test_a_surprise_outlasts_quiet_nights_until_it_is_dealt_with(pumps, ending):
    pumps.post("valve", trials=10, failures=3, id="bad day")
    pumps.assess()
    assert pumps.assess().changes.surprises == []
    assert pumps.concerns() == ["surprise"]
    if ending == "acknowledged":
        overview.acknowledge(pumps.ledger, pumps.name)
    elif ending == "retracted":
        pumps.retract("bad day")
        pumps.assess()
    else:
        turn_back(pumps.ledger, 7 * DAY + 1, tables.assessments.c.assessed_at)
    assert pumps.concerns() == []


def test_the_verdict_turns_with_the_evidence(pumps):
    assert pumps.concerns() == ["unassessed"]
    assert (pumps.assess().verdict, pumps.concerns()) == ("met", [])
    pumps.post("valve", trials=100, failures=30)
    assert (pumps.assess().verdict, pumps.concerns()) == ("missed", ["missed", "surprise"])
    assert [point.reliability > 0.99 for point in pumps.status().trend] == [True, False]


def test_an_assessment_that_is_overtaken_takes_its_place_in_order(pumps):
    pumps.assess()
    pumps.post("valve", trials=10, failures=1)
    slow = pumps.begin()
    pumps.post("p1", trials=10, failures=1)
    assert len(pumps.assess().changes.causes) == 2
    finish_jobs(pumps.ledger, slow.id)
    causes = [[it.component for it in item.changes.causes] for item in pumps.history()]
    assert causes == [["p1"], ["valve"], []]
    assert pumps.status().latest.number == 3


def test_readers_that_record_at_once_agree(pumps):
    for failures in range(5):
        pumps.post("valve", trials=100, failures=failures)
        pumps.begin(trials=4096)
    finish_jobs(pumps.ledger)
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: pumps.history(), range(4))
    assert others == [first] * 3
    moves = sum(item.changes.move for item in first[:-1])
    assert moves == pytest.approx(first[0].bound.reliability - first[-1].bound.reliability)


def test_a_failed_job_needs_attention_until_one_succeeds(pumps):
    pumps.assess()
    job = pumps.begin()
    with pumps.ledger.write() as connection:
        jobs.end_job(connection, job.id, JobState.FAILED, "too many nodes", "limit")
    assert "too many nodes" in pumps.status().attention[0].text
    assert len(pumps.history()) == 1
    pumps.assess()
    assert pumps.concerns() == []


def test_a_fault_in_the_explanation_does_not_hide_the_bound(pumps, monkeypatch):
    monkeypatch.setattr(comparing, "explain", lambda *_: 1 / 0)
    item = pumps.assess()
    assert (item.verdict, item.changes) == ("met", None)


def test_a_firing_with_no_result_goes_stale(pumps):
    pumps.assess()
    pumps.schedule("* * * * *")
    turn_back(pumps.ledger, HOUR, tables.schedules.c.next_run_at)
    tick(pumps.ledger)
    assert pumps.concerns() == []
    turn_back(pumps.ledger, 7 * HOUR, tables.systems.c.fired_at)
    assert pumps.concerns() == ["stale"]
    finish_jobs(pumps.ledger)
    assert pumps.concerns() == []


def test_with_no_schedule_unassessed_evidence_goes_stale(pumps):
    pumps.assess()
    assert pumps.status().due_at is None
    pumps.post("valve", trials=10, failures=0)
    turn_back(pumps.ledger, 31 * HOUR, tables.systems.c.changed_at)
    pumps.post("valve", trials=20, failures=0)
    assert pumps.concerns() == ["stale"]


def test_the_overview_takes_as_many_queries_for_many_systems_as_for_one(ledger):
    statements = []
    event.listen(ledger.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    counts = []
    for names in ("a", "bcde"):
        for name in names:
            system = OneSystem(ledger, name)
            system.put()
            system.schedule()
            system.post("valve", trials=10, failures=3)
            system.assess(trials=4096)
        statements.clear()
        assert all(status.surprises for status in overview.read_overview(ledger))
        counts.append(len(statements))
    assert counts[0] == counts[1]


def test_a_bad_timed_record_is_judged_by_itself_in_any_unit(pumps):
    pumps.assess()
    pumps.post("supply", missions=2000, failures=0)
    pumps.post("supply", test_time="10 days", failures=2)
    (surprise,) = pumps.assess().changes.surprises
    assert (surprise.missions, surprise.failures) == (pytest.approx(2.4), 2)
    assert surprise.probability == pytest.approx(stats.nbinom(2, 901 / 903.4).sf(1), rel=1e-6)


def test_the_overview_does_not_read_all_of_history(sqlite_ledger):
    OneSystem(sqlite_ledger).put()
    calls = []
    event.listen(sqlite_ledger.engine, "before_cursor_execute", lambda *it: calls.append(it[2:4]))
    overview.read_overview(sqlite_ledger)
    queries = [call for call in calls if "assessments" in call[0]]
    with sqlite_ledger.read() as connection:
        plans = [connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {q}", p).all() for q, p in queries]
    steps = [step.detail for plan in plans for step in plan if "assessments" in step.detail]
    assert {step.split()[0] for step in steps} == {"SEARCH"}
