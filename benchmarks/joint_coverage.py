"""Measures how often the 95% Monte Carlo intervals hold the true percentile, under block tests.

The worked cases are drawn exactly, and again with tempering forced. Their truth is a run a
thousand times as long, which the tests hold to the cases' own values. Two strings of untested parts
can only be tempered, and their truth is by quadrature.
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np
import yaml
from scipy import stats

import sparcs
from sparcs._sampling.joint import draws

CASES = Path(__file__).parents[1] / "tests" / "cases" / "module_tests.yaml"
PERCENTS, TRIALS = [10, 50], 8192


def assessed(model: sparcs.Model, trials: int, seed: int) -> sparcs.Assessment:
    result = sparcs.assess(model, trials=trials, seed=seed, percentiles=PERCENTS, workers=1)
    assert isinstance(result, sparcs.Assessment)
    return result


def report(name: str, model: sparcs.Model, truths: list[float], seeds: int) -> None:
    start, held = time.process_time(), np.zeros(len(PERCENTS))
    for seed in range(1, seeds + 1):
        result = assessed(model, TRIALS, seed)
        rows = zip(result.percentiles, truths, strict=True)
        held += [row.interval[0] <= truth <= row.interval[1] for row, truth in rows]
    way = "tempered" if "resampled" in result.warning_codes else "exact"
    shares = " ".join(f"{share:6.1%}" for share in held / seeds)
    print(f"{name[:40]:40} {way:8} {shares} {(time.process_time() - start) / seeds:6.2f} s")


def strings(length: int, flights: int) -> tuple[sparcs.Model, list[float]]:
    """Return the model, and its percentiles. Each string's hazard has a gamma prior."""
    names = [[f"{side}{i}" for i in range(length)] for side in "ab"]
    model = sparcs.Model(
        system={"paths": names, "trials": flights, "failures": 0},
        components={name: {} for path in names for name in path},
    )
    hazards = np.geomspace(1e-3, 80, 3000)
    weights, risks = stats.gamma.pdf(hazards, length) * hazards, -np.expm1(-hazards)
    works = (1 - np.outer(risks, risks)).ravel()
    order = np.argsort(works)
    shares = np.cumsum((np.outer(weights, weights).ravel() * works**flights)[order])
    return model, np.interp(np.array(PERCENTS) / 100, shares / shares[-1], works[order]).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    for case in yaml.safe_load(CASES.read_text()):
        model = sparcs.Model(case["model"])
        long = assessed(model, 1000 * TRIALS, 0)
        truths = [row.reliability for row in long.percentiles]
        report(case["name"], model, truths, seeds)
        with mock.patch.multiple(draws, _LEAST_SHARE=2, _AMPLE_SHARE=2):
            report(case["name"], model, truths, seeds)
    report("two strings of 5 untested parts, 45 flights", *strings(5, 45), seeds)


if __name__ == "__main__":
    main()
