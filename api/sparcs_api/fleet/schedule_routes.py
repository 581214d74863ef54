"""The routes of schedules."""

from fastapi import APIRouter, Response

from sparcs._wire.fleet import Schedule
from sparcs._wire.jobs import JobStatus
from sparcs_api.bodies import Body, checked, documented_body
from sparcs_api.dependencies import CurrentLedger, IdempotencyKey, PageQuery
from sparcs_api.fleet.shapes import ListOf, listed, located
from sparcs_api.openapi import refusals
from sparcs_jobs.fleet import schedules
from sparcs_jobs.fleet.inputs import NewSchedule

router = APIRouter(prefix="/v1/schedules", tags=["Schedules"])

_EXAMPLE = {"system": "pump-train", "cron": "0 2 * * *", "timezone": "Europe/Paris"}


@router.post(
    "",
    status_code=201,
    openapi_extra=documented_body(NewSchedule, example=_EXAMPLE),
    responses=refusals(409),
)
async def create_schedule(
    body: Body, ledger: CurrentLedger, response: Response, key: IdempotencyKey = None
) -> Schedule:
    """Assess a system at the times of a cron expression, always with the same seed."""
    schedule = await body.handle(
        lambda fields: schedules.create_schedule(
            ledger, checked(NewSchedule, fields), idempotency_key=key
        )
    )
    response.headers["Location"] = f"{router.prefix}/{schedule.id}"
    return schedule


@router.get("", responses=refusals(404))
def list_schedules(
    ledger: CurrentLedger, page: PageQuery, system: str | None = None
) -> ListOf[Schedule]:
    """List the schedules of every system, or of one, newest first."""
    return listed(schedules.list_schedules(ledger, system, limit=page.limit, cursor=page.cursor))


@router.get("/{schedule_id}")
def get_schedule(schedule_id: str, ledger: CurrentLedger) -> Schedule:
    """Give a schedule, with its next firing."""
    return schedules.get_schedule(ledger, schedule_id)


@router.delete("/{schedule_id}", status_code=204)
def delete_schedule(schedule_id: str, ledger: CurrentLedger) -> None:
    """End a schedule. Its history stays, and a run under way goes on."""
    schedules.delete_schedule(ledger, schedule_id)


@router.post("/{schedule_id}/pause")
def pause_schedule(schedule_id: str, ledger: CurrentLedger) -> Schedule:
    """Stop a schedule from firing."""
    return schedules.set_paused(ledger, schedule_id, True)


@router.post("/{schedule_id}/resume")
def resume_schedule(schedule_id: str, ledger: CurrentLedger) -> Schedule:
    """Let a schedule fire again. The firings that fell in the pause are not made up."""
    return schedules.set_paused(ledger, schedule_id, False)


@router.post("/{schedule_id}/run", status_code=202, responses=refusals(409))
def run_schedule(
    schedule_id: str, ledger: CurrentLedger, response: Response, key: IdempotencyKey = None
) -> JobStatus:
    """Run a schedule now. If a run with the same model and evidence is under way, give that."""
    return located(schedules.run_schedule(ledger, schedule_id, idempotency_key=key), response)
