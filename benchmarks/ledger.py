"""How many chunks a second one service can hand out and take back, when they cost nothing.

    python -m benchmarks.ledger [--chunks N] [--workers N]

The chunks take the whole real path: dispatcher, broker, Celery, claim, output and merge.
"""

import argparse
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Literal

import numpy as np
import psutil

from benchmarks.commands import Command, Serve, sparcs_after
from benchmarks.servers import Postgresql, postgresql_folder, wait_until
from sparcs._analyses.kinds import REQUEST_KINDS, STUDY_KINDS
from sparcs._analyses.request import Request
from sparcs._analyses.study import Stage
from sparcs._bundle import Bundle
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.settings import Settings

# About the size of a partial in a large assessment.
_PARTIAL = Bundle({}, {"samples": np.zeros(2**12)})


class IdleRequest(Request):
    kind: Literal["idle"] = "idle"
    chunks: int

    @property
    def title(self) -> str:
        return "idle"


class IdleStudy:
    def prepare(self, request: IdleRequest) -> Bundle:
        return Bundle({"chunks": request.chunks})

    def stage(self, program: Bundle, merged: Bundle | None) -> Stage | None:
        chunks = program.facts["chunks"]
        if merged and merged.facts["chunks"] == chunks:
            return None
        return Stage(0, range(chunks), 1, chunks, 0, chunks)

    def run(self, program: Bundle, ticket: Bundle, lots: range) -> Bundle:
        return _PARTIAL

    def merge(self, program: Bundle, merged: Bundle | None, partials: Sequence[Bundle]) -> Bundle:
        return Bundle({"chunks": len(partials) + (merged.facts["chunks"] if merged else 0)})

    def finish(self, program: Bundle, merged: Bundle | None) -> dict[str, Any]:
        return {"kind": "idle"}


def register() -> None:
    REQUEST_KINDS["idle"] = "benchmarks.ledger:IdleRequest"
    STUDY_KINDS["idle"] = "benchmarks.ledger:IdleStudy"


def measure(name: str, database_url: str | None, chunks: int, workers: int) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings = {"data_dir": folder, "database_url": database_url}
        service = stack.enter_context(Serve(folder / "serve.log", settings, workers=0))
        words = ["worker", "--concurrency", workers]
        program = sparcs_after("benchmarks.ledger:register")
        stack.enter_context(Command(words, folder / "worker.log", settings, program=program))
        ours = Settings(data_dir=folder, database_url=database_url)
        ledger = stack.enter_context(closing(Ledger(ours)))
        _run(ledger, 100)
        process = psutil.Process(service.process.pid)
        cpu_before = sum(process.cpu_times()[:2])
        rate = chunks / _run(ledger, chunks)
        cpu_each = (sum(process.cpu_times()[:2]) - cpu_before) / chunks
    cores = rate * ours.chunk_seconds
    print(f"{name}: {rate:,.0f} chunks a second, which feeds {cores:,.0f} cores")
    print(
        f"  the dispatcher took {1000 * cpu_each:.2f} ms of CPU a chunk, so its ceiling is "
        f"{1 / cpu_each:,.0f} a second, or {ours.chunk_seconds / cpu_each:,.0f} cores"
    )


def _run(ledger: Ledger, chunks: int) -> float:
    """Return the seconds that a job of so many chunks takes."""
    started = time.perf_counter()
    job = jobs.submit(ledger, IdleRequest(chunks=chunks), chunk_size=1)
    wait_until(lambda: jobs.get(ledger, job.id).is_finished, "the job", 1800)
    seconds = time.perf_counter() - started
    jobs.result(ledger, job.id)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--chunks", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=4)
    options = parser.parse_args()
    measure("SQLite", None, options.chunks, options.workers)
    if postgresql_folder() is None:
        print("PostgreSQL: not installed")
        return
    with Postgresql() as server:
        measure("PostgreSQL", server.new_database(), options.chunks, options.workers)


if __name__ == "__main__":
    main()
