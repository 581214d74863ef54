import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from sparcs_jobs import jobs, tables
from sparcs_jobs.database import Ledger
from sparcs_jobs.dispatch.dispatcher import Dispatcher
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT
from sparcs_jobs.outputs import GoneError, store_output
from sparcs_jobs.statistics import read_statistics
from sparcs_jobs.tables import TaskKind, TaskState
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


def test_hard_models_wait_for_room_and_say_so(queue):
    first, second = queue.submit(), queue.submit()
    held = {task.job_id: task for task in (queue.claim(), queue.claim())}
    worker = queue.workers[0]

    assert worker.declare_hard(held[first].id, "pool", room=1)
    assert not worker.declare_hard(held[second].id, "pool", room=1)
    queue.pass_time(2)
    assert queue.sent() == []
    assert "hard to prepare" in queue.status(second).waiting

    queue.perform(held[first])
    queue.work()
    assert (queue.status(second).state, queue.status(second).retries) == ("succeeded", 0)


def test_a_flood_of_slow_models_leaves_a_slot_for_a_running_job(sqlite_queue):
    queue = sqlite_queue
    running = queue.submit(trials=HUGE)
    queue.work(most=5)
    for _ in range(20):
        queue.submit()
    preparing = []

    for _ in range(40):
        task = queue.claim()
        if task.job_id == running:
            queue.perform(task)
        else:
            preparing.append(task)

    # Two slots are both held only when each has one more than may go on beside it.
    assert len(preparing) == 2 * (MOST_BESIDE_A_SLOT + 1) - 1
    assert queue.workers[0].declare_hard(preparing[0].id, "pool", room=1)
    assert TaskKind.PREPARE in {task.step for task in queue.work(most=6)}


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
