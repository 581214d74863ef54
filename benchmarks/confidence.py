"""What the confidence bound costs: beside a run of the LEM, and for thousands of designs.

    python -m benchmarks.confidence [--designs 3000]

Each figure is the least CPU time of fresh processes, so it counts the loading of the kernels.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

_LEM = Path(__file__).parents[1] / "examples" / "lem.yaml"
# Runs the command, and times the bound inside it.
_PROBE = """
import atexit, resource, sys, time
from sparcs._analyses.assessment import study
from sparcs_cli.main import main

spent, bound = [], study.prior_free
def timed(*arguments):
    import llvmlite.binding, scipy.special  # A run needs these anyway.
    start = time.process_time()
    found = bound(*arguments)
    spent.append(time.process_time() - start)
    return found
study.prior_free = timed
atexit.register(lambda: print(sum(spent), time.process_time(),
    resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, file=sys.stderr))
main()
"""


def _measure(name: str, model: Path, repeats: int, *options: str) -> None:
    command = [sys.executable, "-c", _PROBE, "run", str(model), "--method", "confidence", *options]
    runs = [
        subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(repeats)
    ]
    bound, whole, memory = np.min([[float(x) for x in run.stderr.split()[-3:]] for run in runs], 0)
    print(
        f"| {name} | {bound:.2f} s | {whole:.2f} s | {bound / whole:.0%} | {memory:.0f} MB |",
        flush=True,
    )


def _plant(designs: int) -> dict[str, Any]:
    """Return cells in series: a part, then a pair. Tests number 300 to 30,000, and some fail."""
    random = np.random.default_rng(0)
    trials = np.rint(300 * 100 ** random.random(designs)).astype(int)
    failures = random.binomial(trials, np.where(np.arange(designs) % 3, 5e-3, 5e-5))
    parts = {
        f"p{j}": {"trials" if j % 2 else "missions": int(n), "failures": int(f)}
        for j, (n, f) in enumerate(zip(trials, failures, strict=True))
    }
    names = list(parts)
    cells = [
        {"series": [names[j], {"parallel": names[j + 1 : j + 3]}]} for j in range(0, designs - 2, 3)
    ]
    return {"system": {"series": cells}, "components": parts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=3000)
    designs = parser.parse_args().designs
    print("| model | the bound | the whole run | share | peak memory |\n" + "|---" * 5 + "|")
    _measure("LEM, a million draws", _LEM, 4)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "plant.json"
        model.write_text(json.dumps(_plant(designs)))
        for level in ("0.9", "0.99"):
            name = f"{designs:,} designs at {float(level):.0%}, 4,096 draws"
            _measure(name, model, 1, "--trials", "4096", "--confidence", level)


if __name__ == "__main__":
    main()
