from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import of_equal_parts

# Two parts in parallel, chosen because the three priors then cover 90%, 80% and 95%.
TESTS, RISK, CAMPAIGNS = 5, 0.4, 1000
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

    system = of_equal_parts({"parallel": ["a", "b"]}, "ab", RISK)
    bounds = system.bounds(TESTS, CAMPAIGNS, seed=1)
    found = {prior: np.mean(np.array(bounds[prior]) <= 1 - RISK**2) for prior in PRIORS}
    assert found == pytest.approx(exact, abs=tolerance)
