"""A child process for open-ended tasks, so that one can be measured, paused and stopped."""

import gc
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import psutil

from sparcs_jobs.children import die_with
from sparcs_jobs.outputs import Output
from sparcs_jobs.tables import TaskState
from sparcs_worker.failures import TaskError, judge

_WATCH_SECONDS, _PAUSED_SECONDS = 0.02, 0.2


@dataclass(frozen=True, slots=True)
class Usage:
    """What the present task has taken so far, pauses aside, and the memory of the whole process."""

    seconds: float
    cpu_seconds: float
    megabytes: float


class Child:
    """Make one from the main thread. It serves task after task, and so keeps its caches."""

    def __init__(self, niceness: int) -> None:
        self._pipe, far_end = Pipe()
        parent = os.getpid()
        pid = os.fork()
        if pid == 0:
            self._pipe.close()
            _serve(far_end, parent, niceness)
        far_end.close()
        self._process = psutil.Process(pid)
        self._started = self._cpu_before = self._seconds_paused = 0.0
        self._paused_at: float | None = None
        # Its share of a core beside an ordinary process. It is not blamed for time that it yields.
        self._share = 1 / (1 + 1.25**niceness) if niceness else 1.0

    @property
    def is_alive(self) -> bool:
        """For an idle child, whose pipe has nothing to read unless it has closed."""
        return not self._pipe.poll()

    @property
    def is_paused(self) -> bool:
        return self._paused_at is not None

    @property
    def age(self) -> float:
        """The seconds since the present task began."""
        return time.monotonic() - self._started

    def begin(self, job_id: str, call: Callable[[], Output]) -> None:
        self._started, self._cpu_before = time.monotonic(), self._cpu_seconds()
        self._seconds_paused = 0.0
        self._pipe.send((job_id, call))

    def pause(self) -> None:
        self._process.suspend()
        self._paused_at = self._paused_at or time.monotonic()

    def resume(self) -> None:
        if self._paused_at is not None:
            self._process.resume()
            self._seconds_paused += time.monotonic() - self._paused_at
            self._paused_at = None

    def wait(self) -> Output | None:
        """Return the output if it comes in a moment, or raise TaskError."""
        try:
            if not self._pipe.poll(_PAUSED_SECONDS if self.is_paused else _WATCH_SECONDS):
                return None
            # It may have been paused halfway through its answer.
            self.resume()
            answer: Output | TaskError = self._pipe.recv()
        except (EOFError, OSError):
            cause = "its process died, perhaps for lack of memory"
            raise TaskError(TaskState.RAISED, cause) from None
        if isinstance(answer, TaskError):
            raise answer
        return answer

    def usage(self) -> Usage:
        unpaused = (self._paused_at or time.monotonic()) - self._started - self._seconds_paused
        cpu_seconds = self._cpu_seconds() - self._cpu_before
        return Usage(
            seconds=max(self._share * unpaused, min(cpu_seconds, unpaused)),
            cpu_seconds=cpu_seconds,
            megabytes=self._process.memory_info().rss / 2**20,
        )

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.kill()
        self._process.wait()
        self._pipe.close()

    def _cpu_seconds(self) -> float:
        times = self._process.cpu_times()
        return times.user + times.system


def _serve(pipe: "Connection[Any, Any]", parent: int, niceness: int) -> NoReturn:
    try:
        die_with(parent)
        os.nice(niceness)
        # Collecting the parent's objects would close its database connections.
        gc.freeze()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        with suppress(OSError):
            # If the host runs out of memory, this is the process to lose.
            Path("/proc/self/oom_score_adj").write_text("1000")
        while True:
            pipe.send(_answer(*pipe.recv()))
    finally:
        os._exit(1)


def _answer(job_id: str, call: Callable[[], Output]) -> Output | TaskError:
    try:
        return call()
    except Exception as error:
        return judge(error, job_id)
