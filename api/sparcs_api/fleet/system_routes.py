"""The routes of systems and their revisions."""

from typing import Any

from fastapi import APIRouter, Response

from sparcs._wire.fleet import Revision, RevisionDetail, RevisionReceipt, SystemDetail, SystemStatus
from sparcs_api.bodies import Body, checked, documented_body
from sparcs_api.dependencies import CurrentCaller, CurrentLedger, PageQuery
from sparcs_api.fleet.shapes import SYSTEM, ListOf, listed
from sparcs_api.openapi import refusals
from sparcs_jobs.fleet import drafts, overview, systems
from sparcs_jobs.fleet.inputs import NewRevision

router = APIRouter(tags=["Systems"])

_EXAMPLE = {
    "model": {
        "requirement": {"reliability": 0.95, "confidence": 0.9},
        "system": {"series": ["valve", "pump"]},
        "components": {
            "valve": {"trials": 2000, "failures": 2},
            "pump": {"trials": 240, "failures": 1},
        },
    }
}


@router.get("/v1/systems")
def list_systems(ledger: CurrentLedger, retired: bool = False) -> ListOf[SystemStatus]:
    """Give every system's bound, trend, verdict and need for attention, by name, on one page."""
    return ListOf(items=overview.read_overview(ledger, retired=retired), next_cursor=None)


@router.put(
    SYSTEM,
    openapi_extra=documented_body(NewRevision, example=_EXAMPLE),
    responses={
        201: {"model": RevisionReceipt, "description": "The system is new"},
        **refusals(409),
    },
)
async def put_system(
    name: str, body: Body, ledger: CurrentLedger, caller: CurrentCaller, response: Response
) -> RevisionReceipt:
    """Register a system, or add a revision. This starts no job.

    A revision that cannot take some of the log's records is refused until `orphans` says what
    becomes of them. Its `tables` are synced in the same transaction.
    """

    def put(fields: dict[str, Any]) -> RevisionReceipt:
        revision = checked(NewRevision, fields)
        receipt = systems.put_system(ledger, name, revision, by=caller.name)
        if revision.text:
            drafts.keep_text(ledger, name, receipt.revision, revision.text)
        return receipt

    receipt = await body.handle(put)
    if receipt.is_new and receipt.revision == 1:
        response.status_code = 201
    return receipt


@router.get(SYSTEM)
def get_system(name: str, ledger: CurrentLedger) -> SystemDetail:
    """Give a system's standing, its latest model, and that model with the evidence added."""
    return overview.get_system(ledger, name)


@router.delete(SYSTEM, status_code=204)
def retire_system(name: str, ledger: CurrentLedger) -> None:
    """Take a system off the list and delete its schedules. Its revisions, log and history stay."""
    systems.retire_system(ledger, name)


@router.post(f"{SYSTEM}/acknowledge")
def acknowledge_surprises(name: str, ledger: CurrentLedger) -> SystemStatus:
    """Mark the surprising evidence so far as seen, so that it needs no more attention."""
    return overview.acknowledge(ledger, name)


@router.get(f"{SYSTEM}/revisions")
def list_revisions(name: str, ledger: CurrentLedger, page: PageQuery) -> ListOf[Revision]:
    """List a system's revisions, newest first."""
    return listed(systems.list_revisions(ledger, name, limit=page.limit, cursor=page.cursor))


@router.get(f"{SYSTEM}/revisions/{{number}}")
def get_revision(name: str, number: int, ledger: CurrentLedger) -> RevisionDetail:
    """Give one revision's model, as it was put."""
    return systems.get_revision(ledger, name, number)
