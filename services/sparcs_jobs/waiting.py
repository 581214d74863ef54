"""Says why an unfinished job is not advancing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from sparcs_jobs.roster import Roster, read_roster
from sparcs_jobs.tables import JobState, TaskState, tasks

_UNTAKEN_SECONDS = 20


def reasons_for_waiting(connection: Connection, jobs: Sequence[Row[Any]]) -> dict[str, str]:
    """Return a sentence for each of these jobs that waits, by id."""
    if not jobs:
        return {}
    roster = read_roster(connection)
    if not roster.live:
        return dict.fromkeys((job.id for job in jobs), _no_worker(roster))
    open_tasks = defaultdict(list)
    for task in connection.execute(select(tasks).where(tasks.c.state != TaskState.DONE)):
        open_tasks[task.job_id].append(task)
    busy = sum(task.state == TaskState.LEASED for some in open_tasks.values() for task in some)
    reasons = {job.id: _reason(job, open_tasks[job.id], busy < len(roster.live)) for job in jobs}
    return {job_id: reason for job_id, reason in reasons.items() if reason}


def _no_worker(roster: Roster) -> str:
    if not roster.refused:
        return "no worker is running: unless one is about to start, add one with `sparcs worker`"
    last = roster.refused[-1]
    return f"no worker can take it: the worker on {last.host} was refused, because {last.refusal}"


def _reason(job: Row[Any], open_tasks: Sequence[Row[Any]], has_idle_worker: bool) -> str | None:
    if any(task.state == TaskState.LEASED for task in open_tasks):
        return None
    if any(task.is_hard for task in open_tasks):
        return "its model is hard to prepare, and other hard models have all the room for that"
    if has_idle_worker and any(job.now - task.created_at > _UNTAKEN_SECONDS for task in open_tasks):
        return "idle workers do not get its tasks: check that they and the service share a broker"
    if job.state == JobState.QUEUED and not open_tasks and not has_idle_worker:
        return "all workers are busy"
    return None
