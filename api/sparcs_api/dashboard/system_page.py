"""One system: its verdict, history, changes, advice, evidence and schedules."""

from fastapi import Request, Response

from sparcs._wire.fleet import SyncReceipt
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
from sparcs_jobs.fleet.overview import get_system
from sparcs_jobs.fleet.schedules import list_schedules
from sparcs_jobs.fleet.systems import list_revisions
from sparcs_jobs.fleet.transactions import sha256_of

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
    preview: SyncReceipt | None = None,
) -> Response:
    """`records` is the cursor of a page of the evidence log, and `preview` a sync to confirm."""
    system = get_system(ledger, name, with_model=False)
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
        preview=preview,
        seen=preview and fingerprint_of(preview),
        before_aside=_before_aside(ledger, name) if system.set_aside else None,
        schedules=list_schedules(ledger, name).items,
    )


def fingerprint_of(preview: SyncReceipt) -> str:
    """A person who has seen these retractions has not agreed to others."""
    return sha256_of([preview.table, preview.retracted, preview.retracted_rows])


def _before_aside(ledger: Ledger, name: str) -> int:
    """Return the latest revision that set nothing aside."""
    revisions = list_revisions(ledger, name, limit=jobs.MAX_PAGE_SIZE).items
    return next((it.revision for it in revisions if all(one.to for one in it.orphans)), 1)
