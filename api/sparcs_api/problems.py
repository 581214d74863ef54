"""Every refusal is an RFC 9457 problem document."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.routing import Match

from sparcs import Fault, InputError, LimitError
from sparcs._text.words import printable
from sparcs_jobs.database import OUTAGES, cause_of
from sparcs_jobs.errors import (
    ConflictError,
    ForbiddenError,
    KeyReusedError,
    NotFoundError,
    QueueFullError,
)

MEDIA_TYPE = "application/problem+json"

_STATUSES = {
    ForbiddenError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    KeyReusedError: 422,
    LimitError: 422,
}
REFUSED_ERRORS: tuple[type[Exception], ...] = (
    HTTPException,
    RequestValidationError,
    InputError,
    QueueFullError,
    *_STATUSES,
    *OUTAGES,
)

_MOST_FAULTS = 1000
_FAULTS_IN_DETAIL = 5

log = logging.getLogger(__name__)


class PlacedFault(BaseModel):
    """One thing wrong with a request, and where it is."""

    cause: str
    code: str = Field(description="The kind of fault. Unlike the cause, it is stable.")
    path: list[str | int] = Field(description="The keys and indexes that lead to the value.")
    name: str | None = Field(description="The component or module at fault.")
    file: str | None
    line: int | None = Field(description="In a table, or in a body that is not JSON.")
    column: int | None


class Problem(BaseModel):
    """Why a request was refused (RFC 9457)."""

    type: str
    title: str
    status: int
    detail: str
    faults: list[PlacedFault] = Field(default=[], description="For bad input: the first 1,000.")


@dataclass(frozen=True, slots=True)
class Refusal:
    status: int
    detail: str
    faults: Sequence[Fault] = ()
    headers: Mapping[str, str] = field(default_factory=dict)

    def to_response(self) -> Response:
        document: dict[str, Any] = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": printable(self.detail),
        }
        if self.faults:
            document["faults"] = [fault.to_dict() for fault in self.faults[:_MOST_FAULTS]]
        return JSONResponse(document, self.status, self.headers, MEDIA_TYPE)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    return Refusal(status, detail, headers=headers or {}).to_response()


def answer_errors_as_problems(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException) and error.status_code == 405:
            return _wrong_method(request)
        return refusal_for(error).to_response()

    for kind in REFUSED_ERRORS:
        app.add_exception_handler(kind, answer)


def refusal_for(error: Exception) -> Refusal:
    """Translate one of REFUSED_ERRORS."""
    if isinstance(error, HTTPException):
        return Refusal(error.status_code, error.detail, headers=error.headers or {})
    if isinstance(error, RequestValidationError):
        return _bad_input([Fault(it["msg"], tuple(it["loc"][1:])) for it in error.errors()])
    if isinstance(error, InputError):
        return _bad_input(error.faults)
    if isinstance(error, QueueFullError):
        return Refusal(429, str(error), headers={"Retry-After": "30"})
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return Refusal(status, str(error))
    log.warning("the ledger is unavailable", extra={"error": cause_of(error)})
    return Refusal(503, "the ledger is unavailable; try again", headers={"Retry-After": "1"})


def _wrong_method(request: Request) -> Response:
    # Starlette names only the methods of the first route with this path.
    allowed = (
        ", ".join(
            method
            for method in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
            if any(
                route.matches({**request.scope, "method": method})[0] is Match.FULL
                for route in request.app.routes
            )
        )
        or "GET, HEAD"
    )  # The static files are no route.
    return problem(405, f"this path takes {allowed}", {"Allow": allowed})


def _bad_input(faults: Sequence[Fault]) -> Refusal:
    lines = [str(fault) for fault in faults[:_FAULTS_IN_DETAIL]]
    if len(faults) > len(lines):
        lines.append(f"and {len(faults) - len(lines):,} more")
    return Refusal(422, "\n".join(lines), faults)
