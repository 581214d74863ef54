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
from sparcs_worker.failures import retry_pause

_BEATS_IN_A_LEASE = 4


class Heartbeat:
    """`parent` is the pool's main process, which an orphan could not tell from its adopter."""

    def __init__(self, leases: Leases, member: Member, parent: int) -> None:
        self._leases = leases
        self._member = member
        self._parent = parent
        # One task can be here twice, if it was sent again while its first run went on.
        self._held: dict[object, Task] = {}
        self._alive_file_trouble = Trouble("touching the alive file")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(1)

    @contextmanager
    def renewing(self, task: Task) -> Iterator[None]:
        """Keep the task's lease alive."""
        mark = object()
        self._held[mark] = task
        try:
            yield
        finally:
            del self._held[mark]

    def _run(self) -> None:
        trouble, lease = Trouble("heartbeat"), self._leases.ledger.settings.lease_seconds
        pause, last_beat = 0.0, time.monotonic()
        while not self._stop.wait(pause):
            with trouble:
                for task in self._held.copy().values():
                    self._leases.renew(task.id)
                self._beat()
                last_beat = time.monotonic()
            pause = lease / _BEATS_IN_A_LEASE
            if trouble.is_current:
                pause = retry_pause(time.monotonic() - last_beat - pause, lease)
            self._touch_alive_file()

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
