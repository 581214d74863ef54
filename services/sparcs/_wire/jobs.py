"""What a service says of a job and of a model. Fields that a later service adds are kept."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from sparcs._analyses.result import Record, Warned

JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Document(Record):
    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document that the service gives."""
        return self.model_dump(mode="json")


class JobStatus(Document):
    """A job at one moment.

    `preview` holds live percentiles, `waiting` says why the job is not advancing, and `error`
    says why it failed.

    Example:
        >>> gear = sparcs.load("examples/gear.yaml")
        >>> status = sparcs.Client().submit(gear, trials=10_000).wait()
        >>> status.is_finished, status.state, status.to_dict()["trials_done"]
        (True, 'succeeded', 10000)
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
    trials_total: int | None = Field(description="As far as is known; null until prepared.")
    eta_seconds: float | None = Field(description="The time left at the present rate.")
    preview: dict[str, Any] | None = Field(description="Figures from the draws merged so far.")
    retries: int = Field(description="How often a task was lost or failed, and was sent again.")
    waiting: str | None = Field(description="Why the job is not advancing, if it is not.")
    error: str | None = Field(description="Why the job failed.")
    error_kind: str | None = Field(
        description="`input` if the model was wrong, `limit` if it passed one, or `internal`."
    )

    @property
    def is_finished(self) -> bool:
        """Whether the job has succeeded, failed or been cancelled."""
        return self.state not in ("queued", "running")


class Validation(Warned):
    """A model that passed every check. A responsive model has no count of `components`."""

    valid: bool
    name: str
    kind: str
    components: int | None
    sha256: str
