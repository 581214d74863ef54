"""Distributions and counts know their own facts, which SciPy checks."""

import numpy as np
import pytest
from scipy import stats

from sparcs._model.distributions import Beta, Gamma, Histogram, Lognormal, Normal, Uniform
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.time_on_test import TimedTests
from tests.support.numbers import near


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Beta(2, 7), stats.beta(2, 7)),
        (Gamma(3, 8), stats.gamma(3, scale=1 / 8)),
        (Lognormal(-1, 0.6), stats.lognorm(0.6, scale=np.exp(-1))),
        (Normal(0.5, 0.1), stats.norm(0.5, 0.1)),
        (Uniform(0.2, 0.7), stats.uniform(0.2, 0.5)),
        (Histogram((0, 0.1, 1), (3, 1)), stats.rv_histogram(([3, 1], [0, 0.1, 1]), density=False)),
    ],
)
def test_a_distribution_has_the_facts_that_scipy_gives(ours, theirs):
    scores = np.linspace(-4, 4, 9)
    assert (ours.mean, ours.sd) == near((theirs.mean(), theirs.std()), 1e-9)
    assert ours.tail(0.4) == near(theirs.sf(0.4), 1e-12)
    assert ours.quantiles(scores) == near(theirs.ppf(stats.norm.cdf(scores)), 1e-9)


@pytest.mark.parametrize(
    ("first", "second", "log_chance"),
    [
        (PassFailTests(30, 1), PassFailTests(10, 2), lambda x: stats.binom.logpmf(3, 40, x)),
        (TimedTests(30, 1), TimedTests(10, 2), lambda x: stats.poisson.logpmf(3, 40 * x)),
    ],
)
def test_counts_add_and_give_their_likelihood(first, second, log_chance):
    both, values = first + second, np.array([0.01, 0.075, 0.5])
    assert np.diff(both.log_likelihood(values)) == near(np.diff(log_chance(values)), 1e-12)
    assert both.observed() == 0.075
    assert second.posterior(first.posterior("uniform")) == both.posterior("uniform")
