"""The release and the arithmetic that all work in a ledger must have.

The service that started last sets them. Results of two standards are never mixed in one job.
"""

import logging
import secrets
from dataclasses import dataclass

from sqlalchemy import Connection, delete, insert, select, update

from sparcs._version import __version__
from sparcs_jobs.database import Ledger
from sparcs_jobs.jobs import QUEUE_LOCK
from sparcs_jobs.tables import JobState, jobs, runs, standard

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Standard:
    release: str
    # Named afresh for each standard, so no other worker, or other ledger's, takes its messages.
    queue: str


@dataclass(frozen=True, slots=True)
class Canary:
    """A chunk with all its inputs, and the hash of the partial that it must give."""

    chunk: bytes
    sha256: str


def read_standard(connection: Connection) -> Standard | None:
    row = connection.execute(select(standard.c.release, standard.c.queue)).first()
    return Standard(*row) if row else None


def read_canary(connection: Connection) -> Canary:
    return Canary(*connection.execute(select(standard.c.canary, standard.c.canary_sha256)).one())


def replace_standard(ledger: Ledger, old: Standard | None, canary: Canary) -> None:
    """Make this release the standard, and start unfinished jobs again.

    Nothing happens if the standard is no longer `old`: a rival came first.
    """
    with ledger.write(QUEUE_LOCK) as connection:
        if read_standard(connection) != old:
            return
        connection.execute(delete(standard))
        connection.execute(
            insert(standard).values(
                id=1,
                release=__version__,
                queue=f"sparcs-{secrets.token_hex(8)}",
                canary=canary.chunk,
                canary_sha256=canary.sha256,
            )
        )
        restarted = connection.scalars(select(runs.c.job_id)).all()
        connection.execute(delete(runs))
        connection.execute(
            update(jobs)
            .where(jobs.c.state == JobState.RUNNING)
            .values(state=JobState.QUEUED, trials_done=0, trials_per_second=None, preview=None)
        )
    for job_id in restarted:
        log.warning(
            "job starts again, as the release or its arithmetic changed", extra={"job_id": job_id}
        )
