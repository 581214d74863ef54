"""Fires the schedules that are due. Any number of services may tick at once."""

import logging
import time
from typing import Any

from sqlalchemy import Connection, Row, exists, func, select

from sparcs_jobs.clock import read_clock
from sparcs_jobs.database import OUTAGES, Ledger
from sparcs_jobs.errors import ConflictError, QueueFullError
from sparcs_jobs.fleet.assessing import begin, enter_failure, request_for
from sparcs_jobs.fleet.edits import Edit
from sparcs_jobs.fleet.history_writer import record_finished
from sparcs_jobs.fleet.schedules import SCHEDULES, UNFINISHED_RUNS, firing_after, update_schedule
from sparcs_jobs.fleet.state import SystemState
from sparcs_jobs.fleet.tables import assessments, schedules, systems, totals
from sparcs_jobs.fleet.transactions import Commit, change, update_system

# For each half of a tick, so that a service which is told to stop does not wait for a whole fleet.
_MOST_SECONDS = 2.0

# A schedule whose last run is unfinished stays due, and fires once when that run ends.
_IDLE = SCHEDULES.where(
    ~UNFINISHED_RUNS.where(assessments.c.schedule_id == schedules.c.id).exists()
)

log = logging.getLogger(__name__)


def tick(ledger: Ledger, now: float | None = None) -> None:
    """Record the assessments that have ended, and begin those due by `now`, the ledger's time."""
    record_finished(ledger, seconds=_MOST_SECONDS)
    _total_an_upgraded_log(ledger)
    with ledger.read() as connection:
        now = read_clock(connection) if now is None else now
        query = _IDLE.where(schedules.c.next_run_at <= now).order_by(schedules.c.next_run_at)
        due = connection.execute(query).all()
    deadline = time.monotonic() + _MOST_SECONDS
    for schedule in due:
        try:
            _fire(ledger, schedule, now)
        except QueueFullError:
            return
        except OUTAGES:
            raise
        except Exception:
            log.exception("a schedule could not fire", extra={"schedule_id": schedule.id})
        if time.monotonic() > deadline:
            return


def _total_an_upgraded_log(ledger: Ledger) -> None:
    """Until a log from release 1.0 has its totals, every look at its system reads all of it."""
    lacking = ~exists().where(totals.c.system_id == systems.c.id)
    with ledger.read() as connection:
        name = connection.scalar(select(systems.c.name).where(lacking).limit(1))
    if name is not None:
        change(ledger, name, lambda state: Edit(state.totals, state.today).write)


def _fire(ledger: Ledger, schedule: Row[Any], now: float) -> None:
    firing = {"schedule_id": schedule.id, "due_at": schedule.next_run_at, "assessed_at": now}

    def prepare(state: SystemState) -> Commit:
        try:
            request, refusal = request_for(state, schedule.options), ""
        except ConflictError as error:
            request, refusal = None, str(error)

        def commit(connection: Connection, system: Row[Any]) -> None:
            if not _claim(connection, schedule, now):
                return
            update_system(connection, system, fired_at=func.coalesce(systems.c.fired_at, now))
            if request is None:
                enter_failure(connection, system, refusal, **firing)
            else:
                job_id = begin(ledger, connection, system, request, **firing)
                update_schedule(connection, schedule.id, last_job_id=job_id)

        return commit

    change(ledger, schedule.system, prepare)


def _claim(connection: Connection, schedule: Row[Any], now: float) -> bool:
    """Move the schedule on, unless a rival has, and say whether this firing still needs its job."""
    unmoved = schedules.c.id == schedule.id, schedules.c.next_run_at == schedule.next_run_at
    if connection.execute(_IDLE.where(*unmoved)).first() is None:
        return False
    # Counted from now, so that all the firings missed in a downtime make one run.
    update_schedule(connection, schedule.id, next_run_at=firing_after(schedule, now))
    # A clock that was set back can bring the same time round again.
    same = assessments.c.schedule_id == schedule.id, assessments.c.due_at == schedule.next_run_at
    return not connection.scalar(select(exists().where(*same)))
