"""The routes of a system's assessments."""

from typing import Any

from fastapi import APIRouter, Response

from sparcs._wire.fleet import HistoryItem
from sparcs._wire.jobs import JobStatus
from sparcs_api.bodies import Body
from sparcs_api.dependencies import CurrentLedger, IdempotencyKey, PageQuery
from sparcs_api.fleet.shapes import SYSTEM, ListOf, handle_optional, listed, located, optional_body
from sparcs_api.openapi import refusals
from sparcs_jobs.fleet import assessing, history
from sparcs_jobs.fleet.inputs import RunOptions

router = APIRouter(prefix=SYSTEM, tags=["History"])


@router.post(
    "/assess", status_code=202, openapi_extra=optional_body(RunOptions), responses=refusals(409)
)
async def assess_system(
    name: str, body: Body, ledger: CurrentLedger, response: Response, key: IdempotencyKey = None
) -> JobStatus:
    """Queue an assessment. By default it has the draws and seed of the first active schedule."""
    job = await handle_optional(
        body,
        RunOptions,
        lambda options: assessing.assess_now(ledger, name, options, idempotency_key=key),
    )
    return located(job, response)


@router.get("/history")
def list_history(name: str, ledger: CurrentLedger, page: PageQuery) -> ListOf[HistoryItem]:
    """List the finished assessments, newest first, each with what changed since the one before."""
    return listed(history.list_history(ledger, name, limit=page.limit, cursor=page.cursor))


@router.get("/history/{number}")
def get_assessment(name: str, number: int, ledger: CurrentLedger) -> HistoryItem:
    """Give one assessment."""
    return history.get_assessment(ledger, name, number)


@router.get("/history/{number}/model")
def get_assessed_model(name: str, number: int, ledger: CurrentLedger) -> dict[str, Any]:
    """Give the model that an assessment used, with its evidence added."""
    return history.assessed_model(ledger, name, number)


@router.post("/history/{number}/rerun", status_code=202)
def rerun_assessment(
    name: str, number: int, ledger: CurrentLedger, response: Response, key: IdempotencyKey = None
) -> JobStatus:
    """Run an assessment again, outside the history. On the same release it has the same digest."""
    return located(history.rerun(ledger, name, number, idempotency_key=key), response)
