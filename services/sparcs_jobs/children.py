"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from sparcs._errors import Fault, InputError

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
# Children die with the thread that started them, and this one lasts as long as the process.
_starter = ThreadPoolExecutor(1, thread_name_prefix="starter")


def check_platform() -> None:
    """Refuse where workers cannot run. Call it before importing them, which would fail."""
    if not hasattr(os, "fork"):
        raise InputError(
            "the service and its workers do not run on Windows. Run them on Linux, in WSL or in "
            "a container, and send them jobs from here with --server. "
            "Without --serve, every analysis runs here."
        )


def check_processes(count: int, option: str) -> None:
    """Refuse a slip such as `--workers 100000`, which would take all the host's memory."""
    if count > (most := max(64, 4 * (os.cpu_count() or 1))):
        raise InputError(Fault(f"must be at most {most} on this host, got {count:,}", name=option))


def die_with(parent: int) -> None:
    """On Linux, have this process killed when the *thread* that started it ends."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)


def start_child(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """Start a program in its own session, so Ctrl-C reaches only us, and we stop it in order."""
    tether = partial(die_with, os.getpid())
    return _starter.submit(
        lambda: subprocess.Popen(
            command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=tether, **options
        )
    ).result()


def stop_child(child: subprocess.Popen[bytes], patience: float = 0) -> None:
    """Give a child some seconds to stop on SIGTERM; then kill it and all that it started."""
    if patience:
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(patience)
    if child.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
