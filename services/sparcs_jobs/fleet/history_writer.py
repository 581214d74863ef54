"""Enters each finished assessment in its system's history, with what changed."""

import logging
import time
from collections.abc import Sequence
from math import inf
from typing import Any

from sqlalchemy import Connection, Row, select, update

from sparcs import Assessment
from sparcs_jobs import jobs
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import OUTAGES, Ledger
from sparcs_jobs.fleet.tables import PENDING, assessments, systems
from sparcs_jobs.fleet.transactions import locked_system, update_system
from sparcs_jobs.tables import UNFINISHED, JobState
from sparcs_jobs.tables import jobs as job_rows
from sparcs_jobs.text import storable

_TAKEN = [assessments.c[name] for name in ("number", "job_id", "revision", "entry", "assessed_at")]
_ENDED = (
    select(*_TAKEN, systems.c.id, systems.c.name, *job_rows.c["state", "error", "finished_at"])
    .select_from(assessments.join(systems).join(job_rows))
    .where(assessments.c.state == PENDING, job_rows.c.state.not_in(UNFINISHED))
    .order_by(assessments.c.number)
)
_VERDICTS = {True: "met", False: "missed", None: "too_close"}

log = logging.getLogger(__name__)


def record_finished(ledger: Ledger, name: str | None = None, *, seconds: float = inf) -> None:
    """Record one system's assessments whose jobs have ended, or all systems', for up to `seconds`.

    Readers call this too, so that history has a result as soon as its job reads as succeeded.
    """
    deadline = time.monotonic() + seconds
    query = _ENDED if name is None else _ENDED.where(systems.c.name == storable(name))
    with ledger.read() as connection:
        ended: Sequence[Any] = connection.execute(query).all()
    for row in ended:
        if row.state != JobState.SUCCEEDED:
            with locked_system(ledger, row.name) as (connection, system):
                _update(connection, system, row.number, state=row.state, error=row.error)
        while row.state == JobState.SUCCEEDED and not _record_success(ledger, row):
            pass
        if time.monotonic() > deadline:
            return


def _record_success(ledger: Ledger, row: Row[Any]) -> bool:
    """Return False if a rival recorded a neighbour meanwhile, so that this must be done again."""
    with ledger.read() as connection:
        if not _is_pending(connection, row):
            return True
        previous, following = _neighbours(connection, row)
    outcome = _outcome(Assessment(**jobs.result(ledger, row.job_id)), row.finished_at)
    changes = {row.number: _changes(ledger, row, previous, row)}
    if following:
        # A later assessment overtook this one, and was compared with the one before both.
        changes[following.number] = _changes(ledger, row, row, following)
    with locked_system(ledger, row.name) as (connection, system):
        if _neighbours(connection, row) != (previous, following):
            return False
        if _is_pending(connection, row):
            bound = {side: outcome["bound"][side] for side in ("reliability", "unreliability")}
            _update(connection, system, row.number, state=row.state, outcome=outcome, **bound)
            for number, columns in changes.items():
                _update(connection, system, number, **columns)
            if not following:
                _note_latest(connection, system, row)
    return True


def _is_pending(connection: Connection, row: Row[Any]) -> bool:
    own = assessments.c.system_id == row.id, assessments.c.number == row.number
    return bool(connection.scalar(select(assessments.c.state).where(*own)) == PENDING)


def _neighbours(connection: Connection, row: Row[Any]) -> tuple[Row[Any] | None, Row[Any] | None]:
    number = assessments.c.number
    done = select(*_TAKEN).where(
        assessments.c.system_id == row.id, assessments.c.state == JobState.SUCCEEDED
    )
    before = done.where(number < row.number).order_by(number.desc()).limit(1)
    after = done.where(number > row.number).order_by(number).limit(1)
    return connection.execute(before).first(), connection.execute(after).first()


def _outcome(result: Assessment, finished_at: float) -> dict[str, Any]:
    document = result.to_dict()
    return {
        **{key: document[key] for key in ("seed", "trials", "lead_with", "bound", "requirement")},
        **{key: document[key] for key in ("watched", "frequency_unit") if key in document},
        "measure": result.measure,
        "finished_at": as_datetime(finished_at).isoformat(),
        "release": result.provenance.version,
        "model_sha256": result.provenance.model_sha256,
        "digest": result.provenance.digest,
        "mean": {
            "reliability": result.reliability.mean,
            "unreliability": result.unreliability.mean,
            "interval": result.reliability.mean_interval,
            "unreliability_interval": result.unreliability.mean_interval,
        },
        "median": result.percentile(50).model_dump(mode="json"),
        "upper": result.percentile(95).model_dump(mode="json"),
        "verdict": _VERDICTS[result.requirement.met] if result.requirement else "no_requirement",
    }


def _changes(
    ledger: Ledger, system: Row[Any], before: Row[Any] | None, after: Row[Any]
) -> dict[str, Any]:
    # This loads SciPy, which a service with no systems never needs.
    from sparcs_jobs.fleet.comparing import changes_between

    try:
        return changes_between(ledger, system, before, after)
    except OUTAGES:
        raise
    except Exception:
        # The bound matters more than its explanation, and must still reach the history.
        log.exception("what changed could not be worked out", extra={"job_id": after.job_id})
        return {"changes": None, "news": None}


def _note_latest(connection: Connection, system: Row[Any], row: Row[Any]) -> None:
    is_current = (row.revision, row.entry) == (system.revision, system.entry)
    changed_at = None if is_current else max(system.changed_at or 0, row.assessed_at)
    fired_at = system.fired_at if (system.fired_at or 0) > row.assessed_at else None
    update_system(connection, system, latest=row.number, changed_at=changed_at, fired_at=fired_at)


def _update(connection: Connection, system: Row[Any], number: int, **values: Any) -> None:
    own = assessments.c.system_id == system.id, assessments.c.number == number
    connection.execute(update(assessments).where(*own).values(**values))
