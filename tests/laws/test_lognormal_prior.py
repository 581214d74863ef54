"""A lognormal prior beside counts, against SciPy's quadrature."""

import math
from bisect import bisect_left

import numpy as np
import pytest
from scipy import integrate, stats

import sparcs
from sparcs._analyses.changes.predictive import predictive_tails
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.model import definition_of
from tests.support.numbers import near


def prior(mean, factor=10):
    return {"lognormal": {"mean": mean, "error_factor": factor}}


def one(entry, **keys):
    return sparcs.Model(system="a", components={"a": entry}, **keys)


def expectation(function, mean, factor, log_likelihood, around, below=math.inf):
    """Integrate over ln x. `around` is near the posterior's peak."""
    sigma = math.log(factor) / stats.norm.ppf(0.95)
    mu, centre = math.log(mean) - sigma**2 / 2, math.log(around)

    def height(u):
        return -(((u - mu) / sigma) ** 2) / 2 + log_likelihood(math.exp(u))

    def integral(of, top):
        points = [
            centre + step for step in (-10, -3, -1, -0.1, 0, 0.1, 1, 3) if centre + step < top
        ]
        return integrate.quad(
            lambda u: of(math.exp(u)) * math.exp(height(u) - height(centre)),
            centre - 60,
            top,
            points=points,
            epsabs=0,
            epsrel=1e-11,
            limit=500,
        )[0]

    top = min(centre + 30, -1e-15)
    return integral(function, min(top, math.log(below))) / integral(lambda x: 1, top)


@pytest.mark.parametrize(
    ("mean", "factor", "trials", "failures"),
    [
        (1e-3, 10, 3000, 0),
        (1e-6, 3, 500, 40),
        (0.1, 100, 3, 2),
        (0.2, 5, 4, 4),
        (1e-4, 30, 10**7, 900),
    ],
)
def test_pass_fail_counts_give_the_posterior_of_quadrature(mean, factor, trials, failures):
    model = one({"trials": trials, "failures": failures, "prior": prior(mean, factor)})
    found = sparcs.exact(model).unreliability
    known = (
        mean,
        factor,
        lambda q: failures * math.log(q) + (trials - failures) * math.log1p(-q),
        min(found, 0.9),
    )

    assert found == near(expectation(lambda q: q, *known), 1e-8)
    for share in (1e-6, 0.05, 0.95):
        value = model.posterior("a").quantile(share, "unreliability")
        assert expectation(lambda q: 1, *known, below=value) == near(share, 1e-6)
    drawn = sparcs.assess(model, trials=200_000)
    low, high = drawn.percentile(5).unreliability_interval
    assert abs(drawn.percentile(5).unreliability - value) < high - low


def test_the_published_case():
    drawn = sparcs.assess(one({"trials": 3000, "failures": 0, "prior": prior(0.001)}))
    assert drawn.unreliability.mean == near(0.0001909, 5e-3)
    assert drawn.percentile(5).unreliability == near(0.0005649, 5e-3)


@pytest.mark.parametrize(("mission", "mean"), [("24 hours", 1e-5), ("1 day", "0.0876 /year")])
def test_timed_counts_give_one_posterior_in_any_unit(mission, mean):
    entry = {"test_time": "50000 hours", "failures": 2, "prior": prior(mean)}
    known = (1e-5, 10, lambda rate: stats.poisson.logpmf(2, 50000 * rate), 2e-5)
    expected = expectation(lambda rate: -math.expm1(-24 * rate), *known)
    assert sparcs.exact(one(entry, mission_time=mission)).unreliability == near(expected, 1e-8)


def test_a_prior_stands_alone_until_records_come():
    clock = {"mission_time": "10 hours"}
    alone = one({"prior": prior("1e-9 /hour", 3)}, **clock)
    record = {"component": "a", "test_time": "1e9 hours", "failures": 5}
    whole = one({"prior": prior("1e-9 /hour", 3), "test_time": 1e9, "failures": 5}, **clock)

    assert sparcs.exact(alone).unreliability == near(1e-8, 1e-7)
    assert alone.warnings == []
    updated = sparcs.exact(alone.with_evidence([record]))
    assert updated.unreliability == near(sparcs.exact(whole).unreliability, 1e-12)
    assert sparcs.exact(one({"prior": {"beta": {"a": 1, "b": 99}}})).unreliability == near(
        0.01, 1e-12
    )
    gamma = one({"prior": {"gamma": {"shape": 2, "rate": "90 hours"}}}, **clock)
    assert sparcs.exact(gamma).reliability == near(0.81, 1e-12)
    assert "per demand" in one({"prior": prior(1e-5)}, **clock).warnings[0]


@pytest.mark.parametrize("mean", ["1e-5 /hour", 30])
def test_a_prior_that_is_no_chance_is_refused_for_trials(mean):
    with pytest.raises(sparcs.InputError, match="is of a chance"):
        one({"trials": 10, "failures": 0, "prior": prior(mean)}, mission_time="1 hour")


def test_advice_plans_the_fewest_clean_trials_under_that_prior():
    def bound(trials):
        model = one({"trials": trials, "failures": 0, "prior": prior(0.01)})
        return model.posterior("a").quantile(0.9, "unreliability")

    needed = bisect_left(range(2000), True, key=lambda trials: bound(trials) <= 0.005)
    asked = {"requirement": {"unreliability": 0.005, "confidence": 0.9}}
    plan = sparcs.advise(one({"prior": prior(0.01)}, **asked), trials=100_000).plan
    assert plan.cost == near(needed, 0.06)


def test_a_surprise_is_judged_by_the_whole_posterior():
    belief = definition_of(one({"prior": prior(1e-3)})).designs["a"].belief
    expected = expectation(lambda q: stats.binom.sf(4, 100, q), 1e-3, 10, np.zeros_like, 1e-3)
    assert predictive_tails(belief, PassFailTests(100, 5)).at_least == near(expected, 1e-7)
