"""A worker's side of a task. Each write here is one statement, so no lock is held between them."""

from dataclasses import dataclass

from sqlalchemy import Double, bindparam, func, select, update

from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.tables import TaskKind, TaskState, runs, tasks, workers
from sparcs_jobs.text import storable

# Preparations not yet known to be hard that may go on beside a slot. One more holds the slot.
MOST_BESIDE_A_SLOT = 3

_THIS = tasks.c.id == bindparam("task")
_LEASE_END = NOW + bindparam("seconds", type_=Double)
_CLAIM = (
    update(tasks)
    .where(_THIS, tasks.c.state == TaskState.SENT)
    .values(state=TaskState.LEASED, worker_id=bindparam("worker"), deadline=_LEASE_END)
)
_DETAILS = select(tasks, runs.c.program_id, runs.c.merged_id).join_from(tasks, runs).where(_THIS)
_UPDATE_HELD = update(tasks).where(
    _THIS, tasks.c.state == TaskState.LEASED, tasks.c.worker_id == bindparam("worker")
)
_RENEW = _UPDATE_HELD.values(deadline=_LEASE_END)


def room_for_hard_models(processes: int) -> int:
    """Return how many hard models one `sparcs worker` prepares at a time."""
    return max(1, processes // 2)


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    job_id: str
    step: TaskKind
    lots: range
    is_hard: bool
    # The tasks whose outputs hold the job's program and its latest merged state.
    program_id: str | None
    merged_id: str | None


@dataclass(frozen=True, slots=True)
class Leases:
    """The leases of one worker process."""

    ledger: Ledger
    worker_id: str

    def claim(self, task_id: str) -> Task | None:
        """Take a task, unless another has it, it is done, or its job has ended."""
        with self.ledger.statements() as connection:
            if not connection.execute(_CLAIM, self._terms(task_id)).rowcount:
                return None
            row = connection.execute(_DETAILS, {"task": task_id}).first()
        if row is None:
            return None
        lots = range(row.first_lot, row.first_lot + row.lots)
        step = TaskKind(row.step)
        return Task(row.id, row.job_id, step, lots, row.is_hard, row.program_id, row.merged_id)

    def renew(self, task_id: str) -> bool:
        """Extend a lease, and say whether this worker still has it."""
        with self.ledger.statements() as connection:
            return connection.execute(_RENEW, self._terms(task_id)).rowcount == 1

    def give_back(self, task_id: str, state: TaskState, error: str | None = None) -> None:
        statement = _UPDATE_HELD.values(state=state, error=error and storable(error), deadline=NOW)
        with self.ledger.statements() as connection:
            connection.execute(statement, {"task": task_id, "worker": self.worker_id})

    def declare_hard(self, task_id: str, pool: str, room: int) -> bool:
        """Mark a preparation as hard. Return it to the queue, and False, if the pool is full."""
        others = tasks.alias()
        under_way = (
            select(func.count())
            .join_from(others, workers, others.c.worker_id == workers.c.id)
            .where(others.c.is_hard, others.c.state == TaskState.LEASED, others.c.id != task_id)
            .where(workers.c.pool == pool)
            .scalar_subquery()
        )
        held = {"task": task_id, "worker": self.worker_id}
        go_on = _UPDATE_HELD.where(under_way < room).values(is_hard=True)
        wait = _UPDATE_HELD.values(is_hard=True, state=TaskState.RETURNED, deadline=NOW + 1)
        with self.ledger.statements() as connection:
            if connection.execute(go_on, held).rowcount:
                return True
            connection.execute(wait, held)
        return False

    def _terms(self, task_id: str) -> dict[str, object]:
        seconds = self.ledger.settings.lease_seconds
        return {"task": task_id, "worker": self.worker_id, "seconds": seconds}
