"""The maximiser and its limits, against SciPy's distributions and optimisers."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from sparcs._model.evidence.life_likelihood import Fitted, Sample, log_likelihood, maximum
from tests.support.numbers import near

INF = math.inf


def law(family, mu, sigma):
    if family == "weibull":
        return stats.weibull_min(1 / sigma, scale=math.exp(mu))
    return stats.lognorm(sigma, scale=math.exp(mu))


def scipy_likelihood(family, sample, mu, sigma):
    it, lower, upper = law(family, mu, sigma), sample.lower, sample.upper
    with np.errstate(all="ignore"):
        between = np.where(
            it.cdf(lower) < 0.5, it.cdf(upper) - it.cdf(lower), it.sf(lower) - it.sf(upper)
        )
        each = np.where(lower == upper, it.logpdf(lower), np.log(between))
    return each @ sample.count


def censored(family, shape, scale, seed, *, size=60, inspected=False):
    """Each unit has its own last day; some are only seen at four inspections."""
    random, truth = np.random.default_rng(seed), law(family, math.log(scale), 1 / shape)
    lives, ends = truth.rvs(size, random), truth.ppf(random.uniform(0.05, 0.95, size))
    visits, records = np.array([0, *truth.ppf([0.1, 0.3, 0.6]), INF]), []
    for number, (life, end) in enumerate(zip(lives, ends, strict=True)):
        if inspected and number % 3:
            place = np.searchsorted(visits, life)
            records.append((visits[place - 1], visits[place], 1))
        else:
            records.append((life, life, 1) if life < end else (end, INF, 1))
    return Sample.of(records)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize("shape", [0.3, 1, 4, 30])
@pytest.mark.parametrize(("scale", "inspected"), [(1e-3, False), (1e9, False), (50, True)])
def test_the_fit_is_scipys(family, shape, scale, inspected):
    sample = censored(family, shape, scale, seed=int(10 * shape), inspected=inspected)
    found = maximum(family, sample)

    # SciPy's simplex needs times near 1, so it gets them in units of the true scale.
    data = stats.CensoredData.interval_censored(sample.lower / scale, sample.upper / scale)
    kind, guess = (stats.weibull_min, shape) if family == "weibull" else (stats.lognorm, 1 / shape)

    def closely(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-10, disp=disp)

    form, _, size = kind.fit(data, guess, floc=0, scale=1, optimizer=closely)
    assert found.sigma == near(1 / form if family == "weibull" else form, 1e-5)
    assert math.exp(found.mu) == near(size * scale, 1e-5)
    assert found.log_likelihood == near(scipy_likelihood(family, sample, *found[:2]), 1e-10)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize(("size", "inspected"), [(8, False), (40, True)])
def test_at_each_limit_the_profile_has_fallen_by_half_the_chi_square(family, size, inspected):
    sample = censored(family, 2, 1000, seed=5, size=size, inspected=inspected)
    fitted = Fitted(family, sample)
    mu, sigma, top = fitted.maximum

    def fall(function, start):
        best = optimize.minimize_scalar(lambda x: -function(x), (start - 0.1, start + 0.1))
        return 2 * (top + best.fun)

    score = math.log(law(family, 0, 1).ppf(0.1))
    for age in fitted.quantile_limits(0.1, 0.9):

        def at_age(log_sigma, age=age):
            each = math.exp(log_sigma)
            return scipy_likelihood(family, sample, math.log(age) - score * each, each)

        assert fall(at_age, math.log(sigma)) == near(stats.chi2.ppf(0.9, 1), 1e-6)
    for each in fitted.sigma_limits(0.9):
        found = fall(lambda x, each=each: scipy_likelihood(family, sample, x, each), mu)
        assert found == near(stats.chi2.ppf(0.9, 1), 1e-6)


def test_a_known_shape_has_its_closed_form():
    sample = Sample.of([(100, 100, 2), (250, INF, 7), (0, INF, 3)])
    assert math.exp(maximum("weibull", sample, 1.0).mu) == near(1950 / 2, 1e-12)
    assert math.exp(maximum("weibull", sample, 0.5).mu) == near(math.sqrt(457500 / 2), 1e-12)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_likelihood_broadcasts_and_is_never_nan(family):
    sample = censored(family, 2, 1, seed=1, inspected=True)
    mu, sigma = np.array([[-1e4], [0.1], [1e4]]), np.array([1e-6, 0.6, 1e6])
    found = log_likelihood(family, sample, mu, sigma)
    assert found.shape == (3, 3)
    assert found[1, 1] == found.max() == near(scipy_likelihood(family, sample, 0.1, 0.6), 1e-12)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ([(5, INF, 9)], "needs a failure"),
        ([(5, 5, 3), (5, 5, 1), (9, INF, 2)], "two different ages"),
        ([(1, 6, 3), (4, 8, 2), (3, INF, 1)], "two different ages"),
        ([(0, 5, 8), (5, INF, 2), (0, 9, 1), (9, INF, 9)], "does not rise"),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_lives_with_no_most_likely_law_are_refused(family, records, cause):
    with pytest.raises(ValueError, match=cause):
        maximum(family, Sample.of(records))
