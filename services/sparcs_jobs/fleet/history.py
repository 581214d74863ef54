"""A system's finished assessments."""

from typing import Any

from sqlalchemy import Row, select

from sparcs._wire.fleet import HistoryItem
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet.history_writer import record_finished
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.state import system_named
from sparcs_jobs.fleet.tables import assessments
from sparcs_jobs.tables import JobState

SUCCEEDED = select(assessments).where(assessments.c.state == JobState.SUCCEEDED)


def list_history(
    ledger: Ledger, name: str, *, limit: int = 50, cursor: str | None = None
) -> Listing[HistoryItem]:
    """Return the assessments that succeeded, newest first."""
    record_finished(ledger, name)
    with ledger.read() as connection:
        query = SUCCEEDED.where(assessments.c.system_id == system_named(connection, name).id)
        rows, next_cursor = read_page(connection, query, assessments.c.number, limit, cursor)
    return Listing([history_item(row) for row in rows], next_cursor)


def get_assessment(ledger: Ledger, name: str, number: int) -> HistoryItem:
    record_finished(ledger, name)
    with ledger.read() as connection:
        system = system_named(connection, name)
        query = SUCCEEDED.where(
            assessments.c.system_id == system.id, assessments.c.number == number
        )
        row = connection.execute(query).first() if 1 <= number <= system.begun else None
    if row is None:
        raise NotFoundError(f"{name!r} has no finished assessment {number}")
    return history_item(row)


def assessed_model(ledger: Ledger, name: str, number: int) -> dict[str, Any]:
    """Return the model, with its evidence, that an assessment used."""
    request = jobs.request_document(ledger, get_assessment(ledger, name, number).job_id)
    return dict(request["model"])


def rerun(
    ledger: Ledger, name: str, number: int, *, idempotency_key: str | None = None
) -> JobStatus:
    """Queue an assessment's request again, as a plain job that adds nothing to the history."""
    request = jobs.request_of(ledger, get_assessment(ledger, name, number).job_id)
    return jobs.submit(ledger, request, idempotency_key=idempotency_key)


def history_item(row: Row[Any]) -> HistoryItem:
    return HistoryItem(
        number=row.number,
        job_id=row.job_id,
        schedule_id=row.schedule_id,
        assessed_at=as_datetime(row.assessed_at),
        revision=row.revision,
        evidence=row.entry,
        changes=row.changes,
        **row.outcome,
    )
