import math
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from sqlalchemy import event, update

import sparcs
from sparcs._analyses.advice import assessor
from sparcs._analyses.advice import study as advice
from sparcs._analyses.advice.plan import assurance, prospects
from sparcs._analyses.advice.request import AdviseRequest
from sparcs_jobs import jobs, tables
from sparcs_jobs.database import Ledger, open_ledger
from sparcs_jobs.dispatch import dispatcher, job_progress
from sparcs_jobs.dispatch.dispatcher import Dispatcher
from sparcs_jobs.dispatch.lanes import MOST_PREPARATIONS_IN_A_LANE
from sparcs_jobs.dispatch.pace import MOST_CHUNKS_A_SECOND
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT
from sparcs_jobs.outputs import GoneError, store_output
from sparcs_jobs.settings import Settings
from sparcs_jobs.statistics import read_statistics
from sparcs_jobs.tables import TaskKind, TaskState
from tests.service.by_hand import Queue
from tests.service.sums import SumRequest

HUGE = 10**9


def chunks_of(done):
    return [task for task in done if task.step == TaskKind.CHUNK]


@pytest.mark.parametrize(
    "fields",
    [
        {"trials": 1},
        {"stages": 0},
        {"trials": 95, "stages": 3},
        {"trials": 305, "merge_after": 40},
        {"padding": 1_200_000},
    ],
    ids=["one trial", "no chunks", "stages", "merges on the way", "a program in pieces"],
)
def test_a_job_gives_its_answer_and_then_drops_its_partials(queue, fields):
    request = SumRequest(**fields)
    job = queue.submit(**fields)

    queue.work()

    status = queue.status(job)
    assert jobs.result(queue.ledger, job) == request.expected()
    assert status.trials_done == status.trials_total == request.trials * request.stages
    assert status.created_at <= status.started_at <= status.finished_at
    assert [queue.rows_in(t) for t in (tables.runs, tables.tasks, tables.outputs)] == [0, 0, 0]
    with pytest.raises(ConflictError, match="already succeeded"):
        jobs.cancel(queue.ledger, job)


@pytest.mark.parametrize("seed", range(2))
def test_late_lost_and_repeated_tasks_change_nothing(queue, seed):
    queue.lot_seconds = 0.25
    chance = random.Random(seed)
    fields = {"trials": 205, "stages": 2, "merge_after": 50}
    job = queue.submit(**fields)
    started, progress = [], [0]

    while not (status := queue.status(job)).is_finished:
        progress.append(status.trials_done)
        for row in queue.sent():
            if chance.random() < 0.7:
                started.append(chance.choice(queue.workers).claim(row.id))
        if chance.random() < 0.15:
            queue.pass_time(60)
        for task in [task for task in started if chance.random() < 0.6]:
            # A task that stays in the list will run again, perhaps much later.
            if chance.random() < 0.7:
                started.remove(task)
            try:
                queue.perform(task)
            except GoneError:
                queue.workers[0].give_back(task.id, TaskState.RETURNED)

    assert jobs.result(queue.ledger, job) == SumRequest(**fields).expected()
    assert progress == sorted(progress)
    assert status.retries > 0
    assert read_statistics(queue.ledger).trials_done == 410


def test_two_dispatchers_at_once_give_each_lot_out_once(queue):
    job = queue.submit(trials=400, merge_after=100)

    def rival():
        with closing(Ledger(queue.ledger.settings)) as ledger:
            dispatcher = Dispatcher(ledger, queue.broker)
            while not queue.status(job).is_finished:
                dispatcher.dispatch()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(rival)
        try:
            done = queue.work()
        finally:
            if not queue.status(job).is_finished:
                jobs.cancel(queue.ledger, job)
        running.result()

    assert sorted(lot for task in chunks_of(done) for lot in task.lots) == list(range(40))
    assert jobs.result(queue.ledger, job) == SumRequest(trials=400).expected()


def test_a_task_is_claimed_once_and_its_output_accepted_once(queue):
    queue.submit()
    task = queue.claim()

    assert queue.workers[1].claim(task.id) is None
    assert [queue.perform(task), queue.perform(task)] == [True, False]


def test_a_renewed_lease_holds_and_a_lapsed_one_passes_on(queue):
    job = queue.submit()
    task = queue.claim()

    queue.pass_time(60)
    assert queue.workers[0].renew(task.id)
    assert queue.sent() == []
    queue.pass_time(60)

    assert queue.claim(worker=1).id == task.id
    assert not queue.workers[0].renew(task.id)
    assert queue.status(job).retries == 1


def test_a_task_that_nobody_takes_is_sent_again(sqlite_queue):
    queue = sqlite_queue
    job = queue.submit()

    def messages():
        queue.sent()
        with queue.broker.app.connection_for_write() as connection:
            return connection.default_channel.client.llen(queue.name)

    assert messages() == 1
    queue.pass_time(30)
    assert messages() == 2
    assert "share a broker" in queue.status(job).waiting


@pytest.mark.parametrize(("state", "tries"), [(TaskState.RAISED, 4), (TaskState.LOST, 10)])
def test_a_chunk_that_keeps_failing_fails_its_job_and_no_other(queue, state, tries):
    bad, good = queue.submit(trials=10), queue.submit()
    failures = 0

    while waiting := queue.sent():
        task = queue.workers[0].claim(waiting[0].id)
        if (task.job_id, task.step) == (bad, TaskKind.CHUNK):
            failures += 1
            queue.workers[0].give_back(task.id, state, "it broke\0")
        else:
            queue.perform(task)

    status = queue.status(bad)
    assert (status.state, status.error_kind, failures) == ("failed", "internal", tries)
    assert f"lots 0 to 0 failed {tries} times; the last time, it broke" in status.error
    assert jobs.result(queue.ledger, good) == SumRequest().expected()


def test_cancel_drops_the_work_and_refuses_what_is_under_way(queue):
    job = queue.submit(trials=HUGE)
    queue.work(most=5)
    running, waiting = queue.claim(), queue.sent()[0]
    output = queue.compute(running)

    jobs.cancel(queue.ledger, job)

    assert queue.workers[1].claim(waiting.id) is None
    assert not store_output(queue.ledger, running.id, output)
    assert (queue.sent(), queue.rows_in(tables.outputs)) == ([], 0)


def test_after_an_upgrade_an_unfinished_job_starts_again(queue):
    job = queue.submit(trials=200)
    queue.work(most=4)
    old = queue.claim()
    old_output = queue.compute(old)
    assert queue.status(job).trials_done > 0

    queue.upgrade()

    assert not store_output(queue.ledger, old.id, old_output)
    assert (queue.status(job).state, queue.status(job).trials_done) == ("queued", 0)
    assert queue.work()[0].step == TaskKind.PREPARE
    assert jobs.result(queue.ledger, job) == SumRequest(trials=200).expected()
    assert read_statistics(queue.ledger).live_workers == 2


def test_a_running_job_shows_a_preview_and_keeps_few_partials(sqlite_queue):
    job = sqlite_queue.submit(trials=HUGE, merge_after=100)

    sqlite_queue.work(most=60)

    status = sqlite_queue.status(job)
    assert (status.state, status.trials_total, status.waiting) == ("running", HUGE, None)
    assert status.trials_done - 250 < status.preview["merged"] <= status.trials_done
    assert sqlite_queue.rows_in(tables.tasks) < 20


@pytest.mark.parametrize(
    ("lot_seconds", "chunk_size", "lots"),
    [(2**-10, None, 512), (2**-5, None, 16), (5, None, 1), (2**-10, 25, 3), (2**-5, HUGE, 64)],
)
def test_chunks_are_sized_by_cost_or_as_asked(sqlite_queue, lot_seconds, chunk_size, lots):
    sqlite_queue.lot_seconds = lot_seconds
    sqlite_queue.submit(trials=HUGE, chunk_size=chunk_size)

    assert len(sqlite_queue.work(most=6)[-1].lots) == lots


def test_chunks_shrink_while_jobs_share_the_workers(sqlite_queue):
    sqlite_queue.lot_seconds = 2**-5
    sqlite_queue.submit(trials=HUGE)
    sqlite_queue.work(most=6)
    sqlite_queue.submit(trials=HUGE)

    assert {len(task.lots) for task in sqlite_queue.work(most=14)[-6:]} == {6}


@pytest.mark.parametrize(("priority", "ratio"), [(0, 1), (2, 4), (-1, 0.5)])
def test_each_step_of_priority_doubles_a_jobs_share(sqlite_queue, priority, ratio):
    first = sqlite_queue.submit(trials=HUGE)
    sqlite_queue.work(most=20)
    second = sqlite_queue.submit(trials=HUGE, priority=priority)
    sqlite_queue.work(most=10)

    shares = Counter(task.job_id for task in sqlite_queue.work(most=60))

    assert shares[second] / shares[first] == pytest.approx(ratio, rel=0.15)


def test_a_small_job_waits_for_few_chunks_of_a_huge_one(sqlite_queue):
    huge = sqlite_queue.submit(trials=HUGE)
    sqlite_queue.work(most=20)
    small = sqlite_queue.submit(trials=20)

    done = sqlite_queue.work(most=11)

    assert sqlite_queue.status(small).state == "succeeded"
    assert huge in {task.job_id for task in done}


def test_a_flood_of_new_jobs_does_not_starve_an_old_one(sqlite_queue):
    old = sqlite_queue.submit(trials=HUGE)
    sqlite_queue.work(most=5)
    for _ in range(80):
        sqlite_queue.submit(stages=0)

    assert old in {task.job_id for task in sqlite_queue.work(most=40)[4:]}


def test_queued_jobs_start_by_priority_and_then_by_age(sqlite_queue):
    ids = [sqlite_queue.submit(stages=0, priority=priority) for priority in (0, 0, 0, 5, 1)]

    assert {row.job_id for row in sqlite_queue.sent()} == {ids[3], ids[4]}
    assert [task.job_id for task in sqlite_queue.work()][2:] == ids[:3]


def test_hard_models_keep_their_leases_while_they_wait_for_room_in_order(queue):
    queue.upgrade(processes=4)
    ids = [queue.submit(priority=priority) for priority in (0, 0, 0, 1)]
    held = {task.job_id: task for task in [queue.claim() for _ in ids]}

    def may_run(place):
        return queue.workers[0].declare_hard(held[ids[place]].id, "pool", room=1)

    assert [may_run(place) for place in range(4)] == [True, False, False, False]
    assert "is paused" in queue.status(ids[1]).waiting
    assert queue.status(ids[0]).waiting is None
    assert queue.workers[0].declare_hard(held[ids[2]].id, "another pool", room=1)
    queue.perform(held[ids[2]])

    for done, following in ((0, 3), (3, 1)):
        queue.perform(held[ids[done]])
        assert TaskKind.PREPARE not in {task.step for task in queue.work()}
        assert may_run(1) == (following == 1)
        assert may_run(following)


def test_an_outage_does_not_end_a_hard_tasks_lease_but_silence_after_it_does(queue, monkeypatch):
    ids = [queue.submit() for _ in range(2)]
    living, dead = (queue.claim(worker) for worker in range(2))
    for worker, task in zip(queue.workers, (living, dead), strict=True):
        worker.declare_hard(task.id, "pool", room=1)

    def pass_time(seconds, *, step):
        for _ in range(seconds // step):
            queue.pass_time(step)
            clock.now += step
            queue.dispatcher.dispatch()
            assert queue.workers[0].renew(living.id)

    clock = SimpleNamespace(now=time.monotonic(), monotonic=lambda: clock.now)
    monkeypatch.setattr(dispatcher, "time", clock)
    pass_time(20, step=2)
    assert not queue.workers[1].holds(dead.id)
    queue.workers[1].declare_hard(queue.claim(1).id, "pool", room=1)

    pass_time(180, step=180)
    assert queue.workers[1].holds(dead.id)
    pass_time(20, step=2)
    assert {it: queue.status(it).retries for it in ids} == {living.job_id: 0, dead.job_id: 2}


def test_a_flood_of_hard_models_is_passed_by_other_lanes_and_by_a_running_job(sqlite_queue):
    queue = sqlite_queue
    running = queue.submit(trials=HUGE)
    queue.work(most=5)
    flood = [queue.submit() for _ in range(24)]
    started = []

    for _ in range(60):
        task = queue.claim()
        if task.job_id == running:
            queue.perform(task)
        else:
            started.append(task.job_id)
            queue.workers[0].declare_hard(task.id, "pool", room=1)

    assert sorted(started) == sorted(flood[: 2 * MOST_PREPARATIONS_IN_A_LANE])
    assert "behind other jobs of its kind" in queue.status(flood[-1]).waiting
    small = queue.submit(trials=5)
    queue.work(most=9)
    assert queue.status(small).state == "succeeded"


def test_young_models_of_many_lanes_leave_a_slot_free(sqlite_queue):
    for digits in range(12):
        sqlite_queue.submit(trials=10**digits)
    started = 0

    while sqlite_queue.sent():
        started += bool(sqlite_queue.claim())

    # Two slots are both held only when each has one more than may go on beside it.
    assert started == 2 * (MOST_BESIDE_A_SLOT + 1) - 1


def test_a_thousand_workers_get_long_chunks_of_many_lengths_within_a_window(sqlite_queue):
    queue = sqlite_queue
    queue.upgrade(processes=1000)

    def chunks_until_all_are_held(lot_seconds, **fields):
        queue.lot_seconds = lot_seconds
        job, held = queue.submit(trials=10**13, **fields), []
        for _ in range(2):
            queue.perform(queue.claim())
        while len(held) < 1000 and (waiting := queue.sent()):
            held += [queue.workers[0].claim(task.id) for task in waiting]
        jobs.cancel(queue.ledger, job)
        return np.array([len(task.lots) for task in held if len(task.lots) > 1])

    lots = chunks_until_all_are_held(1e-5, merge_after=10**12)
    assert abs(10 * lots.sum() - 2**28) <= 10 * lots.max()
    assert lots.min() * 1e-5 > 1

    seconds = 0.01 * chunks_until_all_are_held(0.01)
    assert 950 < len(seconds) < 1100
    assert 1000 / seconds.mean() == pytest.approx(MOST_CHUNKS_A_SECOND, rel=0.1)
    assert seconds.max() > 2 * seconds.min()


def test_a_full_window_is_merged_even_if_no_merge_is_due(sqlite_queue, monkeypatch):
    monkeypatch.setattr(job_progress, "_FIRST_WINDOW_TRIALS", 20)
    fields = {"trials": 1005, "merge_after": 10**6}
    job = sqlite_queue.submit(**fields)

    steps = [task.step for task in sqlite_queue.work()]

    assert steps.index(TaskKind.MERGE) == 3
    assert jobs.result(sqlite_queue.ledger, job) == SumRequest(**fields).expected()


def test_a_lease_ends_though_the_ledger_rounds_the_times_that_it_gives(postgresql, broker, request):
    request.getfixturevalue("_sum_kind")
    with closing(open_ledger(Settings(database_url=postgresql.new_database()))) as ledger:

        @event.listens_for(ledger.engine, "checkout")
        def round_floats(connection, *_):
            connection.execute("SET extra_float_digits = -2")
            connection.commit()

        queue = Queue(ledger, broker)
        queue.submit()
        task = queue.claim()
        queue.pass_time(60.000123)

        assert queue.claim(worker=1).id == task.id


def test_workers_that_finish_cancelled_chunks_are_busy_and_the_broker_is_not_blamed(queue):
    slow = queue.submit(trials=HUGE)
    queue.work(most=1)
    chunks = [queue.claim(worker) for worker in (0, 1)]
    jobs.cancel(queue.ledger, slow)
    job = queue.submit()
    queue.sent()
    queue.pass_time(30)

    assert not any(it.renew(task.id) for it, task in zip(queue.workers, chunks, strict=True))
    assert queue.status(job).waiting == "all workers are busy"


def test_a_ledger_that_nobody_can_write_is_told_from_a_lack_of_workers(queue):
    job = queue.submit()
    queue.sent()
    # As after a minute in which every write failed.
    for column in (tables.workers.c.expires_at, tables.counters.c.value, tables.jobs.c.created_at):
        with queue.ledger.write() as connection:
            connection.execute(update(column.table).values({column: column - 4000}))

    assert "check that its disk has room" in queue.status(job).waiting
    queue.sent()
    assert "no worker is running" in queue.status(job).waiting


@pytest.mark.parametrize(
    "more",
    [{}, {"method": "confidence"}, {"allow_failures": 1}],
    ids=["clean tests", "the confidence bound", "a failure allowed"],
)
def test_advice_in_parts_is_the_librarys(sqlite_queue, monkeypatch, more):
    parts = {name: {"trials": 30, "failures": 1} for name in "ab"}
    model = sparcs.Model(
        system={"series": list(parts)},
        components=parts,
        method=more.get("method", "bayesian"),
        requirement={"reliability": 0.9, "confidence": 0.8},
    )
    asked = {"trials": 20_000, "allow_failures": more.get("allow_failures", 0)}
    monkeypatch.setattr(assessor, "DEFAULT_TRIALS", 20_000)
    monkeypatch.setattr(assurance, "_MOST_ASSESSED", 8)
    monkeypatch.setattr(prospects, "_MOST_JUDGED", 8)
    monkeypatch.setattr(advice, "LEAST_ASSESSMENT_SECONDS", math.inf)
    monkeypatch.setattr(advice, "LEAST_JUDGING_SECONDS", math.inf)
    whole = sparcs.advise(model, **asked).to_dict()
    for name in ("LEAST_ASSESSMENT_SECONDS", "LEAST_JUDGING_SECONDS", "_JUDGING_OVER_COMPILING"):
        monkeypatch.setattr(advice, name, 0)
    job = sqlite_queue.submit_request(AdviseRequest(model=model, **asked))

    done = sqlite_queue.work()

    assert jobs.result(sqlite_queue.ledger, job) == whole
    assert 0 < whole["plan"]["chance_met"] < 1
    assert sum(task.step == TaskKind.PART for task in done) == 6 + 7
    assert read_statistics(sqlite_queue.ledger).trials_done == 0


def test_statistics_count_what_happened(queue):
    queue.lot_seconds = 0.3
    queue.submit(trials=35)
    queue.work()
    queue.submit()
    queue.sent()

    figures = read_statistics(queue.ledger)

    assert {state: n for state, n in figures.jobs_by_state.items() if n} == {
        "queued": 1,
        "succeeded": 1,
    }
    assert (figures.queue_depth, figures.tasks_waiting, figures.trials_done) == (1, 1, 35)
    assert figures.chunk_seconds_sum == pytest.approx(1.2)
    assert [dict(figures.chunk_seconds_buckets)[edge] for edge in (0.25, 0.5, 10)] == [0, 4, 4]
    assert (figures.live_workers, figures.refused_workers, figures.retries) == (2, 0, 0)
