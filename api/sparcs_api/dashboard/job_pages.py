"""The list of jobs, and one job with its result."""

from contextlib import suppress
from functools import partial

from fastapi import HTTPException, Request, Response

from sparcs._inner import Chart
from sparcs_api.dashboard.forms import Posted
from sparcs_api.dashboard.pages import go_to, own_path, page, page_router
from sparcs_api.dashboard.results import answer_of, outcome_of
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.observer import REPORT_POLICY
from sparcs_jobs import jobs
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet import retention

router = page_router("/jobs")

_SVG_ROOT = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '


@router.get("")
def show_jobs(
    request: Request, ledger: CurrentLedger, state: str | None = None, cursor: str | None = None
) -> Response:
    found = jobs.list_jobs(ledger, state=state, cursor=cursor)
    answer = partial(answer_of, ledger)
    return page(request, "jobs.html", jobs=found, state=state, cursor=cursor, answer_of=answer)


@router.get("/{job_id}")
def show_job(request: Request, job_id: str, ledger: CurrentLedger) -> Response:
    job = jobs.get(ledger, job_id)
    system = retention.system_assessed_by(ledger, job_id)
    return page(request, "job.html", job=job, outcome=outcome_of(ledger, job), system=system)


@router.post("/{job_id}/delete")
def delete_job(request: Request, job_id: str, ledger: CurrentLedger, _: Posted) -> Response:
    # A double click finds it gone.
    with suppress(NotFoundError):
        retention.delete_job(ledger, job_id)
    return go_to(request, "/jobs", ["The job was deleted."])


@router.post("/{job_id}/cancel")
def cancel_job(request: Request, job_id: str, ledger: CurrentLedger, form: Posted) -> Response:
    notice = "The job was cancelled."
    try:
        jobs.cancel(ledger, job_id)
    except ConflictError:
        notice = "The job had already ended."
    return go_to(request, own_path(form.text("back")), [notice])


@router.get("/{job_id}/charts/{part:int}.svg")
def show_chart(job_id: str, part: int, ledger: CurrentLedger) -> Response:
    """A chart is an image of its own, since its inline styles are not allowed in a page."""
    from sparcs._inner import chart_as_svg

    outcome = outcome_of(ledger, jobs.get(ledger, job_id))
    chart = dict(enumerate(outcome[0].parts)).get(part) if outcome else None
    if not isinstance(chart, Chart):
        raise HTTPException(404, "This job has no such chart.")
    drawing = _SVG_ROOT + str(chart_as_svg(chart)).removeprefix("<svg ")
    headers = {"Content-Security-Policy": REPORT_POLICY, "Cache-Control": "private, max-age=3600"}
    return Response(drawing, media_type="image/svg+xml", headers=headers)
