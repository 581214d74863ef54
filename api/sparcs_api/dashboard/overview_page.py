"""The overview: which systems need attention, and why."""

from fastapi import Request, Response

from sparcs._wire.fleet import SystemStatus
from sparcs_api.dashboard.charts import sparkline
from sparcs_api.dashboard.pages import page, page_router
from sparcs_api.dependencies import CurrentLedger
from sparcs_jobs.fleet.overview import read_overview_to_draw

router = page_router()

_WORST_FIRST = ("missed", "surprise", "too_close", "failed", "stale", "unassessed")


@router.get("/")
def show_overview(request: Request, ledger: CurrentLedger) -> Response:
    systems, risks = read_overview_to_draw(ledger)
    return page(
        request,
        "overview.html",
        troubled=sorted((system for system in systems if system.attention), key=_urgency),
        sound=[system for system in systems if not system.attention],
        is_busy=any(system.running_job_id for system in systems),
        sparkline=lambda system: sparkline(system.latest, risks[system.name]),
    )


def _urgency(system: SystemStatus) -> int:
    return min(_WORST_FIRST.index(concern.reason) for concern in system.attention)
