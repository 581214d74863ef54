"""What a system's model is made of: its diagram, its parts and its revisions."""

from difflib import unified_diff
from itertools import islice

from fastapi import Request, Response

from sparcs import Model
from sparcs._inner import parts_of, write_yaml
from sparcs_api.dashboard.pages import page, page_router
from sparcs_api.dependencies import CurrentLedger
from sparcs_api.fleet.paths import NAME
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.overview import get_system
from sparcs_jobs.fleet.systems import get_revision, list_revisions

router = page_router()

_REVISIONS_ON_A_PAGE = 10
_MOST_LINES = 300
# Comparing more lines than this could hold the page up for minutes.
_MOST_LINES_TO_COMPARE = 20_000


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
    texts = {number: _lines(ledger, name, number) for number in numbers}
    changes = {
        it.revision: _difference(texts[it.revision - 1], texts[it.revision]) for it in listing.items
    }
    return page(request, "system_revisions.html", None, name=name, listing=listing, changes=changes)


def _lines(ledger: Ledger, name: str, number: int) -> list[str]:
    return write_yaml(get_revision(ledger, name, number).model).splitlines() if number else []


def _difference(old: list[str], new: list[str]) -> list[str]:
    if max(len(old), len(new)) > _MOST_LINES_TO_COMPARE:
        return ["The model is too large to compare here."]
    lines = list(islice(unified_diff(old, new, n=2, lineterm=""), 3, _MOST_LINES + 4))
    shown = ["..." if line.startswith("@@") else line for line in lines[:_MOST_LINES]]
    return [*shown, "More lines differ than are shown."] if lines[_MOST_LINES:] else shown
