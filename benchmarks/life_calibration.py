"""How often a fitted life's 90% bound lies below the truth, under each of its two priors.

    python -m benchmarks.life_calibration

Each test runs its units until a set time. A campaign with fewer than two failures is refused by the
product, so it is not counted. The bound lies below the truth just when the posterior gives a better
reliability than that a chance of 90% or less. That is found by quadrature, with no sampling.
"""

import argparse
import math
from typing import Any

import numpy as np
from scipy import stats

import sparcs
from sparcs._model.array_ops import ArrayOps
from sparcs._model.laws.life_posterior import SCORES, WEIGHTS
from sparcs._model.laws.protocol import Use
from sparcs._model.model import definition_of

CONFIDENCE = 0.9
PRIORS = ("uniform", "classical")
# In lengths of the test.
MISSIONS = (0.1, 1.0, 3.0)
# The family, the units on test, and the share of them that is expected to fail.
TESTS = [
    *(("weibull", *test) for test in ((10, 0.9), (20, 0.3), (200, 0.05), (200, 0.02))),
    *(("lognormal", *test) for test in ((20, 0.3), (200, 0.02))),
]


def life_of(family: str, share: float) -> Any:
    """Return the true life, of which this share ends by the time 1. Its shape changes nothing."""
    kind = stats.weibull_min(2) if family == "weibull" else stats.lognorm(0.5)
    return kind.dist(*kind.args, scale=1 / kind.ppf(share))


def covers(part: dict[str, Any], prior: str, truth: Any) -> list[bool]:
    model = sparcs.Model(system="a", components={"a": part}, mission_time=1, prior=prior)
    law = definition_of(model).units["a"].law
    level, spread = (variable.name for variable in law.variables)
    ops, found = ArrayOps({level: SCORES, spread: SCORES[:, None]}), []
    for mission in MISSIONS:
        hazards = np.log(np.clip(law.hazard(Use(mission), ops), 1e-300, 1e300))
        true = math.log(-truth.logsf(mission))
        scores = [np.interp(true, row, SCORES) for row in hazards]
        found.append(bool(WEIGHTS @ stats.norm.cdf(scores) <= CONFIDENCE))
    return found


def coverage(family: str, units: int, share: float, campaigns: int, seed: int) -> Any:
    """Return it by prior and mission."""
    random, truth = np.random.default_rng([seed, units]), life_of(family, share)
    found: list[list[list[bool]]] = []
    while len(found) < campaigns:
        lives = truth.rvs(units, random_state=random)
        if len(failed := lives[lives <= 1].tolist()) >= 2:
            suspensions = [{"time": 1, "count": units - len(failed)}]
            part = {"life": family, "failure_times": failed, "suspensions": suspensions}
            found.append([covers(part, prior, truth) for prior in PRIORS])
    return np.mean(found, axis=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=2000, help="a quarter for a lognormal")
    parser.add_argument("--seed", type=int, default=0)
    arguments, is_missed = parser.parse_args(), False
    print(f"| life | units | share that fails | prior | {' | '.join(f'{m:g}' for m in MISSIONS)} |")
    print("|---" * (4 + len(MISSIONS)) + "|")
    for family, units, share in TESTS:
        campaigns = arguments.campaigns // (1 if family == "weibull" else 4)
        found = coverage(family, units, share, campaigns, arguments.seed)
        is_missed |= family == "weibull" and found[PRIORS.index("classical")].min() < 0.87
        for prior, row in zip(PRIORS, found, strict=True):
            cells = " | ".join(f"{each:.1%}" for each in row)
            print(f"| {family} | {units} | {share:.0%} | {prior} | {cells} |", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    raise SystemExit(main())
