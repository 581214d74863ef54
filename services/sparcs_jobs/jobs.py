"""What users do with jobs: submit, watch, list, cancel and fetch."""

import hashlib
import json
import logging
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, Connection, Row, delete, func, insert, select, update

from sparcs._errors import Fault, InputError
from sparcs._inner import MAX_TRIALS, Request, parse_request
from sparcs._wire.jobs import JobStatus
from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger, lock
from sparcs_jobs.errors import ConflictError, KeyReusedError, NotFoundError, QueueFullError
from sparcs_jobs.status import STATUS_QUERY, ErrorKind, statuses_of
from sparcs_jobs.tables import UNFINISHED, JobState, documents, jobs, runs
from sparcs_jobs.text import storable

MIN_PRIORITY, MAX_PRIORITY = -10, 10
MAX_PAGE_SIZE = 1000
# Held by whoever changes the state of a job that is already in the queue.
QUEUE_LOCK = "queue"

_ID = re.compile(r"[0-9a-f]{16}")
_CURSOR = re.compile(r"[0-9]{1,18}")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class JobPage:
    items: list[JobStatus]
    next_cursor: str | None


def submit(
    ledger: Ledger,
    request: Request,
    *,
    priority: int = 0,
    chunk_size: int | None = None,
    idempotency_key: str | None = None,
    connection: Connection | None = None,
) -> JobStatus:
    """Queue a job, or return the one that this key already made.

    With `connection`, the job becomes part of the caller's `ledger.write()` transaction.
    """
    _check_range("priority", priority, MIN_PRIORITY, MAX_PRIORITY)
    if chunk_size is not None:
        _check_range("chunk_size", chunk_size, 1, MAX_TRIALS)
    body = request.to_dict()
    text = json.dumps(body, allow_nan=False)
    job: dict[str, Any] = {
        "id": secrets.token_hex(8),
        "kind": request.kind,
        "title": storable(request.title),
        "priority": priority,
        "chunk_size": chunk_size,
        "lane": lane_of(request.kind, len(text), body.get("trials")),
    }
    if idempotency_key is not None:
        job["key_sha256"] = _sha256(idempotency_key)
        job["body_sha256"] = _sha256([body, priority, chunk_size])
    with _writing(ledger, connection) as transaction:
        lock(transaction, "submission")
        earlier = _earlier_job(transaction, job)
        if earlier is None:
            _check_room(transaction, ledger.settings.max_queued_jobs)
            transaction.execute(insert(jobs).values(**job, state=JobState.QUEUED, created_at=NOW))
            transaction.execute(insert(documents).values(job_id=job["id"], request=text))
        status = _status(transaction, earlier.id if earlier else job["id"])
    if earlier is None:
        log.info("job queued", extra={"job_id": status.id, "kind": status.kind})
    elif earlier.body_sha256 != job["body_sha256"]:
        # An older release may have written the same request in another form.
        stored = request_of(ledger, earlier.id, connection=connection).to_dict()
        if _sha256([stored, earlier.priority, earlier.chunk_size]) != job["body_sha256"]:
            raise KeyReusedError(
                f"this Idempotency-Key made job {earlier.id} from another body; use a new key"
            )
    return status


def lane_of(kind: str, request_length: int, trials: object) -> str:
    """Name the jobs that look alike before any work, within a factor of 4 in size."""
    digits = len(str(trials)) if isinstance(trials, int) else 0
    return f"{kind}/{request_length.bit_length() // 2}/{digits}"


def get(ledger: Ledger, job_id: str, *, connection: Connection | None = None) -> JobStatus:
    with _reading(ledger, connection) as reader:
        return _status(reader, job_id)


def find_by_key(ledger: Ledger, idempotency_key: str) -> JobStatus | None:
    """Return the job that was submitted with this key, if there is one."""
    query = STATUS_QUERY.where(jobs.c.key_sha256 == _sha256(idempotency_key))
    with ledger.read() as connection:
        return next(iter(statuses_of(connection, connection.execute(query).all())), None)


def free_key(ledger: Ledger, job: JobStatus | None) -> None:
    """If this job failed or was cancelled, let its idempotency key make another."""
    if job is not None and job.state in (JobState.FAILED, JobState.CANCELLED):
        with ledger.write("submission") as connection:
            connection.execute(update(jobs).where(jobs.c.id == job.id).values(key_sha256=None))


def list_jobs(
    ledger: Ledger, *, limit: int = 50, cursor: str | None = None, state: str | None = None
) -> JobPage:
    """Return a page of jobs, newest first. Jobs that arrive meanwhile do not shift the pages."""
    _check_range("limit", limit, 1, MAX_PAGE_SIZE)
    query = STATUS_QUERY.order_by(jobs.c.number.desc()).limit(limit + 1)
    if cursor is not None:
        if not _CURSOR.fullmatch(cursor):
            raise InputError(Fault("must be the next_cursor of an earlier page", ("cursor",)))
        query = query.where(jobs.c.number < int(cursor))
    if state is not None:
        if state not in list(JobState):
            raise InputError(Fault(f"must be one of {', '.join(JobState)}", ("state",)))
        query = query.where(jobs.c.state == state)
    with ledger.read() as connection:
        rows = connection.execute(query).all()
        next_cursor = str(rows[limit - 1].number) if len(rows) > limit else None
        return JobPage(statuses_of(connection, rows[:limit]), next_cursor)


def cancel(ledger: Ledger, job_id: str, *, connection: Connection | None = None) -> JobStatus:
    """Stop a job. Cancelling twice is fine; a job that ended otherwise raises ConflictError."""
    with _writing(ledger, connection) as transaction:
        lock(transaction, QUEUE_LOCK)
        status = _status(transaction, job_id)
        if not status.is_finished:
            end_job(transaction, job_id, JobState.CANCELLED)
        elif status.state != "cancelled":
            raise ConflictError(f"job {job_id} cannot be cancelled: it has already {status.state}")
        return _status(transaction, job_id)


def discard(ledger: Ledger, idempotency_key: str) -> None:
    """Stop the job that has this key, if there is one, and leave no record of it."""
    if (job := find_by_key(ledger, idempotency_key)) is None:
        return
    with ledger.write() as connection:
        lock(connection, QUEUE_LOCK)
        connection.execute(delete(runs).where(runs.c.job_id == job.id))
        connection.execute(delete(documents).where(documents.c.job_id == job.id))
        connection.execute(delete(jobs).where(jobs.c.id == job.id))


def result(ledger: Ledger, job_id: str, *, connection: Connection | None = None) -> dict[str, Any]:
    """Return a job's result document, or raise ConflictError that says why there is none."""
    with _reading(ledger, connection) as reader:
        status = _status(reader, job_id)
        if status.state == "failed":
            raise ConflictError(f"job {job_id} failed: {status.error}")
        if status.state != "succeeded":
            raise ConflictError(f"job {job_id} has no result: it is {status.state}")
        return _document(reader, job_id, documents.c.result)


def request_document(
    ledger: Ledger, job_id: str, *, connection: Connection | None = None
) -> dict[str, Any]:
    """Return the job's request as JSON data, without the cost of checking its model again."""
    with _reading(ledger, connection) as reader:
        return _document(reader, job_id, documents.c.request)


def request_of(ledger: Ledger, job_id: str, *, connection: Connection | None = None) -> Request:
    return parse_request(request_document(ledger, job_id, connection=connection))


def end_job(
    connection: Connection,
    job_id: str,
    state: JobState,
    error: str | None = None,
    error_kind: ErrorKind | None = None,
) -> None:
    """Give a job its last state, and drop its program, tasks and partials. Hold QUEUE_LOCK."""
    connection.execute(
        update(jobs)
        .where(jobs.c.id == job_id)
        .values(state=state, finished_at=NOW, preview=None, error=error, error_kind=error_kind)
    )
    connection.execute(delete(runs).where(runs.c.job_id == job_id))
    level = logging.WARNING if error else logging.INFO
    log.log(level, "job %s", state, extra={"job_id": job_id, "error": error})


@contextmanager
def _writing(ledger: Ledger, connection: Connection | None) -> Iterator[Connection]:
    if connection is not None:
        yield connection
    else:
        with ledger.write() as own:
            yield own


@contextmanager
def _reading(ledger: Ledger, connection: Connection | None) -> Iterator[Connection]:
    if connection is not None:
        yield connection
    else:
        with ledger.read() as own:
            yield own


def _check_range(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        cause = f"must be a whole number from {low} to {high:,}, got {value!r}"
        raise InputError(Fault(cause, (name,)))


def _sha256(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _earlier_job(connection: Connection, job: dict[str, Any]) -> Row[Any] | None:
    if "key_sha256" not in job:
        return None
    return connection.execute(select(jobs).where(jobs.c.key_sha256 == job["key_sha256"])).first()


def _check_room(connection: Connection, limit: int) -> None:
    unfinished = select(func.count()).select_from(jobs).where(jobs.c.state.in_(UNFINISHED))
    if connection.execute(unfinished).scalar_one() >= limit:
        raise QueueFullError(
            f"the queue is full: {limit:,} jobs are unfinished, which is the limit "
            "(SPARCS_MAX_QUEUED_JOBS). Try again later, or cancel some."
        )


def _status(connection: Connection, job_id: str) -> JobStatus:
    rows = connection.execute(STATUS_QUERY.where(jobs.c.id == _checked(job_id))).all()
    if not rows:
        raise _unknown(job_id)
    return statuses_of(connection, rows)[0]


def _document(connection: Connection, job_id: str, column: Column[str]) -> dict[str, Any]:
    text = connection.scalar(select(column).where(documents.c.job_id == _checked(job_id)))
    if text is None:
        raise _unknown(job_id)
    document: dict[str, Any] = json.loads(text)
    return document


def _checked(job_id: str) -> str:
    if not _ID.fullmatch(job_id):
        raise _unknown(job_id)
    return job_id


def _unknown(job_id: str) -> NotFoundError:
    return NotFoundError(f"there is no job {job_id[:64]!r}")
