"""A finished job's result, as a view."""

from functools import lru_cache

from sparcs._inner import View, parse_result, view_of
from sparcs._text.words import VERDICT_WORDS
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError


def outcome_of(ledger: Ledger, job: JobStatus | None) -> tuple[View, list[str]] | None:
    """Return the view and the warnings of a job that has succeeded, and is not yet deleted."""
    if job is None or job.state != "succeeded":
        return None
    try:
        result = parse_result(jobs.result(ledger, job.id))
    except NotFoundError:
        return None
    return view_of(result), result.warnings


# A result never changes, and the list of jobs asks for fifty every second.
@lru_cache(maxsize=1024)
def answer_of(ledger: Ledger, job_id: str) -> tuple[str, str | None]:
    """Return the headline and the verdict of a job that has succeeded."""
    try:
        document = jobs.result(ledger, job_id)
    except NotFoundError:
        return "It has just been deleted.", None
    requirement = document.get("requirement") or {}
    verdict = VERDICT_WORDS[requirement["met"]] if "met" in requirement else None
    headline = view_of(parse_result(document)).headline
    # The list gives the verdict by itself, in two words.
    return headline.partition(" The requirement that ")[0] if verdict else headline, verdict
