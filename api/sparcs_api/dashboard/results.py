"""A finished job's result, as a view."""

from sparcs._inner import View, parse_result, view_of
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger


def outcome_of(ledger: Ledger, job: JobStatus | None) -> tuple[View, list[str]] | None:
    """Return the view and the warnings of a job that has succeeded."""
    if job is None or job.state != "succeeded":
        return None
    result = parse_result(jobs.result(ledger, job.id))
    return view_of(result), result.warnings
