"""The worker processes that the ledger knows."""

from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, Double, Row, bindparam, case, delete, insert, select, update

from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.tables import OPEN_ENDED, TaskState, standard, tasks, workers

_REFUSAL_SHOWS_SECONDS = 600

_CURRENT_QUEUE = select(standard.c.queue).scalar_subquery()
IS_LIVE = (
    (workers.c.expires_at > NOW) & (workers.c.queue == _CURRENT_QUEUE) & workers.c.refusal.is_(None)
)
_RENEW = (
    update(workers)
    .where(workers.c.id == bindparam("worker"))
    .values(expires_at=NOW + bindparam("seconds", type_=Double))
)
_RENEW_IF_WANTED = _RENEW.where(workers.c.queue == _CURRENT_QUEUE)
_UNEXPIRED = (
    select(workers, IS_LIVE.label("is_live"))
    .where(workers.c.expires_at > NOW)
    .order_by(workers.c.expires_at)
)


@dataclass(frozen=True, slots=True)
class Member:
    """One worker process."""

    id: str
    pool: str
    host: str
    pid: int
    release: str
    queue: str


@dataclass(frozen=True, slots=True)
class Roster:
    """Rows of `workers`: those that can take a task now, and those that were lately refused."""

    live: list[Row[Any]]
    refused: list[Row[Any]]


def read_roster(connection: Connection) -> Roster:
    rows = connection.execute(_UNEXPIRED).all()
    return Roster([row for row in rows if row.is_live], [row for row in rows if row.refusal])


def report_alive(ledger: Ledger, member: Member) -> bool:
    """Record a heartbeat, and say whether the member's queue is still the ledger's."""
    seconds = ledger.settings.lease_seconds
    with ledger.statements() as connection:
        # A thousand processes do this every few seconds, so the usual case is one statement.
        terms = {"worker": member.id, "seconds": seconds}
        if connection.execute(_RENEW_IF_WANTED, terms).rowcount:
            return True
        if not connection.execute(_RENEW, terms).rowcount:
            connection.execute(insert(workers).values(**asdict(member), expires_at=NOW + seconds))
        return bool(connection.scalar(select(standard.c.queue)) == member.queue)


def report_refused(ledger: Ledger, member: Member, refusal: str) -> None:
    """Show a refusal for a while. A worker that is restarted and refused again counts once."""
    again = (workers.c.host == member.host) & (workers.c.refusal == refusal)
    with ledger.write() as connection:
        connection.execute(delete(workers).where(again))
        connection.execute(
            insert(workers).values(
                **asdict(member), refusal=refusal, expires_at=NOW + _REFUSAL_SHOWS_SECONDS
            )
        )


def strike_off(ledger: Ledger, worker_id: str, *, has_died: bool) -> None:
    """Remove a process, and free its tasks without waiting for their leases to end."""
    # An open-ended task runs in a process of its own, so it cannot be what killed this one.
    is_suspect = tasks.c.step.not_in(OPEN_ENDED) & has_died
    release = (
        update(tasks)
        .where(tasks.c.worker_id == worker_id, tasks.c.state == TaskState.LEASED)
        .values(
            state=case((is_suspect, TaskState.LOST), else_=TaskState.RETURNED),
            error="its worker process died, perhaps for lack of memory",
            deadline=NOW,
        )
    )
    with ledger.statements() as connection:
        connection.execute(release)
        connection.execute(delete(workers).where(workers.c.id == worker_id))


def forget_expired(ledger: Ledger) -> None:
    with ledger.statements() as connection:
        connection.execute(delete(workers).where(workers.c.expires_at < NOW - 60))
