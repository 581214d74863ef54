"""Sends again whatever was lost, and fails a job whose task keeps failing."""

import logging
from typing import Any

from sqlalchemy import update

from sparcs_jobs.dispatch.round import RESEND_SECONDS, OpenTask, Round
from sparcs_jobs.leases import room_for_hard_models
from sparcs_jobs.tables import JobState, TaskKind, TaskState, tasks

# A lost worker is seldom the task's doing, so a task is allowed more of those.
MOST_FAILURES = {TaskState.RAISED: 4, TaskState.LOST: 10}
_MOST_RESEND_SECONDS = 10.0
_UNDER_WAY = (TaskState.SENT, TaskState.LEASED)

log = logging.getLogger(__name__)


def recover(round_: Round, *, resend_all: bool) -> None:
    """With `resend_all`, assume that the broker has lost every message."""
    for task in round_.open_tasks():
        if task.job_id not in round_.runs:
            continue
        is_due = task.deadline <= round_.now
        if task.state == TaskState.SENT and (is_due or resend_all) and round_.workers:
            _resend(round_, task)
        elif task.state == TaskState.LEASED and is_due:
            _end_lease(round_, task)
        if task.state in MOST_FAILURES:
            _retry_or_fail(round_, task)
        elif task.state in (TaskState.REJECTED, TaskState.OVER_LIMIT):
            _fail_at_once(round_, task)
    _requeue_returned(round_)


def _resend(round_: Round, task: OpenTask) -> None:
    wait = min(max(RESEND_SECONDS, (round_.now - task.created_at) / 2), _MOST_RESEND_SECONDS)
    if _change(round_, task, deadline=round_.now + wait):
        round_.send(task)


def _end_lease(round_: Round, task: OpenTask) -> None:
    _change(round_, task, state=TaskState.LOST, error="its worker stopped answering")


def _retry_or_fail(round_: Round, task: OpenTask) -> None:
    run, failures = round_.runs[task.job_id], task.failures + 1
    if failures >= MOST_FAILURES[task.state]:
        cause = f"{_name(task)} failed {failures} times; the last time, {task.error}"
        round_.end_job(run, JobState.FAILED, cause, "internal")
        return
    log.warning("task will run again", extra={**task.log_facts, "error": task.error})
    run.retries += 1
    round_.tally.count_retry()
    _change(round_, task, state=TaskState.RETURNED, failures=failures, deadline=round_.now)


def _fail_at_once(round_: Round, task: OpenTask) -> None:
    run = round_.runs[task.job_id]
    is_limit = task.state == TaskState.OVER_LIMIT
    round_.end_job(run, JobState.FAILED, task.error, "limit" if is_limit else "input")


def _requeue_returned(round_: Round) -> None:
    open_tasks = round_.open_tasks()
    room = sum(map(room_for_hard_models, round_.pool_sizes))
    room -= sum(task.is_hard and task.state in _UNDER_WAY for task in open_tasks)
    returned = [task for task in open_tasks if task.state == TaskState.RETURNED]
    for task in sorted(returned, key=lambda task: -round_.runs[task.job_id].priority):
        if task.deadline > round_.now or (task.is_hard and room <= 0):
            continue
        times = {"created_at": round_.now, "deadline": round_.now + RESEND_SECONDS}
        if _change(round_, task, state=TaskState.SENT, **times):
            round_.send(task)
            room -= task.is_hard


def _change(round_: Round, task: OpenTask, **values: Any) -> bool:
    """Update a task, unless a worker has claimed or renewed it since the round read it."""
    unchanged = (tasks.c.state == task.state) & (tasks.c.deadline == task.deadline)
    statement = update(tasks).where(tasks.c.id == task.id, unchanged).values(**values)
    if not round_.connection.execute(statement).rowcount:
        return False
    for name, value in values.items():
        setattr(task, name, value)
    return True


def _name(task: OpenTask) -> str:
    if task.step == TaskKind.CHUNK:
        return f"the chunk of lots {task.lot_range[0]} to {task.lot_range[-1]}"
    return "preparing the model" if task.step == TaskKind.PREPARE else "merging the partial results"
