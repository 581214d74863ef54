"""A worker's side of a task. Each write here is one statement, so no lock is held between them."""

from dataclasses import dataclass

from sqlalchemy import Double, ScalarSelect, bindparam, func, select, tuple_, update

from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.tables import TaskKind, TaskState, jobs, runs, tasks, workers
from sparcs_jobs.text import storable

# Open-ended tasks not yet known to be hard that may go on beside a slot. One more holds the slot.
MOST_BESIDE_A_SLOT = 3

_THIS = tasks.c.id == bindparam("task")
_LEASE_END = NOW + bindparam("seconds", type_=Double)
_CLAIM = (
    update(tasks)
    .where(_THIS, tasks.c.state == TaskState.SENT)
    .values(state=TaskState.LEASED, worker_id=bindparam("worker"), deadline=_LEASE_END)
)
_DETAILS = (
    select(*tasks.c["id", "job_id", "step", "first_lot", "lots"])
    .add_columns(jobs.c.kind, runs.c.program_id, runs.c.merged_id)
    .join_from(tasks, runs)
    .join(jobs)
    .where(_THIS)
)
_IS_HELD = _THIS & (tasks.c.state == TaskState.LEASED) & (tasks.c.worker_id == bindparam("worker"))
_HELD = select(tasks.c.id).where(_IS_HELD)
_UPDATE_HELD = update(tasks).where(_IS_HELD)
_RENEW = _UPDATE_HELD.values(deadline=_LEASE_END)
_STILL_BUSY = (
    update(workers).where(workers.c.id == bindparam("worker")).values(busy_until=_LEASE_END)
)


def _hard_tasks_ahead() -> ScalarSelect[int]:
    """Count the pool's hard tasks of this step that run, or that wait with a better claim."""
    mine, other, my_job, other_job = tasks.alias(), tasks.alias(), jobs.alias(), jobs.alias()
    my_place = tuple_(-my_job.c.priority, my_job.c.number, mine.c.first_lot)
    other_place = tuple_(-other_job.c.priority, other_job.c.number, other.c.first_lot)
    return (
        select(func.count())
        .join_from(mine, my_job, mine.c.job_id == my_job.c.id)
        .join(other, (other.c.step == mine.c.step) & (other.c.id != mine.c.id))
        .join(other_job, other.c.job_id == other_job.c.id)
        .join(workers, other.c.worker_id == workers.c.id)
        .where(mine.c.id == bindparam("task"), workers.c.pool == bindparam("pool"))
        .where(other.c.is_hard, other.c.state == TaskState.LEASED)
        .where(~other.c.is_paused | (other_place < my_place))
        .scalar_subquery()
    )


_GO_ON = _UPDATE_HELD.where(_hard_tasks_ahead() < bindparam("room")).values(
    is_hard=True, is_paused=False
)
_PAUSE = _UPDATE_HELD.where(~tasks.c.is_paused).values(is_hard=True, is_paused=True)


@dataclass(frozen=True, slots=True)
class Task:
    id: str
    job_id: str
    job_kind: str
    step: TaskKind
    lots: range
    # The tasks whose outputs hold the job's program and its latest merged state.
    program_id: str | None
    merged_id: str | None

    @property
    def ticket_id(self) -> str:
        """The task whose output holds the latest ticket."""
        return str(self.merged_id or self.program_id)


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
        return Task(row.id, row.job_id, row.kind, step, lots, row.program_id, row.merged_id)

    def renew(self, task_id: str) -> bool:
        """Extend a lease, and say whether this worker still has it."""
        with self.ledger.statements() as connection:
            if connection.execute(_RENEW, self._terms(task_id)).rowcount:
                return True
            seconds = self.ledger.settings.lease_seconds / 2
            connection.execute(_STILL_BUSY, {"worker": self.worker_id, "seconds": seconds})
        return False

    def holds(self, task_id: str) -> bool:
        with self.ledger.statements() as connection:
            held = {"task": task_id, "worker": self.worker_id}
            return connection.execute(_HELD, held).first() is not None

    def give_back(self, task_id: str, state: TaskState, error: str | None = None) -> None:
        statement = _UPDATE_HELD.values(state=state, error=error and storable(error), deadline=NOW)
        with self.ledger.statements() as connection:
            connection.execute(statement, {"task": task_id, "worker": self.worker_id})

    def declare_hard(self, task_id: str, pool: str, room: int) -> bool:
        """Mark a task as hard, and as paused unless its pool has room. Say whether it has."""
        held = {"task": task_id, "worker": self.worker_id}
        with self.ledger.statements() as connection:
            if connection.execute(_GO_ON, {**held, "pool": pool, "room": room}).rowcount:
                return True
            connection.execute(_PAUSE, held)
        return False

    def _terms(self, task_id: str) -> dict[str, object]:
        seconds = self.ledger.settings.lease_seconds
        return {"task": task_id, "worker": self.worker_id, "seconds": seconds}
