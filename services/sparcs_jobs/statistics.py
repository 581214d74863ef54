"""Figures for /metrics. They come from the ledger, so every API process reports the same."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from math import inf

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects import postgresql, sqlite

from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.roster import read_roster
from sparcs_jobs.tables import JobState, TaskState, counters, jobs, tasks

_CHUNK_SECONDS_EDGES = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, inf)


@dataclass(frozen=True, slots=True)
class Statistics:
    jobs_by_state: Mapping[str, int]
    # Jobs that no worker has begun, and how long the oldest has waited.
    queue_depth: int
    queue_age_seconds: float
    # Tasks that were sent and that no worker has taken, and how long the oldest has waited.
    tasks_waiting: int
    task_age_seconds: float
    # Totals over the ledger's life: they never fall.
    trials_done: int
    retries: int
    chunk_seconds_sum: float
    # (upper edge, chunks that took no longer); the last edge is infinite.
    chunk_seconds_buckets: tuple[tuple[float, int], ...]
    # Worker processes.
    live_workers: int
    refused_workers: int


def read_statistics(ledger: Ledger) -> Statistics:
    """Gather all the figures in five queries."""
    by_state = select(jobs.c.state, func.count()).group_by(jobs.c.state)
    queued = select(NOW - func.min(jobs.c.created_at)).where(jobs.c.state == JobState.QUEUED)
    sent = select(func.count(), NOW - func.min(tasks.c.created_at)).where(
        tasks.c.state == TaskState.SENT
    )
    with ledger.read() as connection:
        counts = {row[0]: row[1] for row in connection.execute(by_state)}
        queue_age = connection.scalar(queued)
        tasks_waiting, task_age = connection.execute(sent).one()
        totals = {row.name: row.value for row in connection.execute(select(counters))}
        roster = read_roster(connection)
    chunks = accumulate(int(totals.get(_bucket(edge), 0)) for edge in _CHUNK_SECONDS_EDGES)
    return Statistics(
        jobs_by_state={state.value: counts.get(state, 0) for state in JobState},
        queue_depth=counts.get(JobState.QUEUED, 0),
        queue_age_seconds=max(queue_age or 0.0, 0.0),
        tasks_waiting=tasks_waiting,
        task_age_seconds=max(task_age or 0.0, 0.0),
        trials_done=int(totals.get("trials", 0)),
        retries=int(totals.get("retries", 0)),
        chunk_seconds_sum=totals.get("chunk_seconds", 0.0),
        chunk_seconds_buckets=tuple(zip(_CHUNK_SECONDS_EDGES, chunks, strict=True)),
        live_workers=len(roster.live),
        refused_workers=len(roster.refused),
    )


class Increments:
    """Additions to the totals, gathered during a transaction and written at its end."""

    def __init__(self) -> None:
        self._amounts: dict[str, float] = {}

    def count_chunk(self, trials: int, seconds: float) -> None:
        self.add("trials", trials)
        self.add("chunk_seconds", seconds)
        self.add(_bucket(_CHUNK_SECONDS_EDGES[bisect_left(_CHUNK_SECONDS_EDGES, seconds)]), 1)

    def count_retry(self) -> None:
        self.add("retries", 1)

    def save(self, connection: Connection) -> None:
        if self._amounts:
            rows = [{"name": name, "value": value} for name, value in self._amounts.items()]
            connection.execute(_ADD_TO_COUNTER[connection.dialect.name], rows)

    def add(self, name: str, amount: float) -> None:
        if amount:
            self._amounts[name] = self._amounts.get(name, 0) + amount


def _bucket(edge: float) -> str:
    return f"chunks_within_{edge}"


def _adding(statement: postgresql.Insert | sqlite.Insert) -> postgresql.Insert | sqlite.Insert:
    total = counters.c.value + statement.excluded.value
    return statement.on_conflict_do_update(index_elements=["name"], set_={"value": total})


_ADD_TO_COUNTER = {
    "postgresql": _adding(postgresql.insert(counters)),
    "sqlite": _adding(sqlite.insert(counters)),
}
