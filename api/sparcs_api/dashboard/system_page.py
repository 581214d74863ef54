"""One system: its verdict, history, changes, advice, evidence and schedules."""

from fastapi import Request, Response

from sparcs_api.dashboard import advice
from sparcs_api.dashboard.charts import history_chart
from sparcs_api.dashboard.drafts import Draft
from sparcs_api.dashboard.pages import page, page_router
from sparcs_api.dashboard.results import outcome_of
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.evidence import list_evidence
from sparcs_jobs.fleet.history import list_history
from sparcs_jobs.fleet.overview import get_status
from sparcs_jobs.fleet.schedules import list_schedules

router = page_router()

_CHARTED_ASSESSMENTS = 366
_RECORDS_ON_A_PAGE = 10


@router.get(f"/systems/{NAME}")
def show_system(
    request: Request, name: str, ledger: CurrentLedger, records: str | None = None
) -> Response:
    return system_page(request, ledger, name, records=records)


def system_page(
    request: Request,
    ledger: Ledger,
    name: str,
    draft: Draft | None = None,
    *,
    records: str | None = None,
) -> Response:
    """`records` is the cursor of a page of the evidence log."""
    system = get_status(ledger, name)
    history = list_history(ledger, name, limit=_CHARTED_ASSESSMENTS).items
    advice_job = advice.find_advice(ledger, system)
    advised = outcome_of(ledger, advice_job)
    return page(
        request,
        "system.html",
        draft,
        system=system,
        running=jobs.get(ledger, system.running_job_id) if system.running_job_id else None,
        warnings=jobs.result(ledger, system.latest.job_id)["warnings"] if system.latest else [],
        history=history,
        chart=history_chart(history) if history else None,
        advice_job=advice_job,
        advice=(advice.gist_of(advised[0]), advised[1]) if advised else None,
        log=list_evidence(ledger, name, limit=_RECORDS_ON_A_PAGE, cursor=records),
        records=records,
        schedules=list_schedules(ledger, name).items,
    )
