"""What a service says of a job and of a model. Fields that a later service adds are kept."""

from datetime import datetime
from typing import Any, Literal

from sparcs._analyses.result import Record

JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobStatus(Record):
    """A job at one moment.

    `preview` holds live percentiles, `waiting` says why the job is not advancing, and `error`
    says why it failed.
    """

    id: str
    kind: str
    title: str
    state: JobState
    priority: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    trials_done: int
    trials_total: int | None
    eta_seconds: float | None
    preview: dict[str, Any] | None
    retries: int
    waiting: str | None
    error: str | None
    error_kind: str | None

    @property
    def is_finished(self) -> bool:
        return self.state not in ("queued", "running")


class Validation(Record):
    """A model that passed every check. A responsive model has no count of `components`."""

    valid: bool
    name: str
    kind: str
    components: int | None
    sha256: str
    warnings: list[str]
