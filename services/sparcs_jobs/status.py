"""What people see of a job."""

from collections.abc import Sequence
from typing import Any, Literal

from sqlalchemy import Connection, Row, select

from sparcs._wire.jobs import JobStatus
from sparcs_jobs.clock import NOW, as_datetime
from sparcs_jobs.tables import UNFINISHED, JobState, jobs
from sparcs_jobs.waiting import reasons_for_waiting

ErrorKind = Literal["input", "limit", "internal"]

STATUS_QUERY = select(jobs, NOW.label("now"))


def statuses_of(connection: Connection, rows: Sequence[Row[Any]]) -> list[JobStatus]:
    """Turn rows of STATUS_QUERY into statuses, in a fixed number of further queries."""
    reasons = reasons_for_waiting(connection, [row for row in rows if row.state in UNFINISHED])
    return [_status_of(row, reasons.get(row.id)) for row in rows]


def _status_of(row: Row[Any], waiting: str | None) -> JobStatus:
    eta = None
    if row.state == JobState.RUNNING and row.trials_per_second and row.trials_total and not waiting:
        eta = round(max(0, row.trials_total - row.trials_done) / row.trials_per_second, 1)
    times = {
        name: None if row._mapping[name] is None else as_datetime(row._mapping[name])
        for name in ("created_at", "started_at", "finished_at")
    }
    known = {**row._asdict(), **times, "eta_seconds": eta, "waiting": waiting}
    return JobStatus(**{name: known[name] for name in JobStatus.model_fields})
