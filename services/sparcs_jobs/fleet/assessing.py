"""Begins assessments: each is a job, tied to the revision and the evidence that it took."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, Row, insert, select

from sparcs._errors import InputError
from sparcs._inner import DEFAULT_TRIALS, RunRequest, UntestedError
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet.attention import untested_warning
from sparcs_jobs.fleet.inputs import RunOptions
from sparcs_jobs.fleet.state import SystemState, check_in_service, system_named
from sparcs_jobs.fleet.tables import PENDING, assessments, schedules
from sparcs_jobs.fleet.transactions import Commit, Once, change, update_system
from sparcs_jobs.tables import JobState
from sparcs_jobs.text import storable

DEFAULT_OPTIONS = {"trials": DEFAULT_TRIALS, "seed": 0}


def assess_now(
    ledger: Ledger,
    name: str,
    options: RunOptions | None = None,
    *,
    idempotency_key: str | None = None,
) -> JobStatus:
    """Queue an assessment. By default it has the trials and seed of the first active schedule."""
    asked = options or RunOptions()
    with ledger.read() as connection:
        own = schedules.c.system_id == system_named(connection, name).id
        active = select(schedules.c.options).where(own, schedules.c.next_run_at.is_not(None))
        first = active.order_by(schedules.c.number).limit(1)
        chosen = asked.over(connection.scalar(first) or DEFAULT_OPTIONS)

    def prepare(state: SystemState) -> Commit:
        check_in_service(state.system)
        request = request_for(state, chosen)
        return lambda connection, system: begin(ledger, connection, system, request)

    once = Once(idempotency_key, ["assess", asked.model_dump()])
    return jobs.get(ledger, change(ledger, name, prepare, once))


def request_for(state: SystemState, options: Mapping[str, Any]) -> RunRequest:
    try:
        return RunRequest.checked({"model": state.model(), "slopes": True, **options})
    except UntestedError as error:
        raise ConflictError(untested_warning(error.designs)) from None
    except InputError as error:
        raise ConflictError(f"the model with its evidence cannot be assessed: {error}") from None


def begin(
    ledger: Ledger, connection: Connection, system: Row[Any], request: RunRequest, **more: Any
) -> str:
    """Queue the job within the transaction that holds the system's lock, and return its id."""
    job = jobs.submit(ledger, request, connection=connection)
    _enter(connection, system, job_id=job.id, state=PENDING, **more)
    return job.id


def enter_failure(connection: Connection, system: Row[Any], cause: str, **more: Any) -> None:
    """Note an assessment that could not even begin."""
    _enter(connection, system, state=JobState.FAILED, error=storable(cause), **more)


def _enter(connection: Connection, system: Row[Any], **values: Any) -> None:
    number = system.begun + 1
    taken = {"revision": system.revision, "entry": system.entry, "assessed_at": system.now}
    connection.execute(
        insert(assessments).values(system_id=system.id, number=number, **taken | values)
    )
    update_system(connection, system, begun=number)
