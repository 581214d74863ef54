"""Prepares models under limits, and keeps slow ones from holding a worker's slot.

A preparation has its slot for a moment, and then goes on beside the chunks. One that proves hard
needs one of the pool's few places for hard models, or goes back to the queue to wait for one.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sparcs_jobs import jobs
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT, Leases, Task
from sparcs_jobs.outputs import Output
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import TaskState
from sparcs_worker.failures import TaskError
from sparcs_worker.preparer import Preparer, Usage

HARD_CPU_SECONDS = 3.0
_SLOT_SECONDS = 0.5
_WATCH_SECONDS = 0.02
# A preparer that has grown past this is not used again, so its memory goes back to the host.
_MOST_IDLE_MEGABYTES = 400

log = logging.getLogger(__name__)

# Runs a task's work, which is given an event that is set if the lease is lost; stores the outcome.
Perform = Callable[[Task, Callable[[threading.Event], Output]], None]


@dataclass(eq=False)
class _Preparation:
    task: Task
    preparer: Preparer
    is_hard: bool = False


class Preparations:
    def __init__(self, leases: Leases, pool: str, room: int, perform: Perform) -> None:
        self._leases = leases
        self._pool = pool
        self._room = room
        self._perform = perform
        self._idle: list[Preparer] = []
        self._under_way: set[_Preparation] = set()
        self._changed = threading.Condition()

    def begin(self, task: Task) -> None:
        """Start a preparation, and return when the slot is free. Call it from the main thread."""
        preparation = _Preparation(task, self._take_preparer())
        with self._changed:
            self._under_way.add(preparation)
            threading.Thread(target=self._supervise, args=[preparation], daemon=True).start()
            self._changed.wait_for(lambda: preparation not in self._under_way, _SLOT_SECONDS)
            self._changed.wait_for(
                lambda: sum(not each.is_hard for each in self._under_way) <= MOST_BESIDE_A_SLOT
            )

    def _take_preparer(self) -> Preparer:
        while self._idle:
            preparer = self._idle.pop()
            if preparer.is_alive:
                return preparer
            preparer.kill()
        return Preparer()

    def _supervise(self, preparation: _Preparation) -> None:
        try:
            self._perform(preparation.task, lambda is_lost: self._prepare(preparation, is_lost))
        finally:
            with self._changed:
                self._under_way.remove(preparation)
                self._changed.notify_all()

    def _prepare(self, preparation: _Preparation, is_lost: threading.Event) -> Output:
        preparer, is_reusable = preparation.preparer, False
        try:
            if preparation.task.is_hard:
                self._declare_hard(preparation)
            preparer.begin(preparation.task.job_id, self._body(preparation.task))
            while (output := preparer.wait(_WATCH_SECONDS)) is None:
                if is_lost.is_set():
                    raise TaskError(TaskState.RETURNED)
                usage = preparer.usage()
                _check_limits(usage, self._leases.ledger.settings)
                if usage.cpu_seconds > HARD_CPU_SECONDS and not preparation.is_hard:
                    self._declare_hard(preparation)
            is_reusable = preparer.usage().megabytes < _MOST_IDLE_MEGABYTES and not self._idle
            return output
        finally:
            if is_reusable:
                self._idle.append(preparer)
            else:
                preparer.kill()

    def _body(self, task: Task) -> dict[str, Any]:
        return jobs.request_document(self._leases.ledger, task.job_id)

    def _declare_hard(self, preparation: _Preparation) -> None:
        task = preparation.task
        if not self._leases.declare_hard(task.id, self._pool, self._room):
            log.info("hard model waits for room", extra={"job_id": task.job_id})
            raise TaskError(TaskState.RETURNED)
        with self._changed:
            preparation.is_hard = True
            self._changed.notify_all()


def _check_limits(usage: Usage, settings: Settings) -> None:
    if usage.seconds > settings.prepare_seconds:
        limit = f"{settings.prepare_seconds:g} s (SPARCS_PREPARE_SECONDS)"
    elif usage.megabytes > settings.prepare_megabytes:
        limit = f"{settings.prepare_megabytes:,} MB of memory (SPARCS_PREPARE_MEGABYTES)"
    else:
        return
    cause = f"the model is too hard for this service: preparing it passed the limit of {limit}"
    raise TaskError(TaskState.OVER_LIMIT, cause)
