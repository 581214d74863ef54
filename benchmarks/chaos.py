"""Runs the LEM under a seeded schedule of faults, and checks that it gives the undisturbed digest.

    python -m benchmarks.chaos [--faults N] [--seed S] [--short]

The job is submitted again whenever it finishes, so every fault strikes a job under way. Every
message is delivered twice throughout. As root, each worker has its own network namespace.
"""

import argparse
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

import sparcs
from benchmarks.cluster import LEASE_SECONDS, Cluster, Worker
from benchmarks.commands import ROOT
from benchmarks.namespaces import enter_own_network
from benchmarks.servers import postgresql_folder, redis_program
from sparcs_jobs import jobs
from sparcs_jobs.statistics import read_statistics
from sparcs_jobs.tables import TaskKind

_PATIENCE_SECONDS = 300
# A job so small that it is mostly merging, for the reducer to be caught in.
_SMALL_TRIALS = 70_000


class BrokenPromiseError(Exception):
    pass


class Chaos:
    def __init__(self, cluster: Cluster, trials: int, seed: int) -> None:
        self.cluster = cluster
        self.chance = random.Random(seed)
        self.trials = trials
        self.model = sparcs.load(ROOT / "examples" / "lem.yaml")
        self.digests = {size: self._undisturbed(size) for size in (trials, _SMALL_TRIALS)}
        self.finished: Counter[int] = Counter()
        # The size and the trials done of each unfinished job, by its id.
        self._sizes: dict[str, int] = {}
        self._progress: dict[str, int] = {}

    def kill_pool_child(self) -> None:
        self._catch(TaskKind.CHUNK).kill()

    def kill_reducer(self) -> None:
        self._catch(TaskKind.MERGE).kill()

    def kill_worker(self) -> None:
        command = self._worker_of(self._catch(TaskKind.CHUNK)).command
        command.kill()
        command.start()

    def kill_api(self) -> None:
        """Kill one API process, or both, and with each its dispatcher."""
        victims = self.chance.sample(self.cluster.apis, self.chance.choice((1, 2)))
        for api in victims:
            api.kill()
        for api in victims:
            api.start()

    def restart_redis_empty(self) -> None:
        self.cluster.redis.stop()
        time.sleep(self.chance.uniform(0, 2))
        self.cluster.redis.start()

    def restart_postgresql(self) -> None:
        self.cluster.postgresql.stop()
        time.sleep(self.chance.uniform(0, LEASE_SECONDS + 1))
        self.cluster.postgresql.start()

    def pause_worker(self) -> None:
        command = self._worker_of(self._catch(TaskKind.CHUNK)).command
        command.signal_family(signal.SIGSTOP)
        self._outlast_a_lease()
        command.signal_family(signal.SIGCONT)

    def cut_off_worker(self) -> None:
        process = self._catch(TaskKind.CHUNK)
        host = self._worker_of(process).host
        assert host is not None
        host.cut_off()
        process.resume()
        self._outlast_a_lease()
        host.reconnect()

    def await_progress(self) -> None:
        """Return when the main job has advanced, and has some way to go."""
        before = dict(self._progress)

        def has_advanced() -> bool:
            job_id = self._keep_running(self.trials)
            return before.get(job_id, 0) < self._progress[job_id] < 0.9 * self.trials

        self._watch_until(has_advanced, "progress")

    def await_every_worker(self) -> None:
        """One sound worker would finish the job, and hide another that takes no more tasks."""
        unseen = set(range(len(self.cluster.workers)))

        def are_all_seen() -> bool:
            self._keep_running(self.trials)
            unseen.difference_update(self.cluster.busy_workers())
            return not unseen

        self._watch_until(are_all_seen, "every worker to take a task")

    def finish(self) -> None:
        self._watch_until(lambda: not self._sizes, "the last job")

    def _undisturbed(self, trials: int) -> str:
        document = sparcs.assess(self.model, trials=trials, seed=1).to_dict()
        return str(document["provenance"]["digest"])

    def _keep_running(self, trials: int) -> str:
        if trials not in self._sizes.values():
            job_id = self.cluster.apis[0].submit(model=self.model.to_dict(), trials=trials, seed=1)
            self._sizes[job_id], self._progress[job_id] = trials, 0
        return next(job_id for job_id, size in self._sizes.items() if size == trials)

    def _catch(self, step: TaskKind) -> psutil.Process:
        """Return a worker process, paused in the middle of such a task."""
        caught: list[psutil.Process] = []

        def is_caught() -> bool:
            self._keep_running(_SMALL_TRIALS if step == TaskKind.MERGE else self.trials)
            with suppress(psutil.NoSuchProcess, StopIteration):
                if task := self.cluster.task_under_way(step):
                    process = psutil.Process(task.pid)
                    # Only a process of ours is ever signalled, and one that is not already dead.
                    self._worker_of(process)
                    process.suspend()
                    is_dead = process.status() == psutil.STATUS_ZOMBIE
                    if self.cluster.task_under_way(step, task.id) == task and not is_dead:
                        caught.append(process)
                    else:
                        process.resume()
            return bool(caught)

        self._watch_until(is_caught, f"a {step} to strike", pause=0.005)
        return caught[0]

    def _worker_of(self, process: psutil.Process) -> Worker:
        return next(worker for worker in self.cluster.workers if worker.has_process(process.pid))

    def _outlast_a_lease(self) -> None:
        end = time.monotonic() + LEASE_SECONDS + self.chance.uniform(1, 2)
        self._watch_until(lambda: time.monotonic() > end, "a lease to end")

    def _watch_until(self, condition: Callable[[], bool], what: str, pause: float = 0.1) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            time.sleep(pause)
            self._check_jobs()
            if time.monotonic() > deadline:
                raise BrokenPromiseError(f"waited {_PATIENCE_SECONDS} s for {what}")

    def _check_jobs(self) -> None:
        for job_id, trials in list(self._sizes.items()):
            status = jobs.get(self.cluster.ledger, job_id)
            if status.trials_done < self._progress[job_id]:
                raise BrokenPromiseError(f"trials_done of job {job_id} fell back")
            self._progress[job_id] = status.trials_done
            if status.is_finished:
                digest = jobs.result(self.cluster.ledger, job_id)["provenance"]["digest"]
                if digest != self.digests[trials]:
                    raise BrokenPromiseError(f"job {job_id} gave another digest: {digest}")
                self.finished[self._sizes.pop(job_id)] += 1


FAULTS: tuple[Callable[[Chaos], None], ...] = (
    Chaos.kill_pool_child,
    Chaos.kill_worker,
    Chaos.kill_api,
    Chaos.kill_reducer,
    Chaos.restart_redis_empty,
    Chaos.restart_postgresql,
    Chaos.pause_worker,
    Chaos.cut_off_worker,
)


def schedule(count: int | None, seed: int, has_namespaces: bool) -> list[Callable[[Chaos], None]]:
    """Return shuffled rounds of every kind of fault; one round if there is no count."""
    kinds = [fault for fault in FAULTS if has_namespaces or fault != Chaos.cut_off_worker]
    chance, count = random.Random(seed), len(kinds) if count is None else count
    rounds = (chance.sample(kinds, len(kinds)) for _ in range(0, count, len(kinds)))
    return [fault for each in rounds for fault in each][:count]


def run(folder: Path, count: int | None, trials: int, seed: int, has_namespaces: bool) -> None:
    faults = schedule(count, seed, has_namespaces)
    started = time.monotonic()
    with ExitStack() as stack:
        chaos = Chaos(Cluster(stack, folder, has_namespaces=has_namespaces), trials, seed)
        for number, fault in enumerate(faults, 1):
            # Not before every fault, so that some strike during a recovery.
            if number % 3 == 1:
                chaos.await_every_worker()
            chaos.await_progress()
            print(f"{time.monotonic() - started:6.0f} s  {number:3}  {fault.__name__}", flush=True)
            fault(chaos)
        chaos.await_every_worker()
        chaos.finish()
        retries = read_statistics(chaos.cluster.ledger).retries
    counts = Counter(fault.__name__ for fault in faults)
    print(f"{len(faults)} faults, seed {seed}, every message twice: {dict(counts)}")
    print(f"{retries} tasks were lost and ran again")
    for size, times in chaos.finished.items():
        print(f"{times} x {size:,} trials gave the undisturbed digest {chaos.digests[size]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, help="default: 104")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--short", action="store_true", help="each fault once, on a smaller job")
    options = parser.parse_args()
    if not (postgresql_folder() and redis_program()):
        sys.exit("this needs PostgreSQL's server programs, and redis-server or valkey-server")
    has_namespaces = enter_own_network()
    if not has_namespaces:
        print("no worker will be cut off: that needs root, iproute2 and network namespaces")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    count = options.faults if options.short or options.faults is not None else 104
    folder = Path(tempfile.mkdtemp(prefix="sparcs-chaos-"))
    try:
        run(folder, count, 2 * 10**7 if options.short else 10**8, options.seed, has_namespaces)
    except (BrokenPromiseError, sparcs.SparcsError) as error:
        sys.exit(f"FAILED: {error}. The logs are in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
