"""Runs a second on Hannigan's 3 x 20 system: a whole job on one core, and a plain Python loop.

    python -m benchmarks.responsive

Exits with status 1 unless SPARCS makes 200,000 runs a second or is 50 times as fast as the loop.
"""

import argparse
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import sparcs
from benchmarks.responsive_loop import lists_of_pattern, plain_run
from sparcs._model.model import responsive_of

_MODEL = Path(__file__).parents[1] / "examples" / "responsive.yaml"
_LEAST_RATE, _LEAST_RATIO = 200_000, 50


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=float, default=4e6)
    parser.add_argument("--loop-runs", type=float, default=2e4)
    options = parser.parse_args()
    model = sparcs.load(_MODEL)
    sparcs.assess(model, trials=10)  # Loads or compiles the kernels.

    started = time.process_time()
    result: Any = sparcs.assess(model, trials=options.runs, workers=1)
    rate = options.runs / (time.process_time() - started)

    system, generator = responsive_of(model), random.Random(0)
    lists, started = lists_of_pattern(system), time.process_time()
    counts = [plain_run(system, lists, generator)[0] for _ in range(int(options.loop_runs))]
    loop_rate = len(counts) / (time.process_time() - started)

    print(f"{'':12}{'runs a CPU second':>18}{'mean failures':>15}")
    print(f"{'SPARCS':12}{rate:>18,.0f}{result.failures.mean:>15.3f}")
    print(f"{'Python loop':12}{loop_rate:>18,.0f}{statistics.fmean(counts):>15.3f}")
    print(
        f"ratio {rate / loop_rate:.0f}; the target is {_LEAST_RATE:,} runs or {_LEAST_RATIO} times"
    )
    return int(rate < _LEAST_RATE and rate < _LEAST_RATIO * loop_rate)


if __name__ == "__main__":
    sys.exit(main())
