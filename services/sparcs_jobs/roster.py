"""The worker processes that the ledger knows."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, select

from sparcs_jobs.clock import NOW
from sparcs_jobs.tables import standard, workers

_CURRENT_QUEUE = select(standard.c.queue).scalar_subquery()
_UNEXPIRED = (
    select(workers, (workers.c.queue == _CURRENT_QUEUE).label("is_current"))
    .where(workers.c.expires_at > NOW)
    .order_by(workers.c.expires_at)
)


@dataclass(frozen=True, slots=True)
class Roster:
    """Rows of `workers`: those that can take a task now, and those that were lately refused."""

    live: list[Row[Any]]
    refused: list[Row[Any]]


def read_roster(connection: Connection) -> Roster:
    rows = connection.execute(_UNEXPIRED).all()
    return Roster(
        live=[row for row in rows if row.is_current and not row.refusal],
        refused=[row for row in rows if row.refusal],
    )
