"""Shares the workers among jobs, by start-time fair queueing (Goyal, Vin and Cheng, 1996).

Each job has a turn on a virtual clock. The earliest turn is served, and moves on by the task's
seconds over the job's weight. A new job starts at the clock's present, so it hardly waits.
"""

import heapq

from sqlalchemy import bindparam, select, update

from sparcs_jobs.dispatch.job_progress import JobProgress, Need
from sparcs_jobs.dispatch.round import OpenTask, Round
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT
from sparcs_jobs.tables import JobState, TaskKind, TaskState, jobs, runs, tasks

# Work that waits in the broker, for each worker, as a share of a chunk: enough that no worker
# idles between rounds, and so little that a new job is next.
_BACKLOG_CHUNKS = 0.5
# What even an empty task costs in messages and commits.
_LEAST_TASK_SECONDS = 0.004
# How far a job that had nothing to do may fall behind the clock, and so catch up later.
_MOST_CREDIT_CHUNKS = 2
# A job that is alone gets longer chunks, since each costs some 20 ms besides its work.
_LONE_CHUNKS = 2.5

_NEWCOMERS = (
    select(jobs.c.id, jobs.c.number, jobs.c.priority, jobs.c.chunk_size, jobs.c.retries)
    .outerjoin_from(jobs, runs)
    .where(jobs.c.state == JobState.QUEUED, runs.c.job_id.is_(None))
    .order_by(jobs.c.priority.desc(), jobs.c.number)
    .limit(bindparam("limit"))
)


def weight_of(run: JobProgress) -> float:
    """Each step of priority doubles a job's share."""
    return 2.0**run.priority


def share(round_: Round, clock: float, chunk_seconds: float) -> float:
    """Make tasks until the backlog is full. Return the virtual clock."""
    waiting = [task for task in round_.open_tasks() if task.state == TaskState.SENT]
    room = round_.workers * _BACKLOG_CHUNKS * chunk_seconds
    room -= sum(_cost(_estimate(round_, task), chunk_seconds) for task in waiting)
    if room < _LEAST_TASK_SECONDS / 2:
        return clock
    contenders = [*round_.runs.values(), *_newcomers(round_, clock)]
    total_weight = sum(map(weight_of, contenders))
    line = [(run.turn, -run.priority, run.number, run) for run in contenders]
    heapq.heapify(line)
    while line and room >= _LEAST_TASK_SECONDS / 2:
        *_, run = heapq.heappop(line)
        is_lone = len(contenders) == 1 and run.chunk_size is None
        target = chunk_seconds * (_LONE_CHUNKS if is_lone else 1)
        need = run.next_need(round_.open_steps(run), round_.workers, target)
        if need is None:
            continue
        _make_task(round_, run, need)
        cost = _cost(need.seconds, chunk_seconds)
        room -= cost
        start = max(run.turn, clock - _MOST_CREDIT_CHUNKS * chunk_seconds / weight_of(run))
        run.turn = start + max(cost, need.seconds or 0) / weight_of(run)
        # The clock runs even while only new jobs are served, or they could starve the old ones.
        clock = max(clock + cost / total_weight, start)
        heapq.heappush(line, (run.turn, -run.priority, run.number, run))
    return clock


def _newcomers(round_: Round, clock: float) -> list[JobProgress]:
    # Any new model may prove hard, so there are never enough of them to hold every slot.
    places = round_.workers * (MOST_BESIDE_A_SLOT + 1) - 1
    places -= sum(
        task.step == TaskKind.PREPARE and not task.is_hard for task in round_.open_tasks()
    )
    rows = round_.connection.execute(_NEWCOMERS, {"limit": max(0, min(places, round_.workers))})
    return [
        JobProgress(
            row.id, row.number, row.priority, row.chunk_size, retries=row.retries, turn=clock
        )
        for row in rows
    ]


def _estimate(round_: Round, task: OpenTask) -> float | None:
    lot_seconds = round_.runs[task.job_id].lot_seconds
    return task.lots * lot_seconds if task.step == TaskKind.CHUNK and lot_seconds else None


def _cost(seconds: float | None, chunk_seconds: float) -> float:
    if seconds is None:
        seconds = _BACKLOG_CHUNKS * chunk_seconds
    return max(min(seconds, chunk_seconds), _LEAST_TASK_SECONDS)


def _make_task(round_: Round, run: JobProgress, need: Need) -> None:
    task = round_.add_task(run, need)
    if need.step == TaskKind.CHUNK:
        run.next_lot = need.lots.stop
    elif need.step == TaskKind.MERGE:
        round_.save_finished_tasks()
        round_.connection.execute(
            update(tasks)
            .where(tasks.c.job_id == run.job_id, tasks.c.step == TaskKind.CHUNK)
            .where(tasks.c.state == TaskState.DONE)
            .values(merge_id=task.id)
        )
        run.unmerged_chunks = run.unmerged_trials = run.unmerged_bytes = 0
