from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from benchmarks import calibration_cases
from benchmarks.calibration import LEVELS, System, least_coverage, simulated_coverage
from benchmarks.calibration_cases import case, needing

# Two parts in parallel, chosen because the three priors then cover 90%, 80% and 95%.
TESTS, RISK = 5, 0.4
PRIORS = {"uniform": (1, 1), "jeffreys": (0.5, 0.5), "classical": (0, 1)}


def covers(failures, a, b):
    """Say, by quadrature, whether the 90% bound after these failures is below the truth."""
    if a == 0 and TESTS in failures:
        return True  # An improper posterior is refused, and claims nothing.
    first, second = (stats.beta(each + b, TESTS - each + a) for each in failures)
    risks = first.ppf((np.arange(400) + 0.5) / 400)
    return second.cdf(RISK**2 / risks).mean() <= 0.9


def test_each_priors_coverage_is_that_of_the_binomial_sum():
    chance = stats.binom(TESTS, RISK).pmf
    outcomes = list(np.ndindex(TESTS + 1, TESTS + 1))
    exact = {
        prior: sum(chance(each).prod() for each in outcomes if covers(each, *weights))
        for prior, weights in PRIORS.items()
    }
    tolerance = 0.022
    # So that neither another prior's bound, nor a bound of 0, could pass.
    assert min(abs(x - y) for x, y in combinations([*exact.values(), 1], 2)) > 2 * tolerance

    system = System(case("pair", needing(1, 2), [TESTS] * 2, [RISK]))
    found = {
        prior: sum(
            chance(each).prod()
            for seed, each in enumerate(outcomes)
            if system.bayesian_bound(each, prior, seed) >= system.risk
        )
        for prior in PRIORS
    }
    assert found == pytest.approx(exact, abs=tolerance)


def test_the_simulated_coverage_of_one_part_is_the_binomial_sum():
    system = System(case("one", "p0", [30], [0.2]))
    limits = stats.beta.ppf(np.array(list(LEVELS))[:, None], np.arange(30) + 1, 30 - np.arange(30))
    exact = 1 - (stats.binom.pmf(np.arange(30), 30, 0.2) * (limits < 0.2)).sum(axis=1)
    found = simulated_coverage(system, system.campaigns(20_000, seed=1))
    assert found == pytest.approx(exact, abs=0.004)


@pytest.mark.parametrize(
    ("system", "sizes", "modules"),
    [
        (needing(2, 2), [4, 200], {}),
        (needing(1, 2), [5, 12], {}),
        (needing(2, 3), [3, 3, 4], {}),
        (calibration_cases.tested(needing(1, 2), 10), [2, 2], {}),
        ({"series": ["p2", "m"]}, [1, 1, 4], {"m": calibration_cases.tested(needing(1, 2), 4)}),
    ],
)
def test_the_confidence_bound_covers_at_every_truth_and_wastes_nothing_at_the_worst(
    system, sizes, modules
):
    small = System(case("small", system, sizes, modules=modules), points=4096)
    found = least_coverage(small, seed=1, most_outcomes=100)
    for coverage, (level, least) in zip(found, LEVELS.items(), strict=True):
        assert least <= coverage < level + (1 - level) / 3


def test_many_tested_modules_are_covered():
    """Weights that follow each module's own outcomes cover this about 81% of the time."""
    modules = {f"m{j}": calibration_cases.tested(needing(1, 3, 3 * j), 60) for j in range(40)}
    many = case("many", {"series": list(modules)}, [8] * 120, [0.2], modules=modules)
    system = System(many, points=128)
    outcomes = system.campaigns(100, seed=5)
    assert np.mean([system.bound(each, 0.9) >= system.risk for each in outcomes]) > 0.88


def test_wide_voting_is_covered():
    system = System(case("voting", needing(28, 30), [20] * 30, [0.006]), points=1024)
    outcomes = system.campaigns(200, seed=1)
    assert np.mean([system.bound(each, 0.9) >= system.risk for each in outcomes]) > 0.87
