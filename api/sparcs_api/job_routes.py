"""The routes of jobs."""

from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Header, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from pydantic import BaseModel

from sparcs._inner import parse_result
from sparcs._wire.jobs import JobStatus
from sparcs_api.bodies import Body
from sparcs_api.dashboard.messages import for_a_page
from sparcs_api.dependencies import CurrentCaller, CurrentLedger, IdempotencyKey, PageQuery
from sparcs_api.events import Streams, event_id
from sparcs_api.observer import REPORT_POLICY
from sparcs_api.openapi import ANY_JOB, ANY_RESULT, json_body, refusals
from sparcs_api.submission import read_submission
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet import retention
from sparcs_jobs.tables import JobState

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

_EXAMPLE = {
    "model": {
        "name": "two-pumps",
        "system": {"parallel": ["p1", "p2"]},
        "components": {"p1": {"trials": 240, "failures": 2}, "p2": {"same_as": "p1"}},
    },
    "trials": 1_000_000,
}


class JobList(BaseModel):
    items: list[JobStatus]
    next_cursor: str | None


@router.post("", status_code=202, openapi_extra=json_body(ANY_JOB, _EXAMPLE))
async def submit_job(
    body: Body, ledger: CurrentLedger, response: Response, key: IdempotencyKey = None
) -> JobStatus:
    """Check a job and queue it. `kind` says which analysis it is, and defaults to `run`."""

    def submit(fields: dict[str, Any]) -> JobStatus:
        request, options = read_submission(fields)
        return jobs.submit(ledger, request, **options.model_dump(), idempotency_key=key)

    status = await body.handle(submit)
    response.headers["Location"] = f"{router.prefix}/{status.id}"
    return status


@router.get("")
def list_jobs(ledger: CurrentLedger, page: PageQuery, state: JobState | None = None) -> JobList:
    """List jobs, newest first."""
    found = jobs.list_jobs(ledger, limit=page.limit, cursor=page.cursor, state=state)
    return JobList(items=found.items, next_cursor=found.next_cursor)


@router.get("/{job_id}")
def get_job(job_id: str, ledger: CurrentLedger) -> JobStatus:
    """Give a job's state, progress and live percentiles."""
    return jobs.get(ledger, job_id)


@router.delete("/{job_id}", status_code=204, responses=refusals(409))
def delete_job(job_id: str, ledger: CurrentLedger) -> None:
    """Delete a finished job and its result. An assessment of a system is kept, and gets 409."""
    retention.delete_job(ledger, job_id)


@router.post("/{job_id}/cancel", responses=refusals(409))
def cancel_job(job_id: str, ledger: CurrentLedger) -> JobStatus:
    """Stop a job. Cancelling twice is fine; a job that has succeeded or failed gets 409."""
    return jobs.cancel(ledger, job_id)


@router.get(
    "/{job_id}/result",
    responses={200: {"content": {"application/json": {"schema": ANY_RESULT}}}, **refusals(409)},
)
def get_result(job_id: str, ledger: CurrentLedger) -> JSONResponse:
    """Give the document that `--json` prints. A job that has not succeeded gets 409."""
    return JSONResponse(jobs.result(ledger, job_id))


@router.get("/{job_id}/report", response_class=HTMLResponse, responses=refusals(409))
async def get_report(job_id: str, ledger: CurrentLedger, request: Request) -> HTMLResponse:
    """Give the result as one self-contained HTML page."""
    lane = request.app.state.report_lane
    page = await to_thread.run_sync(_report, ledger, job_id, limiter=lane)
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})


@router.get(
    "/{job_id}/events",
    response_class=StreamingResponse,
    responses={
        200: {"content": {"text/event-stream": {}}},
        204: {"description": "The reader already has the last event"},
    },
)
async def watch_job(
    job_id: str,
    caller: CurrentCaller,
    request: Request,
    last_event_id: Annotated[str | None, Header(alias="Last-Event-ID")] = None,
) -> Response:
    """Stream `progress` events, then one `done`. The data of each is the job's whole status."""
    streams: Streams = request.app.state.streams
    status = await streams.admit(job_id)
    if status.is_finished and last_event_id == event_id(status):
        # The standard's way to stop a browser from reconnecting for ever.
        return Response(status_code=204)
    return streams.open(caller, status)


def _report(ledger: Ledger, job_id: str) -> str:
    from sparcs._inner import render_report

    result = parse_result(jobs.result(ledger, job_id))
    request, finished_at = jobs.request_of(ledger, job_id), jobs.get(ledger, job_id).finished_at
    return render_report(result, request, job_id=job_id, finished_at=finished_at, say=for_a_page)
