"""Who may work for a ledger: processes of its release, whose arithmetic gives its canary."""

import logging
import os
import secrets
import socket
import time
from contextlib import suppress
from pathlib import Path

import psutil
from sqlalchemy import inspect, select

from sparcs._errors import SparcsError
from sparcs._version import __version__
from sparcs_jobs import roster, tables
from sparcs_jobs.database import Ledger
from sparcs_jobs.logs import Trouble
from sparcs_jobs.release_check import Standard, read_canary, read_standard, replace_standard
from sparcs_worker.canary import make_canary, run_canary

_POLL_SECONDS = 0.25

log = logging.getLogger(__name__)


class RefusedError(SparcsError):
    """This worker may not work for the ledger."""


def new_pool() -> str:
    return f"{_machine()}/{secrets.token_hex(4)}"


def new_member(pool: str, queue: str) -> roster.Member:
    host = socket.gethostname()
    return roster.Member(secrets.token_hex(8), pool, host, os.getpid(), __version__, queue)


def set_standard(ledger: Ledger) -> None:
    """Make this process's release and arithmetic the ledger's, unless they already are."""
    while True:
        with ledger.read() as connection:
            standard = read_standard(connection)
        if standard and not _refusal(ledger, standard):
            return
        replace_standard(ledger, standard, make_canary())


def join(ledger: Ledger) -> Standard:
    """Wait until a service has set the standard, and return it; or raise RefusedError."""
    standard = _await_standard(ledger)
    while refusal := _refusal(ledger, standard):
        member = new_member(new_pool(), standard.queue)
        roster.report_refused(ledger, member, refusal)
        log.error("worker refused", extra={"error": refusal})
        # A service that is being upgraded with this worker needs a moment to set its standard.
        deadline = time.monotonic() + ledger.settings.lease_seconds
        while (latest := _await_standard(ledger)) == standard:
            if time.monotonic() > deadline:
                raise RefusedError(f"this worker is refused, because {refusal}")
            time.sleep(_POLL_SECONDS)
        roster.strike_off(ledger, member.id, has_died=False)
        standard = latest
    return standard


def strike_off_dead_neighbours(ledger: Ledger) -> None:
    """Free the tasks of this machine's dead worker processes, such as the one that we replace."""
    workers = tables.workers.c
    here = workers.pool.startswith(f"{_machine()}/", autoescape=True) & workers.refusal.is_(None)
    with ledger.statements() as connection:
        neighbours = connection.execute(select(workers.id, workers.pid).where(here)).all()
    for neighbour in neighbours:
        if not _is_running(neighbour.pid):
            roster.strike_off(ledger, neighbour.id, has_died=True)


def _await_standard(ledger: Ledger) -> Standard:
    trouble = Trouble("joining the service")
    while True:
        with trouble:
            return _existing_standard(ledger)
        time.sleep(_POLL_SECONDS)


def _existing_standard(ledger: Ledger) -> Standard:
    if not ledger.lacks_its_file:
        with ledger.read() as connection:
            has_table = inspect(connection).has_table(tables.standard.name)
            if has_table and (standard := read_standard(connection)):
                return standard
    raise SparcsError(f"no `sparcs serve` has set up the ledger ({ledger}) yet")


def _refusal(ledger: Ledger, standard: Standard) -> str | None:
    if standard.release != __version__:
        return f"it is release {__version__}, and the service is {standard.release}"
    with ledger.read() as connection:
        canary = read_canary(connection)
    try:
        is_same = run_canary(canary.chunk) == canary.sha256
    except Exception as error:
        return f"it cannot run the service's canary chunk ({type(error).__name__}: {error})"
    return None if is_same else "its arithmetic differs from the service's on the canary chunk"


def _machine() -> str:
    """Name the place in which a process id means one process: a host, or a container on it."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}:{Path('/proc/self/ns/pid').stat().st_ino}"
    return socket.gethostname()


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
