"""What the service costs, on the LEM: rate, memory, a small job's wait, and many clients.

    python -m benchmarks.service [rate] [billion] [crowd] [flood] [advice] [--workers N]
                                 [--without-redis]

It exits with status 1 if a target is missed. Wall-clock figures need a quiet machine.
"""

import argparse
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any

import psutil

import sparcs
from benchmarks.commands import ROOT, Serve
from sparcs._cores import usable_cores

_LEAST_RATE_RATIO = 0.85
_MOST_MEGABYTES = 500
_MOST_SMALL_JOB_SECONDS = 3
_RATE_TRIALS, _MOST_TRIALS = 10**8, 10**9
_CLIENTS, _JOBS_EACH = 20, 10
_FLOOD, _MOST_SLOWDOWN = 24, 3
# The LEM misses this, so its advice has a plan to find.
_REQUIREMENT = {"reliability": 0.9, "confidence": 0.9}


class Bench:
    def __init__(self, service: Serve, workers: int) -> None:
        self.service = service
        self.workers = workers
        self.model = sparcs.load(ROOT / "examples" / "lem.yaml")
        self.client = sparcs.Client(service.url)
        for run in (self._here, self._there):
            run(10**6)

    def rate(self) -> bool:
        """Time 100,000,000 trials from request to result, three times each way in turn."""
        ratios, cpu_ratios = [], []
        for _ in range(3):
            cpu_before = time.process_time()
            here, expected = self._here(_RATE_TRIALS)
            cpu_here, cpu_before = time.process_time() - cpu_before, self._service_cpu()
            there, document = self._there(_RATE_TRIALS)
            cpu_ratios.append(cpu_here / (self._service_cpu() - cpu_before))
            ratios.append(here / there)
            print(f"{_RATE_TRIALS:,} trials: {here:.1f} s in process, {there:.1f} s as a job")
            if document != expected:
                return _verdict("the two results are the same", False)
        print(f"for each CPU second, the service does {median(cpu_ratios):.0%} of the trials")
        ratio = median(ratios)
        return _verdict(f"the service has {ratio:.0%} of the rate", ratio >= _LEAST_RATE_RATIO)

    def billion(self) -> bool:
        """Run a billion trials, with small jobs beside it, and check it against this process."""
        with _peak_megabytes(self.service) as peaks:
            started = time.perf_counter()
            job = self.client.submit(self.model, trials=_MOST_TRIALS)
            waits = []
            for seed in range(10):
                time.sleep(1)
                waits.append(self._there(10**4, seed)[0])
            was_running = self.service.status(job.id)["state"] == "running"
            document = job.result().to_dict()
            print(f"{_MOST_TRIALS:,} trials: {time.perf_counter() - started:.0f} s as a job")
        peak, longest = max(peaks), max(waits)
        verdicts = [
            _verdict(f"the largest process peaked at {peak:.0f} MB", peak <= _MOST_MEGABYTES),
            _verdict(
                f"10,000 trials beside it took {median(waits):.2f} s, and at most {longest:.2f} s",
                was_running and longest <= _MOST_SMALL_JOB_SECONDS,
            ),
            _verdict("its result is the library's", document == self._here(_MOST_TRIALS)[1]),
        ]
        return all(verdicts)

    def crowd(self) -> bool:
        def one_client(number: int) -> list[bool]:
            seeds = range(number * _JOBS_EACH, (number + 1) * _JOBS_EACH)
            with sparcs.Client(self.service.url) as client:
                jobs = [client.submit(self.model, trials=10**5, seed=seed) for seed in seeds]
                return [
                    job.result().to_dict()["seed"] == seed
                    for job, seed in zip(jobs, seeds, strict=True)
                ]

        started = time.perf_counter()
        with ThreadPoolExecutor(_CLIENTS) as pool:
            good = sum(map(sum, pool.map(one_client, range(_CLIENTS))))
        seconds = time.perf_counter() - started
        claim = f"{good} jobs from {_CLIENTS} clients at once succeeded, in {seconds:.0f} s"
        return _verdict(claim, good == _CLIENTS * _JOBS_EACH)

    def flood(self) -> bool:
        """Time 1,000 draws alone, and then just behind 24 jobs of advice and while they run."""
        alone, behind = [], []
        for seed in range(_FLOOD // 2):
            time.sleep(0.5)
            alone.append(self._there(1000, seed)[0])
        model = sparcs.Model(self.model, requirement=_REQUIREMENT)
        jobs = [self.client.submit(model, kind="advise", seed=seed) for seed in range(_FLOOD)]
        for seed in range(_FLOOD):
            behind.append(self._there(1000, seed)[0])
            time.sleep(1)
        left = [job for job in jobs if self.service.status(job.id)["finished_at"] is None]
        for job in left:
            self.service.http.post(f"/v1/jobs/{job.id}/cancel")
        print(
            f"1,000 draws took {median(alone):.2f} s alone. Behind {_FLOOD} jobs of advice, the "
            f"first took {behind[0]:.2f} s, the median {median(behind):.2f} s, and the slowest "
            f"{max(behind):.2f} s"
        )
        ratio = max(behind[0], median(behind)) / median(alone)
        claim = f"the first and the median took at most {ratio:.1f} times as long as alone"
        return _verdict(claim, bool(left) and ratio <= _MOST_SLOWDOWN)

    def advice(self) -> bool:
        model = sparcs.Model(self.model, requirement=_REQUIREMENT)
        self.client.submit(model, kind="advise", trials=10**4, seed=1).result()
        started = time.perf_counter()
        expected = sparcs.advise(model).to_dict()
        here, started = time.perf_counter() - started, time.perf_counter()
        document = self.client.submit(model, kind="advise").result().to_dict()
        there = time.perf_counter() - started
        print(f"advice with a plan: {here:.1f} s in process, {there:.1f} s as a job")
        return _verdict("its result is the library's", document == expected)

    def _here(self, trials: int) -> tuple[float, dict[str, Any]]:
        started = time.perf_counter()
        result = sparcs.assess(self.model, trials=trials, seed=0, workers=self.workers)
        return time.perf_counter() - started, result.to_dict()

    def _there(self, trials: int, seed: int = 0) -> tuple[float, dict[str, Any]]:
        started = time.perf_counter()
        result = self.client.submit(self.model, trials=trials, seed=seed).result()
        return time.perf_counter() - started, result.to_dict()

    def _service_cpu(self) -> float:
        return sum(sum(member.cpu_times()[:4]) for member in self.service.family())


@contextmanager
def _peak_megabytes(service: Serve) -> Iterator[list[float]]:
    """Gather the resident sizes of the service's processes; on Linux, their exact peaks."""
    peaks: list[float] = []
    stop = threading.Event()

    def watch() -> None:
        is_last = False
        while not is_last:
            is_last = stop.wait(0.5)
            for member in service.family():
                with suppress(psutil.Error, OSError, IndexError):
                    peaks.append(member.memory_info().rss / 1e6)
                    status = Path(f"/proc/{member.pid}/status").read_text()
                    peaks.append(int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6)

    with ThreadPoolExecutor(1) as pool:
        watching = pool.submit(watch)
        try:
            yield peaks
        finally:
            stop.set()
        watching.result()


def _verdict(claim: str, is_met: bool) -> bool:
    print(f"{'met' if is_met else 'MISSED'}: {claim}", flush=True)
    return is_met


def main() -> None:
    parts = {"rate": Bench.rate, "billion": Bench.billion, "crowd": Bench.crowd}
    parts |= {"flood": Bench.flood, "advice": Bench.advice}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--without-redis", action="store_true", help="use the SQLite transport")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        environment = {"PATH": folder} if options.without_redis else {}
        log, settings = Path(folder, "log"), {"data_dir": folder}
        with Serve(log, settings, options.workers, environment=environment) as service:
            bench = Bench(service, options.workers)
            verdicts = [parts[name](bench) for name in options.parts or parts]
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
