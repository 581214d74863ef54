"""The body of `POST /v1/jobs`: a request, and the options that only the queue needs."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, Field

from sparcs import Fault, InputError
from sparcs._inner import Request, Trials, WholeNumber, key_suggestion, request_class
from sparcs_api.bodies import checked
from sparcs_jobs.jobs import MAX_PRIORITY, MIN_PRIORITY


class QueueOptions(BaseModel):
    priority: Annotated[WholeNumber, Field(ge=MIN_PRIORITY, le=MAX_PRIORITY)] = Field(
        default=0, description="A job of higher priority gets a larger share of the workers."
    )
    chunk_size: Trials | None = Field(
        default=None,
        description="Draws in a chunk, rounded up to whole lots. It cannot change the result. "
        "Default: sized by measured cost.",
    )


def read_submission(body: Mapping[str, Any]) -> tuple[Request, QueueOptions]:
    """Check both parts, and raise InputError with the faults of both."""
    faults: list[Fault] = []
    try:
        shape = request_class(body.get("kind", "run"))
        # Unknown keys are found here, so that a hint can name the queue's options too.
        known = [*shape.model_fields, *QueueOptions.model_fields]
        faults += [_unknown(key, known) for key in body if key not in known]
        request = shape.checked({key: it for key, it in body.items() if key in shape.model_fields})
    except InputError as error:
        faults += error.faults
    try:
        options = checked(QueueOptions, body)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return request, options


def _unknown(key: str, known: list[str]) -> Fault:
    return Fault(f"unknown key{key_suggestion(key, known)}", (key,), code="unknown_key")
