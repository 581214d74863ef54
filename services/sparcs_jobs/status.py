"""What people see of a job."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Connection, Row, select

from sparcs_jobs.clock import NOW, as_datetime
from sparcs_jobs.tables import UNFINISHED, JobState, jobs
from sparcs_jobs.waiting import reasons_for_waiting

ErrorKind = Literal["input", "limit", "internal"]

STATUS_QUERY = select(jobs, NOW.label("now"))


class JobStatus(BaseModel):
    """A job at one moment."""

    model_config = ConfigDict(frozen=True)

    id: str
    kind: str
    title: str
    state: JobState
    priority: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    trials_done: int
    trials_total: int | None = Field(description="As far as is known; null until prepared.")
    eta_seconds: float | None = Field(description="The time left at the present rate.")
    preview: dict[str, Any] | None = Field(description="Figures from the trials merged so far.")
    retries: int = Field(description="How often a task was lost or failed, and was sent again.")
    waiting: str | None = Field(description="Why the job is not advancing, if it is not.")
    error: str | None = Field(description="Why the job failed.")
    error_kind: ErrorKind | None = Field(
        description="Whether the model was wrong, passed a limit, or met a fault in the service."
    )

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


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
    return JobStatus.model_validate(
        {**row._asdict(), **times, "eta_seconds": eta, "waiting": waiting}
    )
