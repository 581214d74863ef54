"""What to test next: one job for each state of a system, so that old advice is never shown."""

from dataclasses import replace

from sparcs import Model
from sparcs._inner import (
    DEFAULT_TRIALS,
    Table,
    View,
    definition_of,
    parse_request,
    trials_to_plan_for,
)
from sparcs._wire.fleet import SystemStatus
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.systems import current_model
from sparcs_jobs.tables import JobState


def find_advice(ledger: Ledger, system: SystemStatus) -> JobStatus | None:
    attempts = _attempts(ledger, system)
    return attempts[-1] if attempts else None


def ask_advice(ledger: Ledger, system: SystemStatus) -> None:
    """Queue the job, unless it is under way or done."""
    attempts = _attempts(ledger, system)
    if not attempts or attempts[-1].state in (JobState.FAILED, JobState.CANCELLED):
        model = current_model(ledger, system.name)
        request = parse_request({"kind": "advise", "model": model, **_sampling_of(system, model)})
        # It takes the last try's key. The next key would be lost to view if that try were deleted.
        jobs.free_key(ledger, attempts[-1] if attempts else None)
        jobs.submit(ledger, request, idempotency_key=_key(system, max(len(attempts) - 1, 0)))


def gist_of(advice: View) -> View:
    """Keep the plan and the drivers, and leave the rest to the job's page."""
    keys = [part.key if isinstance(part, Table) else None for part in advice.parts]
    return replace(advice, parts=advice.parts[: keys.index("drivers") + 1])


def _sampling_of(system: SystemStatus, model: Model) -> dict[str, int]:
    """Start from the very bound that the page shows, if its trials suit a search for a plan."""
    if system.latest is None:
        return {}
    seed, trials = system.latest.seed, system.latest.trials
    suits = trials_to_plan_for(definition_of(model)) <= trials < DEFAULT_TRIALS
    return {"seed": seed, "trials": trials} if suits else {"seed": seed}


def _attempts(ledger: Ledger, system: SystemStatus) -> list[JobStatus]:
    """Release 1.0.0 gave each try a key of its own."""
    found: list[JobStatus] = []
    while job := jobs.find_by_key(ledger, _key(system, len(found))):
        found.append(job)
    return found


def _key(system: SystemStatus, attempt: int) -> str:
    # No header can hold a line feed, so no caller of the API can take this key.
    return f"advice\n{system.name}\n{system.revision}\n{system.evidence}\n{attempt}"
