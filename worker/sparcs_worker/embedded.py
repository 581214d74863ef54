"""Keeps the worker of `sparcs serve` running."""

import logging
import subprocess
import sys
import time

from sparcs._errors import SparcsError
from sparcs._version import __version__
from sparcs_jobs.children import start_child, stop_child
from sparcs_jobs.database import Ledger
from sparcs_jobs.release_check import read_standard
from sparcs_jobs.roster import read_roster

SET_STANDARD = "--set-standard"

_MOST_DELAY_SECONDS = 30
_HEALTHY_SECONDS = 60

log = logging.getLogger(__name__)


class EmbeddedWorker:
    def __init__(self, ledger: Ledger, processes: int) -> None:
        self._ledger = ledger
        self._processes = processes
        self._child: subprocess.Popen[bytes] | None = None
        self._started = self._next_start = 0.0
        # After its first start it must not take the ledger back from a newer service.
        self._has_seen_own_standard = False
        # Ends by its own error in a row; being killed does not count.
        self._failures = 0

    def start(self, *, sets_standard: bool = True) -> None:
        # -P keeps the user's folder off the import path.
        command = [sys.executable, "-P", "-m", "sparcs_worker", str(self._processes)]
        command += [SET_STANDARD] if sets_standard else []
        environment = self._ledger.settings.worker_environment()
        self._child = start_child(command, env=environment, stdout=subprocess.DEVNULL)
        self._started = time.monotonic()

    def wait_until_live(self) -> None:
        while not self._failures:
            with self._ledger.read() as connection:
                if read_roster(connection).live:
                    return
            time.sleep(0.02)
        raise SparcsError("the service's worker could not start")

    def maintain(self) -> None:
        """Start the worker again if it has ended, waiting longer each time that it fails."""
        if not self._has_seen_own_standard:
            with self._ledger.read() as connection:
                standard = read_standard(connection)
            self._has_seen_own_standard = bool(standard and standard.release == __version__)
        if self._child is None:
            if time.monotonic() >= self._next_start:
                self.start(sets_standard=not self._has_seen_own_standard)
        elif (status := self._child.poll()) is not None and (status or self._processes):
            log.warning("the embedded worker ended, and is started again", extra={"status": status})
            was_healthy = time.monotonic() - self._started > _HEALTHY_SECONDS
            self._failures = self._failures + 1 if status > 0 and not was_healthy else 0
            self._next_start = time.monotonic() + min(self._failures**2, _MOST_DELAY_SECONDS)
            self._child = None

    def stop(self, patience: float) -> None:
        if self._child:
            stop_child(self._child, patience)
