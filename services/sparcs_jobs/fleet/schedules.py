"""What users do with schedules: create, list, pause, resume, run and delete."""

import secrets
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from sparcs._errors import Fault, InputError, LimitError
from sparcs._inner import shown
from sparcs._wire.fleet import Schedule
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger, lock
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet.assessing import DEFAULT_OPTIONS, begin, request_for
from sparcs_jobs.fleet.cron import in_words, next_firing
from sparcs_jobs.fleet.inputs import NewSchedule
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.state import SystemState, check_in_service, find_system, system_named
from sparcs_jobs.fleet.tables import PENDING, assessments, schedules, systems
from sparcs_jobs.fleet.transactions import Commit, Once, change, locked_system
from sparcs_jobs.tables import UNFINISHED
from sparcs_jobs.tables import jobs as job_rows
from sparcs_jobs.text import storable

MAX_SCHEDULES_OF_A_SYSTEM = 100

SCHEDULES = select(schedules, systems.c.name.label("system")).join(systems)
UNFINISHED_RUNS = (
    select(
        assessments.c.schedule_id, assessments.c.job_id, assessments.c.revision, assessments.c.entry
    )
    .join(job_rows)
    .where(assessments.c.state == PENDING, job_rows.c.state.in_(UNFINISHED))
)


def create_schedule(
    ledger: Ledger, new: NewSchedule, *, idempotency_key: str | None = None
) -> Schedule:
    def commit(connection: Connection, system: Row[Any]) -> str:
        check_in_service(system)
        count = connection.scalar(select(func.count()).where(schedules.c.system_id == system.id))
        if count == MAX_SCHEDULES_OF_A_SYSTEM:
            raise LimitError(f"a system may have {MAX_SCHEDULES_OF_A_SYSTEM} schedules")
        schedule_id = secrets.token_hex(8)
        connection.execute(
            insert(schedules).values(
                id=schedule_id,
                system_id=system.id,
                cron=new.cron,
                timezone=new.timezone,
                options=new.over(DEFAULT_OPTIONS),
                next_run_at=None if new.paused else firing_after(new, system.now),
                created_at=system.now,
            )
        )
        return schedule_id

    with ledger.read() as connection:
        if find_system(connection, new.system) is None:
            raise InputError(Fault(f"there is no system {shown(new.system)}", ("system",)))
    once = Once(idempotency_key, ["schedule", new.model_dump()])
    with locked_system(ledger, new.system) as (connection, system):
        return _document(schedule_row(connection, once.run(connection, system, commit)))


def get_schedule(ledger: Ledger, schedule_id: str) -> Schedule:
    return _document(_read(ledger, schedule_id))


def list_schedules(
    ledger: Ledger, system: str | None = None, *, limit: int = 100, cursor: str | None = None
) -> Listing[Schedule]:
    with ledger.read() as connection:
        query = SCHEDULES
        if system is not None:
            query = query.where(systems.c.id == system_named(connection, system).id)
        rows, next_cursor = read_page(connection, query, schedules.c.number, limit, cursor)
    return Listing([_document(row) for row in rows], next_cursor)


def set_paused(ledger: Ledger, schedule_id: str, paused: bool) -> Schedule:
    """Pause or resume. The firings that fell in a pause are not made up."""
    with locked_system(ledger, _read(ledger, schedule_id).system) as (connection, system):
        row = schedule_row(connection, schedule_id)
        next_run_at = None if paused else row.next_run_at or firing_after(row, system.now)
        update_schedule(connection, schedule_id, next_run_at=next_run_at)
        return _document(schedule_row(connection, schedule_id))


def delete_schedule(ledger: Ledger, schedule_id: str) -> None:
    """End a schedule. Its history stays, and a run under way goes on."""
    with locked_system(ledger, _read(ledger, schedule_id).system) as (connection, _):
        connection.execute(delete(schedules).where(schedules.c.id == schedule_id))


def run_schedule(
    ledger: Ledger, schedule_id: str, *, idempotency_key: str | None = None
) -> JobStatus:
    """Run a schedule now, paused or not. If a run under way has the same inputs, return that."""
    schedule = _read(ledger, schedule_id)

    def prepare(state: SystemState) -> Commit:
        request = request_for(state, schedule.options)

        def commit(connection: Connection, system: Row[Any]) -> str:
            schedule_row(connection, schedule_id)
            # Held so that no run can end between being found and being cancelled.
            lock(connection, jobs.QUEUE_LOCK)
            own = UNFINISHED_RUNS.where(assessments.c.schedule_id == schedule_id)
            runs = connection.execute(own.order_by(assessments.c.number)).all()
            if runs and (runs[-1].revision, runs[-1].entry) == (system.revision, system.entry):
                return str(runs[-1].job_id)
            # The oldest has come furthest. The new run supersedes those behind it.
            for run in runs[1:]:
                jobs.cancel(ledger, run.job_id, connection=connection)
            job_id = begin(ledger, connection, system, request, schedule_id=schedule_id)
            update_schedule(connection, schedule_id, last_job_id=job_id)
            return job_id

        return commit

    once = Once(idempotency_key, ["run", schedule_id])
    return jobs.get(ledger, change(ledger, schedule.system, prepare, once))


def firing_after(schedule: Row[Any] | NewSchedule, moment: float) -> float:
    return next_firing(schedule.cron, schedule.timezone, as_datetime(moment)).timestamp()


def update_schedule(connection: Connection, schedule_id: str, **values: Any) -> None:
    connection.execute(update(schedules).where(schedules.c.id == schedule_id).values(**values))


def schedule_row(connection: Connection, schedule_id: str) -> Row[Any]:
    row = connection.execute(SCHEDULES.where(schedules.c.id == storable(schedule_id))).first()
    if row is None:
        raise NotFoundError(f"there is no schedule {shown(schedule_id)}")
    return row


def _read(ledger: Ledger, schedule_id: str) -> Row[Any]:
    with ledger.read() as connection:
        return schedule_row(connection, schedule_id)


def _document(row: Row[Any]) -> Schedule:
    return Schedule(
        id=row.id,
        system=row.system,
        cron=row.cron,
        in_words=in_words(row.cron),
        timezone=row.timezone,
        trials=row.options.get("trials"),
        precision=row.options.get("precision"),
        seed=row.options["seed"],
        paused=row.next_run_at is None,
        next_run_at=row.next_run_at and as_datetime(row.next_run_at),
        last_job_id=row.last_job_id,
        created_at=as_datetime(row.created_at),
    )
