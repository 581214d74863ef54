"""What to test next: one job for each state of a system, so that old advice is never shown."""

from sparcs._analyses.kinds import parse_request
from sparcs._client.fleet_documents import SystemStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.systems import current_model
from sparcs_jobs.status import JobStatus
from sparcs_jobs.tables import JobState


def find_advice(ledger: Ledger, system: SystemStatus) -> JobStatus | None:
    attempts = _attempts(ledger, system)
    return attempts[-1] if attempts else None


def ask_advice(ledger: Ledger, system: SystemStatus) -> None:
    """Queue the job, unless it is under way or done."""
    attempts = _attempts(ledger, system)
    if not attempts or attempts[-1].state in (JobState.FAILED, JobState.CANCELLED):
        request = parse_request({"kind": "advise", "model": current_model(ledger, system.name)})
        jobs.submit(ledger, request, idempotency_key=_key(system, len(attempts)))


def _attempts(ledger: Ledger, system: SystemStatus) -> list[JobStatus]:
    found: list[JobStatus] = []
    while job := jobs.find_by_key(ledger, _key(system, len(found))):
        found.append(job)
    return found


def _key(system: SystemStatus, attempt: int) -> str:
    # No header can hold a line feed, so no caller of the API can take this key.
    return f"advice\n{system.name}\n{system.revision}\n{system.evidence}\n{attempt}"
