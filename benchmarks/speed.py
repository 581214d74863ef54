"""The product's speed beside the NumPy baseline's and SCRAM's, in one run.

    python -m benchmarks.speed [PART ...]

Each measurement has a process of its own. Run it on a quiet machine. Exit status 1 means that a
target was missed.
"""

import argparse
import json
import math
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from operator import truediv
from pathlib import Path
from statistics import median
from typing import Any

_FEW_TRIALS = 1000
_LEM_VARIATES = 83
# Holds the kernel to the instructions of a processor from before AVX-512.
_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+64bit,+avx,+avx2,+bmi,+bmi2,+cmov,+cx16,+f16c,+fma,+lzcnt,+movbe,"
    "+popcnt,+sse,+sse2,+sse3,+sse4.1,+sse4.2,+ssse3,+xsave",
}
_ROUNDS = 5


@dataclass(frozen=True)
class Case:
    """The draws are chosen so that each contender takes a few seconds."""

    name: str
    title: str
    trials: int
    numpy_trials: int
    scram_trials: int
    times_numpy: float
    times_scram: float | None = None
    baseline: tuple[str, ...] = ("benchmarks.baseline",)


RATE_CASES = (
    Case("lem", "LEM", 20_000_000, 1_000_000, 150_000, 18, 50),
    Case("four", "4 components", 100_000_000, 10_000_000, 2_000_000, 5, 5),
    Case("tree", "Fault tree, 80 events", 10_000_000, 500_000, 30_000, 5, 5),
    # SCRAM's order of variables gives this one a huge diagram, so it would not compare kernels.
    Case("long-tree", "Fault tree, 120 events", 10_000_000, 500_000, 0, 5),
    Case(
        "weibull",
        "LEM, every part a fitted Weibull",
        20_000_000,
        500_000,
        0,
        8,
        baseline=("benchmarks.lives", "numpy"),
    ),
    Case(
        "safety",
        "2oo3 safety function, staggered tests over ten years",
        20_000_000,
        4_000_000,
        0,
        5,
        baseline=("benchmarks.availability", "numpy"),
    ),
)
SIZE_CASES = (
    Case("shared", "16,384 components, 200 sets of counts", 100_000, 16_384, 1000, 4),
    Case("distinct", "16,384 components, all different", 100_000, 16_384, 1000, 1 / 1.5),
)


@dataclass(frozen=True)
class Process:
    output: str
    wall: float
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Rate:
    trials: int
    seconds: float
    megabytes: float
    first_result: float
    mean: float

    @property
    def per_second(self) -> float:
        return self.trials / self.seconds


def run(*command: object, **settings: str) -> Process:
    """Run a command. This process stays small, since a child's peak memory starts from it."""
    words, started = list(map(str, command)), time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(words, stdout=output, stderr=errors, env=os.environ | settings)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Process(output.read(), wall, usage.ru_utime + usage.ru_stime, megabytes)


def run_module(*arguments: object, **settings: str) -> Process:
    return run(sys.executable, "-m", *arguments, **settings)


class Benchmark:
    def __init__(self, folder: Path) -> None:
        self.folder, self.lem, self.missed = folder, folder / "lem.yaml", 0
        nodes = " and ".join(run_module("benchmarks.speed_models", folder).output.split())
        processor = _about_the_processor("model name")
        print(f"{processor}, {_cores()} cores. The fault trees have {nodes} diagram nodes.")
        run_module("benchmarks.availability", "model", folder / "safety.yaml")
        if not shutil.which("scram"):
            print("SCRAM IS NOT INSTALLED, so it is left out. On Debian: apt-get install scram")
        # So that no measurement pays for a compilation.
        self.command(self.lem, _FEW_TRIALS)
        ensure = "from sparcs._sampling.launch import ensure_compiled; ensure_compiled(print)"
        run(sys.executable, "-c", ensure)

    def rate(self, case: Case) -> None:
        self.compare(case, with_start_up=False)

    def avx2(self) -> None:
        print(f"\nLEM, with the kernel held to AVX2: medians of {_ROUNDS} rounds by turns")
        if "avx2" not in _about_the_processor("flags").split():
            print("  THIS PROCESSOR IS NOT KNOWN TO HAVE AVX2, so it is left out")
            return
        case, ours, numpy = RATE_CASES[0], [], []
        self.command(self.lem, _FEW_TRIALS, **_AVX2)
        for _ in range(_ROUNDS):
            probe = run_module("benchmarks.speed_probe", self.lem, case.trials, 1, **_AVX2)
            ours.append(case.trials / json.loads(probe.output)["seconds"])
            probe = run_module(*case.baseline, self.lem, case.numpy_trials)
            numpy.append(case.numpy_trials / json.loads(probe.output)["seconds"])
        print(f"  draws a CPU second: SPARCS {median(ours):,.0f}, NumPy {median(numpy):,.0f}")
        self.judge("times NumPy", median(map(truediv, ours, numpy)), least=case.times_numpy)

    def floor(self) -> None:
        floor = json.loads(run_module("benchmarks.speed_probe", "generator").output)
        each = floor["seconds"] / floor["words"]
        print(f"\nThe generator alone: {each * 1e9:.2f} ns a word, ", end="")
        print(f"or {1 / each / _LEM_VARIATES:,.0f} LEM draws a CPU second")

    def size(self, case: Case) -> None:
        self.judge("peak MB", self.compare(case, with_start_up=True).megabytes, most=1000)

    def scaling(self) -> None:
        print("\nScaling, on the LEM")

        def probe(trials: int, workers: int = 1) -> Any:
            return json.loads(
                run_module("benchmarks.speed_probe", self.lem, trials, workers).output
            )

        short, one, two = probe(6_000_000), probe(60_000_000), probe(60_000_000, workers=2)
        with ThreadPoolExecutor(2) as pool:
            apart = max(each["wall"] for each in pool.map(probe, [60_000_000] * 2))
        least = 1.8 if _cores() > 1 else None
        self.judge("speed of two workers over one", one["wall"] / two["wall"], least=least)
        # A virtual machine may call two threads of one core two cores.
        self.judge("the machine's limit, from two jobs that share nothing", 2 * one["wall"] / apart)
        self.judge("time of ten times the draws", one["seconds"] / short["seconds"], most=10.5)

    def lives(self) -> None:
        for family in ("weibull", "lognormal"):
            print(f"\nOne {family} part, from its lists of lives to a bound")
            before = None
            for count in (10**4, 10**5, 10**6):
                found = json.loads(run_module("benchmarks.lives", "many", family, count).output)
                print(f"  {count:,} lives: {found['seconds']:.2f} CPU seconds")
                if before:
                    self.judge("time of ten times the lives", found["seconds"] / before, most=12)
                before = found["seconds"]

    def proof_tests(self) -> None:
        print("\nProof tests that never repeat, from the model to a bound of 10,000 draws")
        few, many = (
            json.loads(run_module("benchmarks.availability", "many", tests).output)["seconds"]
            for tests in (500, 5000)
        )
        print(f"  500 tests: {few:.2f} CPU seconds; 5,000 tests: {many:.2f}")
        self.judge("time of ten times the tests", many / few, most=12)

    def start_up(self) -> None:
        print("\nStart-up, on the LEM, in seconds on the clock")
        cold = self.command(self.lem, _FEW_TRIALS, SPARCS_CACHE_DIR=str(self.folder / "cache"))
        self.judge("first run, which compiles", cold.wall, most=7)
        imports = sys.executable, "-c", "import numpy, numba, scipy.special"
        ratios = (
            self.command(self.lem, _FEW_TRIALS).wall / run(*imports).wall for _ in range(_ROUNDS)
        )
        what = "1,000 draws, in imports of NumPy, Numba and scipy.special"
        self.judge(what, median(ratios), most=1.5)
        if shutil.which("scram"):
            small = self.folder / "four.xml"
            exact = sys.executable, "-m", "sparcs_cli", "exact", small
            scram = "scram", "--bdd", "--probability", "true", small
            pairs = [(run(*exact).wall, run(*scram).wall) for _ in range(5 * _ROUNDS)]
            print(f"  sparcs exact on a small tree: {median(ours for ours, _ in pairs):.2f}")
            self.judge("the same, in runs of SCRAM", median(a / b for a, b in pairs), most=4)
        self.judge("sparcs check", run_module("sparcs_cli", "check", self.lem).wall, most=1)
        numpy = json.loads(run_module("benchmarks.baseline", self.lem, 10**6).output)["seconds"]
        ours = self.command(self.lem, 10**6).wall
        self.judge("a million draws, against NumPy's without its start-up", ours, most=numpy)

    def compare(self, case: Case, *, with_start_up: bool) -> Rate:
        """Only the product is ever charged for its start-up, or for building its diagram."""
        print(f"\n{case.title}{' (start-up included)' * with_start_up}")
        ours, sd = self.product(case, with_start_up)
        rates = {"SPARCS": ours, "NumPy": self.numpy(case)}
        if case.scram_trials and shutil.which("scram"):
            rates["SCRAM"] = self.scram(case)
        print(f"  {'':7}{'draws':>13}{'a CPU second':>14}{'peak MB':>9}{'first result, s':>17}")
        for name, rate in rates.items():
            print(f"  {name:7}{rate.trials:13,}{rate.per_second:14,.0f}", end="")
            print(f"{rate.megabytes:9.0f}{rate.first_result:17.2f}")
            if abs(rate.mean - ours.mean) > 6 * sd * math.sqrt(1 / rate.trials + 1 / ours.trials):
                raise SystemExit(f"{name}'s mean is {rate.mean}, but SPARCS gives {ours.mean}")
        for name, least in (("NumPy", case.times_numpy), ("SCRAM", case.times_scram)):
            if name in rates:
                self.judge(f"times {name}", ours.per_second / rates[name].per_second, least=least)
        return ours

    def product(self, case: Case, with_start_up: bool) -> tuple[Rate, float]:
        model = self.folder / f"{case.name}.yaml"
        if with_start_up:
            process = self.command(model, case.trials)
            found = json.loads(process.output)["reliability"] | {"seconds": process.seconds}
        else:
            process = run_module("benchmarks.speed_probe", model, case.trials, 1)
            found = json.loads(process.output)
        first = self.command(model, _FEW_TRIALS).wall
        rate = Rate(case.trials, found["seconds"], process.megabytes, first, found["mean"])
        return rate, found["sd"]

    def numpy(self, case: Case) -> Rate:
        few, process = (
            run_module(*case.baseline, self.folder / f"{case.name}.yaml", trials)
            for trials in (_FEW_TRIALS, case.numpy_trials)
        )
        found = json.loads(process.output)
        return Rate(case.numpy_trials, found["seconds"], process.megabytes, few.wall, found["mean"])

    def scram(self, case: Case) -> Rate:
        """Cut sets are limited to one event, which leaves the probability exact."""
        options = ["--bdd", "--limit-order", 1, "--probability", "true", "--uncertainty", "true"]
        fewest = min(_FEW_TRIALS, case.scram_trials // 10)
        few, process = (
            run("scram", self.folder / f"{case.name}.xml", *options, "--num-trials", trials)
            for trials in (fewest, case.scram_trials + fewest)
        )
        mean = 1 - float(re.findall(r'<mean value="([^"]+)"', process.output)[0])
        seconds = process.seconds - few.seconds
        first = few.wall + (_FEW_TRIALS - fewest) * seconds / case.scram_trials
        return Rate(case.scram_trials, seconds, process.megabytes, first, mean)

    def command(self, model: Path, trials: int, **settings: str) -> Process:
        options = ["--trials", trials, "--workers", 1, "--json"]
        return run_module("sparcs_cli", "run", model, *options, **settings)

    def judge(
        self, what: str, value: float, *, least: float | None = None, most: float | None = None
    ) -> None:
        is_met = (least is None or value >= least) and (most is None or value <= most)
        self.missed += not is_met
        target = f"at least {least:.3g}" if least else f"at most {most:.4g}" if most else None
        verdict = f" (target: {target}{'' if is_met else '; MISSED'})" if target else ""
        print(f"  {what}: {value:.{2 if value < 100 else 0}f}{verdict}", flush=True)


def _cores() -> int:
    """Count usable cores, and the hardware threads of one core once."""
    siblings = "/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"
    try:
        return len({Path(siblings.format(cpu)).read_text() for cpu in os.sched_getaffinity(0)})
    except (AttributeError, OSError):
        return os.cpu_count() or 1


def _about_the_processor(key: str) -> str:
    details = Path("/proc/cpuinfo")
    found = re.findall(rf"(?m)^{key}\s*: (.*)", details.read_text()) if details.exists() else []
    return str(found[0] if found else platform.machine())


def main() -> int:
    # An installed package has its bytecode, so no start-up is charged for compiling Python.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    parts: dict[str, Callable[[Benchmark], None]] = {
        **{case.name: partial(Benchmark.rate, case=case) for case in RATE_CASES},
        **{case.name: partial(Benchmark.size, case=case) for case in SIZE_CASES},
        "avx2": Benchmark.avx2,
        "floor": Benchmark.floor,
        "proof-tests": Benchmark.proof_tests,
        "scaling": Benchmark.scaling,
        "lives": Benchmark.lives,
        "start-up": Benchmark.start_up,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder))
        for name in chosen:
            parts[name](benchmark)
    return int(benchmark.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
