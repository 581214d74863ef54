"""What an exception in a task means for its job."""

import logging
import random

from sparcs._errors import InputError, LimitError
from sparcs_jobs.database import OUTAGES, cause_of
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.outputs import GoneError
from sparcs_jobs.tables import TaskState

_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.2, 10.0

log = logging.getLogger(__name__)


class TaskError(Exception):
    """A task gave no output. `state` tells the dispatcher whether to try again."""

    def __init__(self, state: TaskState, cause: str | None = None) -> None:
        super().__init__(state, cause)
        self.state = state
        self.cause = cause


def retry_pause(seconds_failing: float, lease_seconds: float) -> float:
    """Return how long to leave the ledger alone, or many workers would keep it from recovering."""
    pause = min(max(seconds_failing / 2, _FIRST_RETRY_SECONDS), _LAST_RETRY_SECONDS, lease_seconds)
    return pause * random.uniform(0.5, 1)


def judge(error: Exception, job_id: str) -> TaskError:
    if isinstance(error, TaskError):
        return error
    if isinstance(error, InputError):
        return TaskError(TaskState.REJECTED, str(error))
    if isinstance(error, LimitError):
        return TaskError(TaskState.OVER_LIMIT, str(error))
    if isinstance(error, GoneError | NotFoundError):
        return TaskError(TaskState.RETURNED)
    if isinstance(error, OUTAGES):
        return TaskError(TaskState.LOST, f"the ledger failed: {cause_of(error)}")
    log.error("a task raised an error", extra={"job_id": job_id}, exc_info=error)
    return TaskError(TaskState.RAISED, f"it raised {type(error).__name__}: {cause_of(error)}")
