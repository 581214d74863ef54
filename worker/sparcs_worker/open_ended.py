"""Runs preparations and parts under limits, and keeps them from holding a worker's slot.

Such a task has its slot for a moment, and then goes on beside the chunks. One that proves hard
needs one of the pool's places for hard tasks, and is paused until it has one.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sparcs_jobs import jobs
from sparcs_jobs.database import OUTAGES
from sparcs_jobs.leases import MOST_BESIDE_A_SLOT, Leases, Task
from sparcs_jobs.outputs import Output, OutputPart, read_part
from sparcs_jobs.settings import Settings
from sparcs_jobs.tables import TaskKind, TaskState
from sparcs_worker import steps
from sparcs_worker.child import Child, Usage
from sparcs_worker.failures import TaskError

HARD_CPU_SECONDS = 3.0
# Long enough that a burst of tasks goes to several slots.
_SLOT_SECONDS = 0.02
# The ledger is asked about a cancel, or about room, less often as a task ages.
_FIRST_LOOK_SECONDS, _LAST_LOOK_SECONDS = 0.2, 1.0
# A child that has grown past this is not used again, so its memory goes back to the host.
_MOST_IDLE_MEGABYTES = 400
_MOST_IDLE_CHILDREN = 3
# Parts may have every core, so they yield to chunks and to new jobs, which get three quarters.
_PART_NICENESS = 5

log = logging.getLogger(__name__)

# Runs a task's work under its lease, and stores the outcome.
Perform = Callable[[Task, Callable[[], Output]], None]


@dataclass(eq=False)
class _UnderWay:
    task: Task
    child: Child
    is_hard: bool = False
    has_ended: bool = False


class OpenEnded:
    def __init__(self, leases: Leases, pool: str, pool_size: int, perform: Perform) -> None:
        self._leases = leases
        self._pool = pool
        # Compiling a hard structure takes far more memory than a part does.
        self._room = {TaskKind.PREPARE: max(1, pool_size // 2), TaskKind.PART: pool_size}
        self._perform = perform
        self._idle: dict[tuple[str, TaskKind], list[Child]] = {}
        self._under_way: set[_UnderWay] = set()
        self._changed = threading.Condition()

    def begin(self, task: Task) -> None:
        """Start a task, and return when the slot is free. Call it from the main thread."""
        if self._go_on_with(task):
            return
        work = _UnderWay(task, self._take_child(task))
        with self._changed:
            self._under_way.add(work)
            threading.Thread(target=self._supervise, args=[work], daemon=True).start()
            self._changed.wait_for(lambda: work not in self._under_way, _SLOT_SECONDS)
            self._changed.wait_for(
                lambda: sum(not each.is_hard for each in self._under_way) <= MOST_BESIDE_A_SLOT
            )

    def _go_on_with(self, task: Task) -> bool:
        """Say whether a task that lost its lease and was sent again is still under way here."""
        with self._changed:
            for work in self._under_way:
                if work.task.id == task.id and not work.has_ended:
                    # The ledger has forgotten that it was hard.
                    work.is_hard = False
                    return True
        return False

    def _take_child(self, task: Task) -> Child:
        """A child keeps to one sort of task, so a flood of one sort leaves others' caches warm."""
        while True:
            with self._changed:
                idle = self._idle.get(_sort_of(task))
                child = idle.pop() if idle else None
            if child is None:
                return Child(_PART_NICENESS if task.step == TaskKind.PART else 0)
            if child.is_alive:
                return child
            child.kill()

    def _keep(self, task: Task, child: Child) -> None:
        """Keep a child idle, if need be in place of one of the commonest or least recent sort."""
        with self._changed:
            self._idle[_sort_of(task)] = [*self._idle.pop(_sort_of(task), []), child]
            is_full = sum(map(len, self._idle.values())) > _MOST_IDLE_CHILDREN
            spare = max(self._idle.values(), key=len).pop(0) if is_full else None
        if spare:
            spare.kill()

    def _supervise(self, work: _UnderWay) -> None:
        try:
            self._perform(work.task, lambda: self._run(work))
        finally:
            with self._changed:
                self._under_way.remove(work)
                self._changed.notify_all()

    def _run(self, work: _UnderWay) -> Output:
        child, is_reusable = work.child, False
        try:
            child.begin(work.task.job_id, self._call_for(work.task))
            next_look = _FIRST_LOOK_SECONDS
            while (output := child.wait()) is None:
                _check_limits(usage := child.usage(), self._leases.ledger.settings)
                if child.age > next_look:
                    self._look(work, usage)
                    next_look = child.age + min(child.age / 2, _LAST_LOOK_SECONDS)
            is_reusable = child.usage().megabytes < _MOST_IDLE_MEGABYTES
            return output
        finally:
            with self._changed:
                work.has_ended = True
            if is_reusable:
                self._keep(work.task, child)
            else:
                child.kill()

    def _call_for(self, task: Task) -> Callable[[], Output]:
        ledger = self._leases.ledger
        if task.step == TaskKind.PREPARE:
            return partial(steps.prepare, jobs.request_document(ledger, task.job_id))
        with ledger.statements() as connection:
            program = read_part(connection, str(task.program_id), OutputPart.BUNDLE)
            ticket = read_part(connection, task.ticket_id, OutputPart.TICKET)
        return partial(steps.run_part, program, ticket, task.lots)

    def _look(self, work: _UnderWay, usage: Usage) -> None:
        """Stop a task that is no longer wanted, and pause or resume a hard one."""
        task, child = work.task, work.child
        try:
            if not self._leases.holds(task.id):
                raise TaskError(TaskState.RETURNED)
            if usage.cpu_seconds < HARD_CPU_SECONDS or (work.is_hard and not child.is_paused):
                return
            has_room = self._leases.declare_hard(task.id, self._pool, self._room[task.step])
        except OUTAGES:
            # The work is worth more than the answer, which can wait.
            return
        if has_room:
            child.resume()
        else:
            if not child.is_paused:
                log.info("hard task is paused until there is room", extra={"job_id": task.job_id})
            child.pause()
        with self._changed:
            work.is_hard = True
            self._changed.notify_all()


def _sort_of(task: Task) -> tuple[str, TaskKind]:
    return task.job_kind, task.step


def _check_limits(usage: Usage, settings: Settings) -> None:
    if usage.seconds > settings.prepare_seconds:
        limit = f"{settings.prepare_seconds:g} s (SPARCS_PREPARE_SECONDS)"
    elif usage.megabytes > settings.prepare_megabytes:
        limit = f"{settings.prepare_megabytes:,} MB of memory (SPARCS_PREPARE_MEGABYTES)"
    else:
        return
    cause = f"the model is too hard for this service: preparing it passed the limit of {limit}"
    raise TaskError(TaskState.OVER_LIMIT, cause)
