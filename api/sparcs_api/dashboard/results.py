"""A finished job's result, as a view."""

from sparcs._analyses.kinds import parse_result
from sparcs._report.presenting import view_of
from sparcs._report.view import View
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.status import JobStatus
from sparcs_jobs.tables import JobState


def outcome_of(ledger: Ledger, job: JobStatus | None) -> tuple[View, list[str]] | None:
    """Return the view and the warnings of a job that has succeeded."""
    if job is None or job.state != JobState.SUCCEEDED:
        return None
    result = parse_result(jobs.result(ledger, job.id))
    return view_of(result), result.warnings
