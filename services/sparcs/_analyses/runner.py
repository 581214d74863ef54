"""Drives a study in this process, on threads."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from sparcs._analyses.kinds import study_of
from sparcs._analyses.request import Request
from sparcs._analyses.study import Stage, Study
from sparcs._bundle import Bundle
from sparcs._cores import usable_cores
from sparcs._errors import Fault, InputError

# Short enough for Ctrl-C and progress to feel prompt, long enough to hide a chunk's overhead.
_CHUNK_SECONDS = 0.1
_MOST_CHUNK_TRIALS = 2**20


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a run has come. `trials_total` grows in a run for precision.

    `preview` holds an assessment's bounds so far, as `JobStatus.preview` does, once there are any.

    Example:
        >>> seen = []
        >>> lem = sparcs.load("examples/lem.yaml")
        >>> result = sparcs.assess(lem, trials=100_000, on_progress=seen.append)
        >>> seen[-1].trials_done, seen[-1].trials_total
        (100000, 100000)
    """

    trials_done: int
    trials_total: int
    preview: Mapping[str, Any] | None = None


OnProgress = Callable[[Progress], object]


def run_request(
    request: Request,
    *,
    study: Study | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Return the request's result document. `workers` defaults to the usable cores."""
    for name, value in (("workers", workers), ("chunk_size", chunk_size)):
        if value is not None and not (isinstance(value, int) and value >= 1):
            raise InputError(Fault(f"must be a whole number, 1 or more, got {value!r}", (name,)))
    study = study or study_of(request.study_kind)
    program = study.prepare(request)
    merged = run_stages(
        study, program, workers=workers, chunk_size=chunk_size, on_progress=on_progress
    )
    return study.finish(program, merged)


def run_stages(
    study: Study,
    program: Bundle,
    *,
    workers: int | None = None,
    chunk_size: int | None = None,
    on_progress: OnProgress | None = None,
) -> Bundle | None:
    """Run and merge every stage of a prepared study."""
    threads = workers or usable_cores()
    with ThreadPoolExecutor(threads, thread_name_prefix="sparcs") as pool:
        run = _Run(study, program, pool, threads, chunk_size, on_progress)
        try:
            while stage := study.stage(program, run.merged):
                run.complete(stage)
        finally:
            pool.shutdown(cancel_futures=True)
    return run.merged


@dataclass
class _Run:
    study: Study
    program: Bundle
    pool: ThreadPoolExecutor
    threads: int
    chunk_size: int | None
    on_progress: OnProgress | None
    merged: Bundle | None = None
    lot_seconds: float | None = None

    def complete(self, stage: Stage) -> None:
        """Run one stage, merging on the way whenever the study says that it pays."""
        if stage.is_open_ended:
            # Only in this thread can Ctrl-C stop a long part.
            parts = self.study.run(self.program, stage.ticket, stage.lots)
            self.merged = self.study.merge(self.program, self.merged, [parts])
            return
        unsent = stage.lots
        running: dict[Future[Bundle], int] = {}
        partials: list[Bundle] = []
        done = unmerged = 0
        while unsent or running:
            while unsent and len(running) < 2 * self.threads:
                size = self._next_size(stage, len(unsent))
                lots, unsent = unsent[:size], unsent[size:]
                running[self.pool.submit(self._run, stage.ticket, lots)] = stage.trials_in(lots)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                partials.append(future.result())
                trials = running.pop(future)
                done, unmerged = done + trials, unmerged + trials
            if unsent and stage.merge_after is not None and unmerged >= stage.merge_after:
                self.merged = self.study.merge(self.program, self.merged, partials)
                partials, unmerged = [], 0
                stage = self.study.stage(self.program, self.merged) or stage
            if self.on_progress:
                counted = stage.trials_before + (0 if stage.is_replay else done)
                self.on_progress(Progress(counted, stage.trials_total, stage.preview))
        self.merged = self.study.merge(self.program, self.merged, partials)

    def _next_size(self, stage: Stage, lots_left: int) -> int:
        if self.chunk_size is not None:
            return -(-self.chunk_size // stage.lot_trials)
        if self.lot_seconds is None:
            return 1
        by_time = int(_CHUNK_SECONDS / max(self.lot_seconds, 1e-9))
        by_memory = _MOST_CHUNK_TRIALS // stage.lot_trials
        return max(1, min(by_time, by_memory, -(-lots_left // self.threads)))

    def _run(self, ticket: Bundle, lots: range) -> Bundle:
        started = time.perf_counter()
        partial = self.study.run(self.program, ticket, lots)
        self.lot_seconds = (time.perf_counter() - started) / len(lots)
        return partial
