"""What `sparcs jobs` shows."""

from collections.abc import Sequence

from sparcs._report.service_words import duration_text, preview_text, trials_text
from sparcs._report.view import Table, View
from sparcs._text.words import (
    local_time,
)
from sparcs._wire.jobs import JobStatus

_CLOCK = "%H:%M:%S"


def list_view(statuses: Sequence[JobStatus], url: str) -> View:
    if not statuses:
        return View("Jobs", f"No jobs. Submit one with `sparcs run MODEL --server {url}`.", [])
    columns = ("id", "state", "kind", "submitted", "title", "progress")
    rows = [
        (it.id, it.state, it.kind, local_time(it.created_at, _CLOCK), it.title, _progress(it))
        for it in statuses
    ]
    return View("Jobs", "", [Table("jobs", "", columns, rows, shown_rows=len(rows))])


def status_view(status: JobStatus) -> View:
    facts = {
        "title": status.title,
        "kind": status.kind,
        "priority": str(status.priority or ""),
        "submitted": local_time(status.created_at, _CLOCK),
        "started": local_time(status.started_at, _CLOCK),
        "ended": local_time(status.finished_at, _CLOCK),
        "progress": _progress(status),
        "so far": preview_text(status.preview),
        "retries": str(status.retries or ""),
        "waiting": status.waiting,
        "error": status.error,
    }
    rows = [(name, text) for name, text in facts.items() if text]
    return View("Job", f"Job {status.id}: {status.state}", [Table("job", "", ("", ""), rows)])


def _progress(status: JobStatus) -> str:
    trials = trials_text(status.trials_done, status.trials_total)
    if status.eta_seconds is None:
        return trials
    return f"{trials}, {duration_text(status.eta_seconds)} left"
