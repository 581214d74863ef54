"""Tells the ledger that a worker process is alive, and renews its leases."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sparcs_jobs.leases import Leases, Task
from sparcs_jobs.logs import Trouble
from sparcs_jobs.roster import Member, report_alive
from sparcs_jobs.tables import TaskKind

_BEATS_IN_A_LEASE = 4
# A preparation is renewed this often, because that is how it learns of a cancel.
_QUICK_SECONDS = 0.2


class Heartbeat:
    """`parent` is the pool's main process, which an orphan could not tell from its adopter."""

    def __init__(self, leases: Leases, member: Member, parent: int) -> None:
        self._leases = leases
        self._member = member
        self._parent = parent
        self._held: dict[threading.Event, Task] = {}
        self._alive_file_trouble = Trouble("touching the alive file")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(1)

    @contextmanager
    def renewing(self, task: Task) -> Iterator[threading.Event]:
        """Keep the task's lease alive. The event is set if it is lost all the same."""
        is_lost = threading.Event()
        self._held[is_lost] = task
        try:
            yield is_lost
        finally:
            del self._held[is_lost]

    def _run(self) -> None:
        trouble, next_beat = Trouble("heartbeat"), 0.0
        period = self._leases.ledger.settings.lease_seconds / _BEATS_IN_A_LEASE
        while not self._stop.is_set():
            with trouble:
                is_due = time.monotonic() >= next_beat
                for is_lost, task in self._held.copy().items():
                    if (is_due or task.step == TaskKind.PREPARE) and not self._leases.renew(
                        task.id
                    ):
                        is_lost.set()
                if is_due:
                    self._beat()
                    next_beat = time.monotonic() + period
            self._touch_alive_file()
            self._stop.wait(_QUICK_SECONDS)

    def _beat(self) -> None:
        is_wanted = report_alive(self._leases.ledger, self._member)
        if not is_wanted and os.getppid() == self._parent:
            # The service was upgraded. The pool drains, and its main process says why.
            os.kill(self._parent, signal.SIGTERM)

    def _touch_alive_file(self) -> None:
        # Whether or not the ledger answers: to restart every worker would not mend an outage.
        if alive_file := self._leases.ledger.settings.worker_alive_file:
            with self._alive_file_trouble:
                alive_file.touch()
