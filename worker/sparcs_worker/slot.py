"""One process of a worker's pool: it claims the task that a message names, and performs it."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sparcs_jobs.database import OUTAGES, Ledger, cause_of
from sparcs_jobs.leases import Leases, Task
from sparcs_jobs.outputs import Output, store_output
from sparcs_jobs.roster import Member, strike_off
from sparcs_jobs.tables import OPEN_ENDED, TaskKind
from sparcs_worker import steps
from sparcs_worker.failures import judge, retry_pause
from sparcs_worker.heartbeat import Heartbeat
from sparcs_worker.membership import strike_off_dead_neighbours
from sparcs_worker.open_ended import OpenEnded
from sparcs_worker.programs import Programs

_Value = TypeVar("_Value")

log = logging.getLogger(__name__)


class Slot:
    def __init__(self, ledger: Ledger, member: Member, pool_size: int, parent: int) -> None:
        self._member = member
        self._ledger = ledger
        self._leases = Leases(self._ledger, member.id)
        self._programs = Programs(self._ledger)
        self._heartbeat = Heartbeat(self._leases, member, parent)
        self._open_ended = OpenEnded(self._leases, member.pool, pool_size, self._perform)

    def start(self) -> None:
        # One after the other, so that they need only one connection.
        with suppress(*OUTAGES):
            strike_off_dead_neighbours(self._ledger)
        self._heartbeat.start()

    def stop(self) -> None:
        self._heartbeat.stop()
        with suppress(*OUTAGES):
            strike_off(self._ledger, self._member.id, has_died=False)

    def handle(self, job_id: str, task_id: str) -> None:
        """Act on a message. It may be a repeat, or long out of date."""
        try:
            task = self._patiently(lambda: self._leases.claim(task_id))
        except OUTAGES as error:
            log.warning("cannot claim a task", extra={"job_id": job_id, "error": cause_of(error)})
            return
        if task and task.step in OPEN_ENDED:
            self._open_ended.begin(task)
        elif task:
            self._perform(task, lambda: self._compute(task))

    def _compute(self, task: Task) -> Output:
        program = self._programs.program_for(task)
        if task.step == TaskKind.MERGE:
            return steps.merge(self._ledger, program, task)
        return steps.run_chunk(program, self._programs.ticket_for(task), task.lots)

    def _perform(self, task: Task, work: Callable[[], Output]) -> None:
        with self._heartbeat.renewing(task):
            try:
                started = time.monotonic()
                output = work()
                # It is worth waiting for as long as the work would take again.
                worth = time.monotonic() - started
                self._patiently(lambda: store_output(self._ledger, task.id, output), worth)
            except Exception as error:
                failure = judge(error, task.job_id)
                # If even this cannot be said, the lease runs out.
                with suppress(*OUTAGES):
                    self._patiently(
                        lambda: self._leases.give_back(task.id, failure.state, failure.cause)
                    )

    def _patiently(self, call: Callable[[], _Value], seconds: float = 0) -> _Value:
        """Repeat a call through an outage of the ledger, for a lease and so many seconds more."""
        started, lease = time.monotonic(), self._ledger.settings.lease_seconds
        while True:
            try:
                return call()
            except OUTAGES:
                if (failing := time.monotonic() - started) > lease + seconds:
                    raise
                time.sleep(retry_pause(failing, lease))
