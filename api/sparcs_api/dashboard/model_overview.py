"""What a system's model is made of: its diagram, its parts and its revisions."""

from fastapi import Request, Response

from sparcs import Model
from sparcs._inner import parts_of
from sparcs_api.dashboard.differences import in_lines, in_words
from sparcs_api.dashboard.pages import page, page_router
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_jobs import jobs
from sparcs_jobs.fleet.overview import get_system
from sparcs_jobs.fleet.systems import get_revision, list_revisions

router = page_router()

_REVISIONS_ON_A_PAGE = 10


@router.get(f"/systems/{NAME}/parts")
def show_parts(request: Request, name: str, ledger: CurrentLedger) -> Response:
    """Modules have the values of the latest assessment, if it still stands. None is worked out."""
    system = get_system(ledger, name)
    is_current = system.latest is not None and not system.outdated
    result = jobs.result(ledger, system.latest.job_id) if system.latest and is_current else {}
    whole = system.model_with_evidence
    parts = parts_of(Model(whole), result) if whole else None
    return page(request, "system_parts.html", None, system=system, parts=parts)


@router.get(f"/systems/{NAME}/revisions")
def show_revisions(
    request: Request, name: str, ledger: CurrentLedger, before: str | None = None
) -> Response:
    listing = list_revisions(ledger, name, limit=_REVISIONS_ON_A_PAGE, cursor=before)
    numbers = {number for it in listing.items for number in (it.revision - 1, it.revision)}
    models = {it: get_revision(ledger, name, it).model for it in numbers - {0}}
    pairs = {it: (models[it - 1], models[it]) for it in models if it - 1 in models}
    changes = {it: (in_words(*pair), in_lines(*pair)) for it, pair in pairs.items()}
    return page(request, "system_revisions.html", None, name=name, listing=listing, changes=changes)
