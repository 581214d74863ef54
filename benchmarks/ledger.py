"""What one ledger can feed.

    python -m benchmarks.ledger rate [--chunks N] [--workers N]
    python -m benchmarks.ledger cores [--slots N] [--draws N] [--rate N] [--jobs N] [--lease N]

`rate` sends chunks that cost nothing along the whole real path: dispatcher, broker, Celery, claim,
output and merge. `cores` is a simulation, in which `benchmarks.sleepers` stand in for cores. It
exits with status 1 if they are under 90% busy between the first tenth of the draws and the last.
"""

import argparse
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from typing import Any, Literal

import numpy as np
import psutil
from sqlalchemy import func, select, text

import sparcs
from benchmarks.commands import ROOT, Command, Serve, sparcs_after
from benchmarks.servers import Postgresql, Redis, postgresql_folder, wait_until
from benchmarks.sleepers import SleepRequest
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.kinds import REQUEST_KINDS, STUDY_KINDS, study_of
from sparcs._analyses.request import Request
from sparcs._analyses.sampled import spec_of
from sparcs._analyses.study import Stage
from sparcs._bundle import Bundle
from sparcs._wire.jobs import JobStatus
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.release_check import read_standard
from sparcs_jobs.roster import IS_LIVE
from sparcs_jobs.settings import Settings

_LEAST_BUSY = 0.9
_LOAD = text(
    "SELECT (SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()), "
    "pg_database_size(current_database())"
)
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
    print(f"{name}: {rate:,.0f} chunks a second")
    print(f"  the dispatcher took {1000 * cpu_each:.2f} ms of CPU a chunk")


def _run(ledger: Ledger, chunks: int) -> float:
    """Return the seconds that a job of so many chunks takes."""
    return _seconds_of(_finished(ledger, IdleRequest(chunks=chunks), chunk_size=1))


def rate(options: argparse.Namespace) -> None:
    measure("SQLite", None, options.chunks, options.workers)
    if postgresql_folder() is None:
        print("PostgreSQL: not installed")
        return
    with Postgresql() as server:
        measure("PostgreSQL", server.new_database(), options.chunks, options.workers)


class RoomyPostgresql(Postgresql):
    def __init__(self, slots: int) -> None:
        super().__init__()
        self._options = {"max_connections": 2 * slots + 50, "max_wal_size": "8GB"}

    def _launch(self, command: list[str], answers: Callable[[], bool]) -> None:
        options = [f"--{name}={value}" for name, value in self._options.items()]
        super()._launch([*command, *options], answers)


def cores(options: argparse.Namespace) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ledger, service = _sleeping_cluster(stack, folder, options.slots, options.lease)
        diary = folder / "diary"
        small = SleepRequest(trials=10**4, trials_a_second=options.rate, levels=_lem_levels())
        large = small.model_copy(update={"trials": int(options.draws), "diary": str(diary)})
        dispatcher = psutil.Process(service.process.pid)
        cpu_before = sum(dispatcher.cpu_times()[:2])
        print(f"{options.slots:,} slots have joined", flush=True)
        ids = [jobs.submit(ledger, large).id for _ in range(options.jobs)]
        waits, peaks = [], np.zeros(2)
        while not all(jobs.get(ledger, each).is_finished for each in ids):
            waits.append(_seconds_of(_finished(ledger, small, seconds=60)))
            with ledger.read() as connection:
                peaks = np.maximum(peaks, connection.execute(_LOAD).one())
            time.sleep(3)
            if _live_slots(ledger) < options.slots:
                sys.exit("this machine is too busy to simulate so many slots")
        cpu = sum(dispatcher.cpu_times()[:2]) - cpu_before
        statuses = [jobs.get(ledger, each) for each in ids]
        if any(jobs.result(ledger, each)["trials"] != large.trials for each in ids):
            sys.exit("MISSED: a job did not count each of its draws once")
        starts, seconds, sizes = np.loadtxt(diary, ndmin=2).T
    begun = min(status.created_at for status in statuses).timestamp()
    whole = max(status.finished_at or status.created_at for status in statuses).timestamp() - begun
    starts -= begun
    busy = options.jobs * large.trials / options.rate / (options.slots * whole)
    edges = np.linspace(0, whole, 2001)
    slept = [np.clip(edge - starts, 0, seconds).sum() for edge in edges]
    shares = np.diff(slept[::100]) / np.diff(edges[::100]) / options.slots
    first, last = np.interp([0.1 * slept[-1], 0.9 * slept[-1]], slept, edges)
    # Counted in draws, so that a chunk that ran twice counts once.
    steady = 0.8 * busy * whole / (last - first)
    print(f"{options.jobs} x {large.trials:.0e} draws on {options.slots:,} slots: {whole:.0f} s")
    print("  busy in each twentieth, %:", *(f"{100 * share:.0f}" for share in shares))
    print(f"  the last merge ended {whole - (starts + seconds).max():.1f} s after the last chunk")
    print(
        f"  {len(starts):,} chunks, {len(starts) / whole:.0f} a second, with "
        f"{sizes.sum() / 1e6:,.0f} MB of partials; {sum(it.retries for it in statuses)} ran again"
    )
    print(f"  the dispatcher took {cpu / whole:.0%} of a core")
    print(f"  PostgreSQL peaked at {peaks[0]:,.0f} connections and {peaks[1] / 1e6:,.0f} MB")
    print(f"  10,000 draws beside it took {median(waits):.1f} s, and at most {max(waits):.1f} s")
    print(f"  the host's load average was {psutil.getloadavg()[0]:.1f}")
    print(f"  from submission to result, the slots were {busy:.1%} busy")
    verdict = "met" if steady >= _LEAST_BUSY else "MISSED"
    print(f"{verdict}: between the first tenth of the draws and the last, they were {steady:.1%}")
    sys.exit(0 if steady >= _LEAST_BUSY else 1)


def _sleeping_cluster(
    stack: ExitStack, folder: Path, slots: int, lease: float
) -> tuple[Ledger, Serve]:
    settings: dict[str, Any] = {
        "data_dir": folder,
        "lease_seconds": lease,
        "database_url": stack.enter_context(RoomyPostgresql(slots)).new_database(),
        "broker_url": stack.enter_context(Redis()).url,
    }
    service = stack.enter_context(Serve(folder / "serve.log", settings, workers=0))
    ledger = stack.enter_context(closing(Ledger(Settings(**settings))))

    def has_standard() -> bool:
        with ledger.read() as connection:
            return read_standard(connection) is not None

    wait_until(has_standard, "the service to set up its ledger")
    program = (sys.executable, "-m", "benchmarks.sleepers")
    log, environment = folder / "sleepers.log", {"PYTHONPATH": str(ROOT)}
    hosts = Command([slots], log, settings, program=program, environment=environment)
    hosts.start()
    stack.callback(hosts.kill)
    wait_until(lambda: _live_slots(ledger) == slots, "every slot to join", 180)
    return ledger, service


def _live_slots(ledger: Ledger) -> int:
    time.sleep(1)
    with ledger.read() as connection:
        return connection.execute(select(func.count()).where(IS_LIVE)).scalar_one()


def _lem_levels() -> list[float]:
    """Return the quantiles that an assessment of the LEM keeps samples for."""
    request = RunRequest(model=sparcs.load(ROOT / "examples" / "lem.yaml"))
    return list(spec_of(study_of("run").prepare(request)).levels[0])


def _finished(
    ledger: Ledger, request: Request, chunk_size: int | None = None, seconds: float = 1800
) -> JobStatus:
    job = jobs.submit(ledger, request, chunk_size=chunk_size)
    wait_until(lambda: jobs.get(ledger, job.id).is_finished, "the job", seconds)
    jobs.result(ledger, job.id)
    return jobs.get(ledger, job.id)


def _seconds_of(status: JobStatus) -> float:
    return ((status.finished_at or status.created_at) - status.created_at).total_seconds()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parts = parser.add_subparsers(required=True)
    part = parts.add_parser("rate", help="chunks a second, when they cost nothing")
    part.add_argument("--chunks", type=int, default=5000)
    part.add_argument("--workers", type=int, default=4)
    part.set_defaults(run=rate)
    part = parts.add_parser("cores", help="how busy sleeping slots are kept")
    part.add_argument("--slots", type=int, default=1000)
    part.add_argument("--draws", type=float, default=2e11, help="of each job")
    part.add_argument("--rate", type=float, default=7.6e5, help="draws a second on one core")
    part.add_argument("--jobs", type=int, default=1)
    part.add_argument("--lease", type=float, default=30, help="SPARCS_LEASE_SECONDS")
    part.set_defaults(run=cores)
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    options.run(options)


if __name__ == "__main__":
    main()
