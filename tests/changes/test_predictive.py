import math

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sparcs._analyses.changes.predictive import predictive_tails
from sparcs._model.distributions import Beta, Constant, Gamma
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.time_on_test import TimedTests

SHAPES = st.sampled_from([0.05, 0.5, 1, 1.5, 3, 40, 1999, 1e5])


def close_to(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-35)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SHAPES, SHAPES, st.sampled_from([1, 2, 10, 300, 5000]), st.floats(0, 1))
def test_pass_fail_tails_are_those_of_the_beta_binomial(a, b, trials, place):
    failures = round(trials * place**4)
    chances = stats.betabinom(trials, a, b).pmf(range(trials + 1))
    tails = predictive_tails(Beta(a, b), PassFailTests(trials, failures))
    assert tails.at_most == close_to(math.fsum(chances[: failures + 1]))
    assert tails.at_least == close_to(math.fsum(chances[failures:]))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SHAPES, SHAPES, st.floats(0.01, 1e4), st.integers(0, 60))
def test_timed_tails_are_those_of_the_negative_binomial(shape, rate, missions, failures):
    counts = stats.nbinom(shape, rate / (rate + missions))
    tails = predictive_tails(Gamma(shape, rate), TimedTests(missions, failures))
    assert tails.at_most == close_to(counts.cdf(failures))
    assert tails.at_least == close_to(counts.sf(failures - 1))


def test_a_trillion_trials_need_no_sum_over_them():
    a, b, trials, failures = 3, 10**12, 10**12, 25
    with mpmath.workdps(60):
        fewer = sum(
            mpmath.binomial(trials, k) * mpmath.beta(k + a, trials - k + b) / mpmath.beta(a, b)
            for k in range(failures)
        )
        expected = float(1 - fewer)
    tails = predictive_tails(Beta(a, b), PassFailTests(trials, failures))
    assert tails.at_least == close_to(expected)


def test_under_a_flat_belief_every_count_is_as_likely():
    tails = predictive_tails(Beta(1, 1), PassFailTests(10**9 - 1, 10**6 - 1))
    assert tails.at_most == close_to(1e-3)


@pytest.mark.parametrize("tests", [PassFailTests(10, 1), TimedTests(10, 1)])
def test_a_part_believed_perfect_cannot_fail(tests):
    assert predictive_tails(Constant(0), tests) == (1, 0)
