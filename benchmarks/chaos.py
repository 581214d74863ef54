"""Strikes a service with a seeded schedule of faults, and checks that nothing is lost or changed.

    python -m benchmarks.chaos [--faults N] [--seed S] [--short]

The LEM is submitted again whenever it finishes, so every fault strikes a job under way. A job of
another kind, and a post, a sync or a schedule's firing, start just before each fault. Every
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
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import psutil
import psycopg
from sqlalchemy import Row, select

import sparcs
from benchmarks.chaos_evidence import Evidence
from benchmarks.chaos_jobs import MAIN, PATIENCE_SECONDS, SMALL, BrokenPromiseError, Jobs
from benchmarks.cluster import LEASE_SECONDS, Cluster, Worker
from benchmarks.commands import Serve
from benchmarks.namespaces import enter_own_network
from benchmarks.servers import postgresql_folder, redis_program
from sparcs_jobs.statistics import read_statistics
from sparcs_jobs.tables import TaskKind, TaskState, tasks, workers

_WAITING_WRITERS = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"


class Chaos:
    def __init__(self, cluster: Cluster, trials: int, seed: int) -> None:
        self.cluster = cluster
        self.chance = random.Random(seed)
        self.trials = trials
        self.jobs = Jobs(cluster, trials)
        self.evidence = Evidence(cluster)
        self._kinds_beside, self._kinds_to_kill = (cycle(self.jobs.other_kinds) for _ in range(2))
        self._acts = cycle((self.evidence.post, self.evidence.sync, self.evidence.fire_schedule))
        self._background = ThreadPoolExecutor(1)
        self._act: Future[None] = self._background.submit(self.evidence.check)

    def kill_pool_child(self) -> None:
        self._catch(TaskKind.CHUNK).kill()

    def kill_reducer(self) -> None:
        self._catch(TaskKind.MERGE).kill()

    def kill_other_kind(self) -> None:
        """Kill the process that runs any step of a job of the next kind."""
        kind = next(self._kinds_to_kill)
        self._catch_in(kind, partial(self._task_of, kind)).kill()

    def kill_worker(self) -> None:
        command = self._worker_of(self._catch(TaskKind.CHUNK)).command
        command.kill()
        command.start()

    def kill_api(self) -> None:
        """Kill one API process, or both, and with each its dispatcher."""
        victims = self.chance.sample(self.cluster.apis, self.chance.choice((1, 2)))
        for api in victims:
            api.kill()
        _start_together(victims)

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

    def strike_post(self) -> None:
        self._strike_writing("totals", self.evidence.post)

    def strike_sync(self) -> None:
        self._strike_writing("totals", self.evidence.sync)

    def strike_firing(self) -> None:
        self._strike_writing("assessments", self.evidence.fire_schedule)

    def start_other_work(self) -> None:
        self.jobs.keep_running(next(self._kinds_beside))
        if self._act.done():
            self._start(next(self._acts))

    def await_progress(self) -> None:
        """Return when the main job has advanced, and has some way to go."""
        before = dict(self.jobs.trials_done)

        def has_advanced() -> bool:
            job_id = self.jobs.keep_running(MAIN)
            return before.get(job_id, 0) < self.jobs.trials_done[job_id] < 0.9 * self.trials

        self._watch_until(has_advanced, "progress")

    def await_every_worker(self) -> None:
        """One sound worker would finish the job, and hide another that takes no more tasks."""
        unseen = set(range(len(self.cluster.workers)))

        def are_all_seen() -> bool:
            self.jobs.keep_running(MAIN)
            unseen.difference_update(self.cluster.busy_workers())
            return not unseen

        self._watch_until(are_all_seen, "every worker to take a task")

    def finish(self) -> None:
        for kind in set(self.jobs.other_kinds) - set(self.jobs.finished):
            self.jobs.keep_running(kind)
        self._start(self.evidence.check)
        self._watch_until(lambda: self._act.done() and not self.jobs.under_way, "the last job")
        self._act.result()

    def _start(self, act: Callable[[], None]) -> None:
        self._watch_until(self._act.done, "the last post, sync or firing")
        self._act.result()
        self._act = self._background.submit(act)

    def _strike_writing(self, table: str, act: Callable[[], None]) -> None:
        """Hold the act up at its write to this table; then kill both APIs, or the database."""
        self._watch_until(self._act.done, "the last post, sync or firing")
        url = self.cluster.ledger.settings.database_url
        with closing(psycopg.connect(str(url))) as holder:
            holder.execute(f"LOCK TABLE {table} IN EXCLUSIVE MODE")
            self._start(act)
            self._watch_until(
                lambda: holder.execute(_WAITING_WRITERS, [table]).fetchone() != (0,),
                f"a write to {table}",
            )
            victims = self.chance.choice((self.cluster.apis, []))
            for api in victims:
                api.kill()
            if not victims:
                self.restart_postgresql()
        _start_together(victims)

    def _catch(self, step: TaskKind) -> psutil.Process:
        kind = SMALL if step == TaskKind.MERGE else MAIN
        return self._catch_in(kind, partial(self.cluster.task_under_way, step))

    def _catch_in(self, kind: str, find: Callable[..., Row[Any, Any] | None]) -> psutil.Process:
        """Return a worker process, paused in the middle of a task that `find` gives."""
        caught: list[psutil.Process] = []

        def is_caught() -> bool:
            self.jobs.keep_running(kind)
            with suppress(psutil.NoSuchProcess, StopIteration):
                if task := find():
                    process = psutil.Process(task.pid)
                    # Only a process of ours is ever signalled, and one that is not already dead.
                    self._worker_of(process)
                    process.suspend()
                    is_dead = process.status() == psutil.STATUS_ZOMBIE
                    if find(task.id) == task and not is_dead:
                        caught.append(process)
                    else:
                        process.resume()
            return bool(caught)

        self._watch_until(is_caught, f"a task of {kind} to strike", pause=0.005)
        return caught[0]

    def _task_of(self, kind: str, task_id: str | None = None) -> Row[Any, Any] | None:
        query = (
            select(tasks.c.id, workers.c.pid)
            .join_from(tasks, workers, tasks.c.worker_id == workers.c.id)
            .where(tasks.c.job_id == self.jobs.under_way[kind], tasks.c.state == TaskState.LEASED)
        )
        with self.cluster.ledger.read() as connection:
            found = connection.execute(query.where(tasks.c.id == task_id) if task_id else query)
            return found.first()

    def _worker_of(self, process: psutil.Process) -> Worker:
        return next(worker for worker in self.cluster.workers if worker.has_process(process.pid))

    def _outlast_a_lease(self) -> None:
        end = time.monotonic() + LEASE_SECONDS + self.chance.uniform(1, 2)
        self._watch_until(lambda: time.monotonic() > end, "a lease to end")

    def _watch_until(self, condition: Callable[[], bool], what: str, pause: float = 0.1) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            time.sleep(pause)
            self.jobs.check()
            if time.monotonic() > deadline:
                raise BrokenPromiseError(f"waited {PATIENCE_SECONDS} s for {what}")


def _start_together(apis: Sequence[Serve]) -> None:
    with ThreadPoolExecutor() as pool:
        list(pool.map(Serve.start, apis))


FAULTS: tuple[Callable[[Chaos], None], ...] = (
    Chaos.kill_pool_child,
    Chaos.kill_worker,
    Chaos.kill_api,
    Chaos.kill_reducer,
    Chaos.restart_redis_empty,
    Chaos.restart_postgresql,
    Chaos.pause_worker,
    Chaos.cut_off_worker,
    Chaos.kill_other_kind,
    Chaos.strike_post,
    Chaos.strike_sync,
    Chaos.strike_firing,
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
            chaos.start_other_work()
            fault(chaos)
        chaos.await_every_worker()
        chaos.finish()
        retries = read_statistics(chaos.cluster.ledger).retries
    counts = Counter(fault.__name__ for fault in faults)
    print(f"{len(faults)} faults, seed {seed}, every message twice: {dict(counts)}")
    print(f"{retries} tasks were lost and ran again")
    print(f"these jobs gave the undisturbed result: {dict(chaos.jobs.finished)}")
    print(f"these counted exactly once: {dict(chaos.evidence.done)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, help="default: 300")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--short", action="store_true", help="each fault once, on a smaller job")
    options = parser.parse_args()
    if not (postgresql_folder() and redis_program()):
        sys.exit("this needs PostgreSQL's server programs, and redis-server or valkey-server")
    has_namespaces = enter_own_network()
    if not has_namespaces:
        print("no worker will be cut off: that needs root, iproute2 and network namespaces")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    count = options.faults if options.short or options.faults is not None else 300
    folder = Path(tempfile.mkdtemp(prefix="sparcs-chaos-"))
    try:
        run(folder, count, 2 * 10**7 if options.short else 10**8, options.seed, has_namespaces)
    except (BrokenPromiseError, TimeoutError, sparcs.SparcsError) as error:
        sys.exit(f"FAILED: {error}. The logs are in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
