"""The speed benchmark's safety function, its baseline in plain NumPy, and the cost of many tests.

python -m benchmarks.availability model FILE
python -m benchmarks.availability numpy FILE TRIALS
python -m benchmarks.availability many TESTS
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from sparcs._arrays import Floats

_YEAR, _YEARS, _COVERAGE = 8760.0, 10, 0.9
_BATCH = 16_384
# The product's tolerance for one trial.
_TOLERANCE = 1e-5


def safety_function() -> dict[str, Any]:
    """Two out of three, each with its own records, tested in turn once a year for ten years."""
    channels = {
        name: {
            "test_time": 2e6 + 5e5 * place,
            "failures": 3 + place,
            "test_interval": _YEAR,
            "first_test": _YEAR * (place + 1) / 3,
            "test_coverage": _COVERAGE,
        }
        for place, name in enumerate("abc")
    }
    settings = {"mission_time": _YEARS * _YEAR, "measure": "availability", "prior": "jeffreys"}
    return {**settings, "system": {"at_least": 2, "of": list(channels)}, "components": channels}


def _averages(parts: list[dict[str, float]], rates: Floats, order: int) -> Floats:
    """Return each trial's PFDavg, by Gauss's rule of this order between each two tests."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    total, stretches = np.zeros(rates.shape[1]), 3 * _YEARS
    for stretch in range(stretches):
        for node, weight in zip(nodes, weights, strict=True):
            now, down = (stretch + (node + 1) / 2) * _YEAR / 3, []
            for part, rate in zip(parts, rates, strict=True):
                since = (now - part["first_test"]) % _YEAR if now > part["first_test"] else now
                down.append(-np.expm1(rate * -(_COVERAGE * since + (1 - _COVERAGE) * now)))
            a, b, c = down
            both = a * b
            total += weight / 2 / stretches * (both + c * (a + b - 2 * both))
    return total


def in_numpy(path: str, trials: int) -> dict[str, float]:
    """It gets for nothing the fewest nodes that reach the product's tolerance."""
    parts = list(json.loads(Path(path).read_text())["components"].values())
    random = np.random.default_rng(0)

    def drawn(count: int) -> Floats:
        shapes = [(part["failures"] + 0.5, 1 / part["test_time"]) for part in parts]
        return np.array([random.gamma(shape, scale, count) for shape, scale in shapes])

    some = drawn(1000)
    errors = ((n, _averages(parts, some, n) / _averages(parts, some, 8) - 1) for n in range(1, 9))
    order = next(n for n, error in errors if np.abs(error).max() <= _TOLERANCE)
    started = time.process_time()
    sizes = (min(_BATCH, trials - done) for done in range(0, trials, _BATCH))
    risks = np.sort(np.concatenate([_averages(parts, drawn(size), order) for size in sizes]))
    return {"seconds": time.process_time() - started, "mean": 1 - risks.mean(), "order": order}


def many_tests(tests: int) -> dict[str, float]:
    """Time a run whose three intervals are not multiples, so that no two stretches are alike."""
    import sparcs

    document = safety_function()
    sparcs.assess(sparcs.Model(document), trials=9)
    for part, ratio in zip(document["components"].values(), (1, 2**0.5, math.pi), strict=True):
        part["test_interval"] = part["first_test"] = ratio * 2.025 * _YEARS * _YEAR / tests
    started = time.process_time()
    sparcs.assess(sparcs.Model(document), trials=10_000, workers=1)
    return {"seconds": time.process_time() - started}


if __name__ == "__main__":
    if sys.argv[1] == "model":
        Path(sys.argv[2]).write_text(json.dumps(safety_function()))
    elif sys.argv[1] == "numpy":
        print(json.dumps(in_numpy(sys.argv[2], int(sys.argv[3]))))
    else:
        print(json.dumps(many_tests(int(sys.argv[2]))))
