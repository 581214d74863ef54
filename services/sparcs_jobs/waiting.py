"""Says why an unfinished job is not advancing."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, case, func, select

from sparcs_jobs.clock import NOW
from sparcs_jobs.roster import IS_LIVE, read_roster
from sparcs_jobs.tables import (
    IS_OPEN,
    LAST_ROUND,
    OPEN_ENDED,
    JobState,
    TaskState,
    counters,
    jobs,
    tasks,
    workers,
)

_UNTAKEN_SECONDS = 20
_UNWRITTEN_SECONDS = 5

_WORKERS = (
    select(func.count(), func.count(case((workers.c.busy_until > NOW, 1))))
    .select_from(workers)
    .where(IS_LIVE)
)
_GROUP = (tasks.c.job_id, jobs.c.lane, tasks.c.step, tasks.c.state, tasks.c.is_paused)
_OPEN_TASKS = (
    select(*_GROUP, func.count().label("tasks"), func.min(tasks.c.created_at).label("oldest"))
    .join_from(tasks, jobs, tasks.c.job_id == jobs.c.id)
    .where(IS_OPEN)
    .group_by(*_GROUP)
)
_LAST_ROUND = select(counters.c.value).where(counters.c.name == LAST_ROUND)


def reasons_for_waiting(connection: Connection, rows: Sequence[Row[Any]]) -> dict[str, str]:
    """Return a sentence for each of these jobs that waits, by id."""
    if not rows:
        return {}
    live, busy = connection.execute(_WORKERS).one()
    if not live:
        return dict.fromkeys((job.id for job in rows), _no_worker(connection, rows))
    groups: dict[str, list[Any]] = {job.id: [] for job in rows}
    lanes: Counter[str] = Counter()
    for group in connection.execute(_OPEN_TASKS):
        groups.get(group.job_id, []).append(group)
        if group.step in OPEN_ENDED:
            lanes[group.lane] += group.tasks
        elif group.state == TaskState.LEASED:
            busy += group.tasks
    reasons = {job.id: _reason(job, groups[job.id], busy < live, lanes[job.lane]) for job in rows}
    return {job_id: reason for job_id, reason in reasons.items() if reason}


def _no_worker(connection: Connection, rows: Sequence[Row[Any]]) -> str:
    if refused := read_roster(connection).refused:
        host, refusal = refused[-1].host, refused[-1].refusal
        return f"no worker can take it: the worker on {host} was refused, because {refusal}"
    # Workers show that they live by writing. If the service cannot write either, they may be fine.
    if (last_round := connection.scalar(_LAST_ROUND)) is not None:
        last_write = max(last_round, *(job.created_at for job in rows))
        if rows[0].now - last_write > _UNWRITTEN_SECONDS:
            return (
                "neither the service nor a worker is writing to the ledger: "
                "check that its disk has room, and see the service's log"
            )
    return "no worker is running: unless one is about to start, add one with `sparcs worker`"


def _reason(
    job: Row[Any], groups: Sequence[Row[Any]], has_idle_worker: bool, open_in_lane: int
) -> str | None:
    if leased := [group for group in groups if group.state == TaskState.LEASED]:
        if all(group.is_paused for group in leased):
            return "its model is hard to prepare, and is paused until other hard ones leave room"
        return None
    is_untaken = any(job.now - group.oldest > _UNTAKEN_SECONDS for group in groups)
    if is_untaken and has_idle_worker:
        return "idle workers do not get its tasks: check that they and the service share a broker"
    if open_in_lane and not groups:
        return "it waits its turn behind other jobs of its kind and size"
    if is_untaken or (job.state == JobState.QUEUED and not groups and not has_idle_worker):
        return "all workers are busy"
    return None
