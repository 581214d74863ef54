"""The body of `POST /v1/jobs`: a request, and the options that only the queue needs."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, Field

from sparcs import Fault, InputError
from sparcs._analyses.kinds import parse_request
from sparcs._analyses.request import Request, Trials
from sparcs._model.scalars import WholeNumber
from sparcs_api.bodies import checked
from sparcs_jobs.jobs import MAX_PRIORITY, MIN_PRIORITY


class QueueOptions(BaseModel):
    priority: Annotated[WholeNumber, Field(ge=MIN_PRIORITY, le=MAX_PRIORITY)] = Field(
        default=0, description="A job of higher priority gets a larger share of the workers."
    )
    chunk_size: Trials | None = Field(
        default=None,
        description="Trials in a chunk, rounded up to whole blocks. It cannot change the result. "
        "Default: sized by measured cost.",
    )


def read_submission(body: Mapping[str, Any]) -> tuple[Request, QueueOptions]:
    """Check both parts, and raise InputError with the faults of both."""
    faults: list[Fault] = []
    try:
        request = parse_request(
            {k: v for k, v in body.items() if k not in QueueOptions.model_fields}
        )
    except InputError as error:
        faults += error.faults
    try:
        options = checked(QueueOptions, body)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return request, options
