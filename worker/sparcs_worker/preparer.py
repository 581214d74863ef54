"""A child process that prepares models, so that one can be measured and stopped at any time."""

import gc
import os
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import psutil

from sparcs_jobs.children import die_with
from sparcs_jobs.outputs import Output
from sparcs_jobs.tables import TaskState
from sparcs_worker import steps
from sparcs_worker.failures import TaskError, judge


@dataclass(frozen=True, slots=True)
class Usage:
    """What the present model has taken so far, and the memory of the whole process."""

    seconds: float
    cpu_seconds: float
    megabytes: float


class Preparer:
    """Make one from the main thread. It serves model after model, and so keeps its caches."""

    def __init__(self) -> None:
        self._pipe, far_end = Pipe()
        parent = os.getpid()
        pid = os.fork()
        if pid == 0:
            self._pipe.close()
            _serve(far_end, parent)
        far_end.close()
        self._process = psutil.Process(pid)
        self._started = self._cpu_before = 0.0

    @property
    def is_alive(self) -> bool:
        """For an idle preparer, whose pipe has nothing to read unless it has closed."""
        return not self._pipe.poll()

    def begin(self, job_id: str, body: dict[str, Any]) -> None:
        self._started, self._cpu_before = time.monotonic(), self._cpu_seconds()
        self._pipe.send((job_id, body))

    def wait(self, seconds: float) -> Output | None:
        """Return the output if it comes in time, or raise TaskError."""
        try:
            answer: Output | TaskError | None = (
                self._pipe.recv() if self._pipe.poll(seconds) else None
            )
        except (EOFError, OSError):
            cause = "its process died, perhaps for lack of memory"
            raise TaskError(TaskState.RAISED, cause) from None
        if isinstance(answer, TaskError):
            raise answer
        return answer

    def usage(self) -> Usage:
        return Usage(
            seconds=time.monotonic() - self._started,
            cpu_seconds=self._cpu_seconds() - self._cpu_before,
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


def _serve(pipe: "Connection[Any, Any]", parent: int) -> NoReturn:
    try:
        die_with(parent)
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


def _answer(job_id: str, body: dict[str, Any]) -> Output | TaskError:
    try:
        return steps.prepare(body)
    except Exception as error:
        return judge(error, job_id)
