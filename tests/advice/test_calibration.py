import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import of_equal_parts


@pytest.mark.parametrize(
    ("prior", "a", "b"), [("uniform", 1, 1), ("jeffreys", 0.5, 0.5), ("classical", 0, 1)]
)
def test_the_coverage_of_one_part_is_that_of_the_binomial_sum(prior, a, b):
    failures = np.arange(16)
    is_below = stats.beta.ppf(0.1, 16 - failures + a, failures + b) <= 0.88
    exact = stats.binom.pmf(failures, 16, 0.12) @ is_below

    bounds = of_equal_parts("a", "a", 0.12).bounds(16, 300, seed=1)[prior]
    assert np.mean(np.array(bounds) <= 0.88) == pytest.approx(exact, abs=0.05)
