"""Sends again whatever was lost, and fails a job whose task keeps failing."""

import logging
from typing import Any

from sqlalchemy import update

from sparcs_jobs.clock import NOW
from sparcs_jobs.dispatch.round import RESEND_SECONDS, OpenTask, Round
from sparcs_jobs.tables import JobState, TaskKind, TaskState, tasks

# A lost worker is seldom the task's doing, so a task is allowed more of those.
MOST_FAILURES = {TaskState.RAISED: 4, TaskState.LOST: 10}
_MOST_RESEND_SECONDS = 10.0

log = logging.getLogger(__name__)


def recover(round_: Round, *, resend_all: bool, spare_hard: bool) -> None:
    """With `resend_all`, assume that the broker has lost every message.

    With `spare_hard`, hard tasks keep their leases, since all their work would be lost with them.
    """
    for task in round_.open_tasks():
        if task.job_id not in round_.runs:
            continue
        is_due = task.deadline <= round_.now
        if task.state == TaskState.SENT and (is_due or resend_all) and round_.workers:
            _resend(round_, task)
        elif task.state == TaskState.LEASED and is_due and not (spare_hard and task.is_hard):
            _end_lease(round_, task)
        if task.state in MOST_FAILURES:
            _retry_or_fail(round_, task)
        elif task.state in (TaskState.REJECTED, TaskState.OVER_LIMIT):
            _fail_at_once(round_, task)
        if task.state == TaskState.RETURNED:
            _requeue(round_, task)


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
    _change(round_, task, state=TaskState.RETURNED, failures=failures)


def _fail_at_once(round_: Round, task: OpenTask) -> None:
    run = round_.runs[task.job_id]
    is_limit = task.state == TaskState.OVER_LIMIT
    round_.end_job(run, JobState.FAILED, task.error, "limit" if is_limit else "input")


def _requeue(round_: Round, task: OpenTask) -> None:
    afresh = {"created_at": round_.now, "is_hard": False, "is_paused": False}
    if _change(round_, task, state=TaskState.SENT, deadline=round_.now + RESEND_SECONDS, **afresh):
        round_.send(task)


def _change(round_: Round, task: OpenTask, **values: Any) -> bool:
    """Update a task, unless a worker has claimed or renewed it since the round read it."""
    statement = update(tasks).where(tasks.c.id == task.id, tasks.c.state == task.state)
    if task.state == TaskState.LEASED:
        # Judged in the ledger, since a time that was read from it may have been rounded.
        statement = statement.where(tasks.c.deadline <= NOW)
    if not round_.connection.execute(statement.values(**values)).rowcount:
        return False
    for name, value in values.items():
        setattr(task, name, value)
    return True


def _name(task: OpenTask) -> str:
    if task.step == TaskKind.CHUNK:
        return f"the chunk of lots {task.lot_range[0]} to {task.lot_range[-1]}"
    if task.step == TaskKind.PART:
        return f"part {task.first_lot + 1} of the analysis"
    return "preparing the model" if task.step == TaskKind.PREPARE else "merging the partial results"
