"""Advice on an availability: its drivers, its plan, and the longest proof-test interval."""

import math

import pytest
from scipy import optimize, stats

import sparcs
from tests.repair.models import YEAR, averaged, voted
from tests.support.numbers import near

QUICK = {"trials": 20_000}


def average_of_one(rate, interval, mission):
    """The average unavailability of one tested unit, with a last interval that is cut short."""
    whole, rest = divmod(mission, interval)
    up = whole * -math.expm1(-rate * interval) - math.expm1(-rate * rest)
    return 1 - up / rate / mission


@pytest.mark.parametrize("interval", [1000, 30_000])
def test_the_longest_interval_of_a_known_rate_has_a_closed_form(interval):
    part = {"failure_rate": 2e-6, "test_interval": interval}
    model = voted(1, 1, part, 10 * YEAR, requirement={"unavailability": 0.01})
    found = sparcs.advise(model, **QUICK)
    root = optimize.brentq(lambda t: average_of_one(2e-6, t, 10 * YEAR) - 0.01, 1000, 30_000)
    assert 0.998 * root < found.longest_test_interval.interval <= root
    assert "The longest proof-test interval that meets it is" in str(found)


def test_the_longest_interval_follows_the_bound_and_a_run_confirms_it():
    part = {"test_time": 2e6, "failures": 3, "test_interval": YEAR}
    settings = {"prior": "jeffreys", "requirement": {"unavailability": 0.01, "confidence": 0.9}}
    found = sparcs.advise(voted(1, 1, part, 10 * YEAR, **settings), **QUICK)
    rate, longest = stats.gamma.ppf(0.9, 3.5, scale=1 / 2e6), found.longest_test_interval
    root = optimize.brentq(lambda t: average_of_one(rate, t, 10 * YEAR) - 0.01, 1000, 30_000)
    assert 0.98 * root < longest.interval < root
    changed = voted(1, 1, part | {"test_interval": longest.interval}, 10 * YEAR, **settings)
    assert sparcs.assess(changed, seed=5).requirement.met
    # The plan's tests are time without a failure, whatever the proof tests and repairs.
    (test,) = found.tests
    assert test.chance_of_passing == near((2e6 / (2e6 + test.test_time)) ** 3.5, 1e-9)
    enough = optimize.brentq(lambda x: average_of_one(x, YEAR, 10 * YEAR) - 0.01, 1e-7, 1e-5)
    assert test.test_time == pytest.approx(2e6 * (rate / enough - 1), abs=10 * YEAR)


@pytest.mark.parametrize(("target", "outcome"), [(0.5, "no_test_needed"), (1e-4, "not_found")])
def test_a_requirement_that_no_interval_decides(target, outcome):
    part = {"failure_rate": 2e-6, "test_interval": YEAR, "test_coverage": 0.9}
    model = voted(1, 1, part, 10 * YEAR, requirement={"unavailability": target})
    assert sparcs.advise(model, **QUICK).longest_test_interval.outcome == outcome


def test_drivers_of_a_series_share_the_variance_as_their_rates_do():
    parts = {
        "a": {"test_time": 1e6, "failures": 4, "mttr": 10},
        "b": {"test_time": 1e7, "failures": 1, "test_interval": 730},
        "c": {"failure_rate": 1e-6, "mttr": 10},
    }
    found = sparcs.advise(averaged({"series": list(parts)}, parts, prior="classical"), **QUICK)
    means = {"a": 5e-6 * 10, "b": 2e-7 * 365, "c": 1e-5}
    variances = {"a": means["a"] ** 2 / 5, "b": means["b"] ** 2 / 2, "c": 0}
    for driver in found.drivers:
        name = driver.component
        assert driver.share == pytest.approx(variances[name] / sum(variances.values()), abs=0.02)
        assert driver.unreliability_share == near(means[name] / sum(means.values()), 0.03)
    gain = {test.component: test.gain_per_cost for test in found.ranking}
    assert 0.5 < gain["a"] / (means["a"] * YEAR / 1e6) < 2
    assert found.longest_test_interval is None
