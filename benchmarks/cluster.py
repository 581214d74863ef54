"""PostgreSQL, Redis, two API processes and two workers, with no folder in common."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Row, Select, select

from benchmarks.commands import SPARCS, Command, Serve, sparcs_after
from benchmarks.namespaces import HUB_ADDRESS, Host
from benchmarks.servers import LOOPBACK, Postgresql, Redis
from sparcs_jobs.broker import Broker, Message
from sparcs_jobs.clock import NOW
from sparcs_jobs.database import Ledger
from sparcs_jobs.outputs import HAS_OUTPUT
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import TaskKind, TaskState, outputs, tasks, workers

LEASE_SECONDS = 3


def send_every_message_twice() -> None:
    send = Broker.send

    def send_twice(self: Broker, queue: str, messages: Sequence[Message]) -> None:
        send(self, queue, [*messages, *messages])

    Broker.send = send_twice  # type: ignore[method-assign]


@dataclass
class Worker:
    command: Command
    host: Host | None

    def has_process(self, pid: int) -> bool:
        return any(member.pid == pid for member in self.command.family())


class Cluster:
    """All that it starts is stopped with `stack`."""

    def __init__(self, stack: ExitStack, folder: Path, *, has_namespaces: bool) -> None:
        address = HUB_ADDRESS if has_namespaces else LOOPBACK
        self.postgresql = stack.enter_context(Postgresql(address))
        self.redis = stack.enter_context(Redis(address))
        database_url = self.postgresql.new_database()
        self.ledger = stack.enter_context(closing(Ledger(Settings(database_url=database_url))))
        shared = {
            "database_url": database_url,
            "broker_url": self.redis.url,
            "lease_seconds": LEASE_SECONDS,
        }
        self.workers = []
        for number in (1, 2):
            host = stack.enter_context(closing(Host(number))) if has_namespaces else None
            command = Command(
                ["worker", "--concurrency", 1],
                folder / f"worker{number}.log",
                shared | {"data_dir": folder / f"worker{number}"},
                program=(*(host.prefix if host else ()), *SPARCS),
            )
            self.workers.append(Worker(command, host))
        twice = sparcs_after("benchmarks.cluster:send_every_message_twice")
        self.apis = [
            Serve(folder / f"{name}.log", shared | {"data_dir": folder / name}, 0, program=twice)
            for name in ("api1", "api2")
        ]
        for each in (*(worker.command for worker in self.workers), *self.apis):
            each.start()
            stack.callback(each.kill)

    def busy_workers(self) -> set[int]:
        """Return the numbers of the workers that hold a lease."""
        query = select(workers.c.pid).join_from(tasks, workers, tasks.c.worker_id == workers.c.id)
        is_held = (tasks.c.state == TaskState.LEASED) & (tasks.c.deadline > NOW)
        with self.ledger.read() as connection:
            pids = connection.scalars(query.where(is_held)).all()
        return {n for n, worker in enumerate(self.workers) if any(map(worker.has_process, pids))}

    def task_under_way(self, step: TaskKind, task_id: str | None = None) -> Row[Any, Any] | None:
        """Return the id of a task that is leased and has no output yet, and its process's."""
        query: Select[Any, Any] = (
            select(tasks.c.id, workers.c.pid)
            .join_from(tasks, workers, tasks.c.worker_id == workers.c.id)
            .outerjoin(outputs, HAS_OUTPUT)
            .where(tasks.c.step == step, tasks.c.state == TaskState.LEASED)
            .where(outputs.c.task_id.is_(None))
            .order_by(tasks.c.deadline.desc())
        )
        with self.ledger.read() as connection:
            return connection.execute(
                query.where(tasks.c.id == task_id) if task_id else query
            ).first()
