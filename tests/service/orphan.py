"""Orphans a pool's process, and prints how it ended and the signals that its adopter got.

This program is itself the adopter, so even a faulty worker can signal nothing outside it.
"""

import ctypes
import json
import os
import signal
import sys
import time

from sparcs_jobs.children import die_with
from sparcs_jobs.database import Ledger
from sparcs_jobs.leases import Leases
from sparcs_jobs.settings import Settings
from sparcs_worker.heartbeat import Heartbeat
from sparcs_worker.membership import new_member
from sparcs_worker.pool import _Pool

PR_SET_CHILD_SUBREAPER = 36
OLD_QUEUE = "superseded"


def opening_a_slot(settings):
    return _Pool(settings, OLD_QUEUE, 1)._open_slot


def beating(settings):
    member, main = new_member("pool", OLD_QUEUE), os.getpid()
    return lambda: Heartbeat(Leases(Ledger(settings), member.id), member, main).start()


def run_pool(act, settings, adopter):
    """Be a main process that dies just after its fork."""
    in_child = act(settings)
    if os.fork() == 0:
        deadline = time.monotonic() + 60
        while os.getppid() != adopter and time.monotonic() < deadline:
            time.sleep(0.01)
        die_with(adopter)
        in_child()
        # The file is touched at the end of a beat.
        while not settings.worker_alive_file.exists() and time.monotonic() < deadline:
            time.sleep(0.01)


def main(act):
    assert ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1)) == 0
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    adopter = os.getpid()
    if (pool := os.fork()) == 0:
        try:
            run_pool(act, Settings(), adopter)
        finally:
            os._exit(0)
    os.waitpid(pool, 0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    print(json.dumps({"status": status, "signals": sorted(signal.sigpending())}))


if __name__ == "__main__":
    main({"opening_a_slot": opening_a_slot, "beating": beating}[sys.argv[1]])
