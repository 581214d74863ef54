"""Deletes finished jobs, but never one that is an assessment of a system."""

import logging
import time

from sqlalchemy import delete, exists, select

from sparcs_jobs import jobs
from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet.tables import assessments, systems
from sparcs_jobs.tables import UNFINISHED
from sparcs_jobs.tables import jobs as job_rows

_LOCK = "deleting jobs"
# Each batch is a short transaction, so that other writers get their turn.
_BATCH = 200
_MOST_SECONDS = 4.0

log = logging.getLogger(__name__)


def system_assessed_by(ledger: Ledger, job_id: str) -> str | None:
    """Return the name of the system that keeps this job, if one does."""
    query = select(systems.c.name).join(assessments).where(assessments.c.job_id == job_id)
    with ledger.read() as connection:
        name: str | None = connection.scalar(query)
    return name


def delete_job(ledger: Ledger, job_id: str) -> None:
    # Neither answer can change: a job never starts again, and is an assessment from its birth.
    job = jobs.get(ledger, job_id)
    if (system := system_assessed_by(ledger, job_id)) is not None:
        raise ConflictError(f"job {job_id} is kept, because the history of {system!r} needs it")
    if not job.is_finished:
        raise ConflictError(f"job {job_id} is still {job.state}; cancel it first")
    with ledger.write(_LOCK) as connection:
        connection.execute(delete(job_rows).where(job_rows.c.id == job_id))
    log.info("job deleted", extra={"job_id": job_id})


def delete_old_jobs(ledger: Ledger, days: float) -> int:
    """Delete those that ended more than `days` ago, for a few seconds at most. Count them."""
    old = select(job_rows.c.number).where(
        job_rows.c.state.not_in(UNFINISHED),
        job_rows.c.finished_at < NOW - days * 86_400,
        ~exists().where(assessments.c.job_id == job_rows.c.id),
    )
    deadline, count, after = time.monotonic() + _MOST_SECONDS, 0, 0
    while time.monotonic() < deadline:
        with ledger.read() as connection:
            batch = old.where(job_rows.c.number > after).order_by(job_rows.c.number).limit(_BATCH)
            numbers = connection.scalars(batch).all()
        if not numbers:
            break
        # SQLite may give a deleted job's number to a new one, so the age is tested again.
        still_old = old.where(job_rows.c.number.in_(numbers)).correlate(None)
        with ledger.write(_LOCK) as connection:
            gone = connection.execute(delete(job_rows).where(job_rows.c.number.in_(still_old)))
        count, after = count + gone.rowcount, numbers[-1]
    if count:
        log.info("old jobs deleted", extra={"count": count})
    return count
