"""One round of dispatch: the queue as one transaction sees it, and the changes to write back."""

import secrets
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from typing import Any

from sqlalchemy import Connection, bindparam, func, insert, select, update

from sparcs_jobs.broker import Message
from sparcs_jobs.dispatch.job_progress import JobProgress, Need
from sparcs_jobs.jobs import end_job
from sparcs_jobs.outputs import HAS_OUTPUT
from sparcs_jobs.roster import IS_LIVE
from sparcs_jobs.statistics import Increments
from sparcs_jobs.status import ErrorKind
from sparcs_jobs.tables import (
    IS_OPEN,
    JobState,
    TaskKind,
    TaskState,
    jobs,
    outputs,
    runs,
    tasks,
    workers,
)

RESEND_SECONDS = 2.0

_PROGRESS = ("trials_done", "trials_per_second", "retries")
_OF_THE_JOB = ("number", "priority", "chunk_size", "lane", "state", *_PROGRESS)
_RUNS = select(runs, *jobs.c[_OF_THE_JOB]).join_from(runs, jobs)
_WORKERS = select(func.count()).select_from(workers).where(IS_LIVE)
_UPDATE_RUN = update(runs).where(runs.c.job_id == bindparam("key"))
_UPDATE_JOB = update(jobs).where(jobs.c.id == bindparam("key"))
_FINISH_TASKS = (
    update(tasks)
    .where(tasks.c.id.in_(bindparam("keys", expanding=True)))
    .values(state=TaskState.DONE)
)
_INSERT_RUN, _INSERT_TASK = insert(runs), insert(tasks)


@dataclass(slots=True, eq=False)
class OpenTask:
    """A row of `tasks` that is not done, with the report of its output if it has one."""

    id: str
    job_id: str
    step: TaskKind
    state: TaskState
    first_lot: int
    lots: int
    created_at: float
    deadline: float
    is_hard: bool = False
    is_paused: bool = False
    failures: int = 0
    error: str | None = None
    report: dict[str, Any] | None = None

    @property
    def lot_range(self) -> range:
        return range(self.first_lot, self.first_lot + self.lots)

    @property
    def log_facts(self) -> dict[str, str]:
        return {"job_id": self.job_id, "task_id": self.id, "step": self.step}


_TASK_COLUMNS = [field.name for field in fields(OpenTask) if field.name != "report"]
_OPEN_TASKS = (
    select(*(tasks.c[name] for name in _TASK_COLUMNS), outputs.c.report)
    .outerjoin_from(tasks, outputs, HAS_OUTPUT)
    .where(IS_OPEN)
    .order_by(tasks.c.created_at)
)


class Round:
    """Use it inside a transaction that holds QUEUE_LOCK, and `save` it at the end."""

    def __init__(self, connection: Connection, now: float) -> None:
        self.connection = connection
        self.now = now
        self.workers = connection.execute(_WORKERS).scalar_one()
        self.runs = {row.job_id: JobProgress(**row._asdict()) for row in connection.execute(_RUNS)}
        self.messages: list[Message] = []
        self.tally = Increments()
        self._tasks: defaultdict[str, list[OpenTask]] = defaultdict(list)
        for row in connection.execute(_OPEN_TASKS):
            self._tasks[row.job_id].append(OpenTask(*row))
        self._runs_before = {job_id: replace(run) for job_id, run in self.runs.items()}
        self._new_tasks: list[OpenTask] = []
        self._finished_ids: list[str] = []

    def open_tasks(self) -> list[OpenTask]:
        return [task for some in self._tasks.values() for task in some]

    def open_steps(self, run: JobProgress) -> list[TaskKind]:
        return [task.step for task in self._tasks[run.job_id]]

    def add_task(self, run: JobProgress, need: Need) -> OpenTask:
        task = OpenTask(
            id=secrets.token_hex(12),
            job_id=run.job_id,
            step=need.step,
            state=TaskState.SENT,
            first_lot=need.lots.start,
            lots=len(need.lots),
            created_at=self.now,
            deadline=self.now + RESEND_SECONDS,
        )
        self.runs[run.job_id] = run
        self._tasks[run.job_id].append(task)
        self._new_tasks.append(task)
        self.send(task)
        return task

    def send(self, task: OpenTask) -> None:
        self.messages.append(Message(task.job_id, task.id))

    def finish_task(self, task: OpenTask) -> None:
        self._tasks[task.job_id].remove(task)
        self._finished_ids.append(task.id)

    def update_job(self, job_id: str, **values: Any) -> None:
        self.connection.execute(_UPDATE_JOB, {"key": job_id, **values})

    def start_job(self, run: JobProgress) -> None:
        run.state = JobState.RUNNING
        self.update_job(run.job_id, state=run.state, started_at=self.now)

    def end_job(
        self,
        run: JobProgress,
        state: JobState,
        error: str | None = None,
        kind: ErrorKind | None = None,
    ) -> None:
        self.update_job(run.job_id, **_values(run, _PROGRESS))
        end_job(self.connection, run.job_id, state, error, kind)
        del self.runs[run.job_id], self._tasks[run.job_id]

    def save_finished_tasks(self) -> None:
        if self._finished_ids:
            self.connection.execute(_FINISH_TASKS, {"keys": self._finished_ids})
            self._finished_ids = []

    def save(self) -> None:
        self.save_finished_tasks()
        columns, before = runs.c.keys(), self._runs_before
        new = [run for key, run in self.runs.items() if key not in before]
        changed = [run for key, run in self.runs.items() if run != before.get(key, run)]
        self._execute(_INSERT_RUN, [_values(run, columns) for run in new])
        for statement, names in ((_UPDATE_RUN, columns[1:]), (_UPDATE_JOB, _PROGRESS)):
            self._execute(
                statement, [{"key": run.job_id, **_values(run, names)} for run in changed]
            )
        self._execute(_INSERT_TASK, [_values(task, _TASK_COLUMNS) for task in self._new_tasks])
        self.tally.save(self.connection)

    def _execute(self, statement: Any, rows: list[dict[str, Any]]) -> None:
        if rows:
            self.connection.execute(statement, rows)


def _values(record: object, names: list[str] | tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}
