"""What routes ask for by annotation."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Query, Request

from sparcs_api.access import Caller
from sparcs_jobs.database import Ledger
from sparcs_jobs.jobs import MAX_PAGE_SIZE
from sparcs_jobs.settings import Settings


@dataclass(frozen=True, slots=True)
class Page:
    limit: int
    cursor: str | None


# These are coroutines only so that FastAPI does not send each to a thread.
async def _ledger(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _page(
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE_SIZE, description="Items on a page.")] = 50,
    cursor: Annotated[
        str | None, Query(description="The `next_cursor` of the page before.")
    ] = None,
) -> Page:
    return Page(limit, cursor)


CurrentLedger = Annotated[Ledger, Depends(_ledger)]
CurrentSettings = Annotated[Settings, Depends(_settings)]
CurrentCaller = Annotated[Caller, Depends(_caller)]
PageQuery = Annotated[Page, Depends(_page)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="A repeat with this key and the same body takes effect once, and gets the "
        "same answer. The same key with another body is refused.",
    ),
]
