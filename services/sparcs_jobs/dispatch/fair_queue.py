"""Shares the workers among jobs, by start-time fair queueing (Goyal, Vin and Cheng, 1996).

Each job has a turn on a virtual clock. The earliest turn is served, and moves on by the task's
seconds over the job's weight. A new job starts a little before the present, so it hardly waits.
"""

import heapq
from collections import Counter

from sqlalchemy import update

from sparcs_jobs.dispatch.job_progress import JobProgress, Need
from sparcs_jobs.dispatch.lanes import Lanes
from sparcs_jobs.dispatch.pace import Pace
from sparcs_jobs.dispatch.round import OpenTask, Round
from sparcs_jobs.tables import OPEN_ENDED, TaskKind, TaskState, tasks

# Work that waits in the broker, for each worker, as a share of a chunk: enough that no worker
# idles between rounds, and so little that a new job is next.
_BACKLOG_CHUNKS = 0.5
# Idle slots are filled so many at a time, so that a first, rough cost does not size every chunk.
_MOST_IDLE_FILLED = 64
# What even an empty task costs in messages and commits.
_LEAST_TASK_SECONDS = 0.004
# How far a job that had nothing to do may fall behind the clock, and so catch up later.
_MOST_CREDIT_CHUNKS = 2


def weight_of(run: JobProgress) -> float:
    """Each step of priority doubles a job's share."""
    return 2.0**run.priority


def share(round_: Round, clock: float, pace: Pace) -> float:
    """Make tasks until the backlog is full. Return the virtual clock."""
    chunk_seconds = pace.asked
    room = _room(round_, pace)
    if room < _LEAST_TASK_SECONDS / 2:
        return clock
    lanes, credit = Lanes(round_), _MOST_CREDIT_CHUNKS * chunk_seconds
    contenders = [*round_.runs.values(), *lanes.newcomers(clock - credit)]
    total_weight = sum(map(weight_of, contenders))
    # Between equal turns, as those of new jobs are, the emptier lane goes first.
    line, in_lane = [], Counter[str]()
    for run in contenders:
        line.append((run.turn, -run.priority, in_lane[run.lane], run.number, run))
        in_lane[run.lane] += 1
    heapq.heapify(line)
    while line and room >= _LEAST_TASK_SECONDS / 2:
        *_, run = heapq.heappop(line)
        is_lone = len(contenders) == 1 and run.chunk_size is None
        need = run.next_need(round_.open_steps(run), pace.alone() if is_lone else pace)
        if need is None or not lanes.has_room(run, need.step):
            continue
        _make_task(round_, run, need)
        lanes.count(run, need.step)
        cost = _cost(need.seconds, chunk_seconds)
        room -= cost + pace.stretch
        charge = max(cost, need.seconds or 0)
        start = max(run.turn, clock - credit / weight_of(run))
        run.turn = start + charge / weight_of(run)
        # The clock runs even while only new jobs are served, or they could starve the old ones.
        clock = max(clock + min(charge, pace.seconds) / total_weight, start)
        heapq.heappush(line, (run.turn, -run.priority, 0, run.number, run))
    return clock


def _room(round_: Round, pace: Pace) -> float:
    """Return the seconds of work to send. A stretched chunk fills an idle slot, not the backlog."""
    open_tasks = round_.open_tasks()
    busy = sum(it.state == TaskState.LEASED and it.step not in OPEN_ENDED for it in open_tasks)
    idle = min(max(0, pace.workers - busy), _MOST_IDLE_FILLED)
    room = pace.workers * _BACKLOG_CHUNKS * pace.asked + idle * pace.stretch
    waiting = (task for task in open_tasks if task.state == TaskState.SENT)
    return room - sum(_cost(_estimate(round_, it), pace.asked) + pace.stretch for it in waiting)


def _estimate(round_: Round, task: OpenTask) -> float | None:
    lot_seconds = round_.runs[task.job_id].lot_seconds
    return task.lots * lot_seconds if task.step == TaskKind.CHUNK and lot_seconds else None


def _cost(seconds: float | None, chunk_seconds: float) -> float:
    if seconds is None:
        seconds = _BACKLOG_CHUNKS * chunk_seconds
    return max(min(seconds, chunk_seconds), _LEAST_TASK_SECONDS)


def _make_task(round_: Round, run: JobProgress, need: Need) -> None:
    task = round_.add_task(run, need)
    if need.lots:
        run.next_lot = need.lots.stop
    elif need.step == TaskKind.MERGE:
        round_.save_finished_tasks()
        round_.connection.execute(
            update(tasks)
            .where(tasks.c.job_id == run.job_id, tasks.c.state == TaskState.DONE)
            .where(tasks.c.step.in_((TaskKind.CHUNK, TaskKind.PART)))
            .values(merge_id=task.id)
        )
        run.unmerged_chunks = run.unmerged_trials = run.unmerged_bytes = 0
