import mpmath
import numpy as np
import pytest
from scipy import special

from sparcs._native.jit import kernel
from sparcs._native.lanes import LANES, load, quintic, store
from sparcs._sampling.random import tables
from sparcs._sampling.random.samplers import _FIRST_TERM, _locate
from sparcs._sampling.random.sizes import BATCH
from tests.support.numbers import near


@kernel
def inverted(words, table, cells, out):
    for first in range(0, len(words), LANES):
        _locate(load(words, first), cells, 0, out, first)
        store(out, first, quintic(table, -_FIRST_TERM, cells, 0, load(out, first)))


def through(table, upper):
    """Return tail probabilities from 2^-54 to 1/2, and the compiled sampler's values at them."""
    rng = np.random.default_rng(1)
    steps = np.sort((2.0 ** rng.uniform(0, 52, 16 * BATCH)).astype(np.uint64))
    steps[0], steps[-1] = 0, 2**52 - 1
    words = steps << np.uint64(12) | np.uint64(upper)
    values = np.empty(len(words))
    inverted(words, table.ravel(), np.empty(LANES, np.uint64), values)
    return (steps + 0.5) * 2.0**-53, values


@pytest.mark.parametrize("shape", [0.4, 0.5, 1, 1.5, 2, 7.3, 100, 1e4, 1e5])
def test_a_gamma_table_meets_the_tolerance_in_both_tails(shape):
    for upper, quantile in enumerate([special.gammaincinv, special.gammainccinv]):
        tails, values = through(tables.gamma_table(shape), upper)
        np.testing.assert_allclose(values, quantile(shape, tails), rtol=1.1 * tables.TOLERANCE)


@pytest.mark.parametrize(
    ("a", "b"), [(0.5, 0.5), (1, 1), (1, 30), (2, 250), (0.5, 1e6), (1, 1e9), (47, 5), (3e3, 1e4)]
)
def test_a_beta_table_meets_the_tolerance_in_both_tails(a, b):
    for upper, quantile in enumerate([special.betaincinv, special.betainccinv]):
        tails, values = through(tables.beta_table(a, b), upper)
        np.testing.assert_allclose(values, quantile(a, b, tails), rtol=1.1 * tables.TOLERANCE)


def test_the_normal_table_reaches_eight_standard_deviations():
    for upper, sign in enumerate([1, -1]):
        tails, values = through(tables.normal_table(), upper)
        np.testing.assert_allclose(values, sign * special.ndtri(tails), rtol=0, atol=2e-10)
        assert abs(values[0]) > 8.2


@pytest.mark.parametrize("sigma", [1e-6, 0.4, 1])
def test_a_lognormal_table_meets_the_tolerance_in_both_tails(sigma):
    for upper, sign in enumerate([1, -1]):
        tails, values = through(tables.lognormal_table(sigma), upper)
        expected = np.exp(sign * sigma * special.ndtri(tails))
        np.testing.assert_allclose(values, expected, rtol=1.1 * tables.TOLERANCE)


def test_far_tails_agree_with_arbitrary_precision():
    tails, lowest = through(tables.gamma_table(2), upper=0)
    _, highest = through(tables.beta_table(2, 250), upper=1)
    with mpmath.workdps(40):
        for i in (0, 500, 2000):
            below = mpmath.gammainc(2, 0, lowest[i], regularized=True)
            above = mpmath.betainc(2, 250, highest[i], 1, regularized=True)
            assert [below / tails[i], above / tails[i]] == pytest.approx([1, 1], rel=1e-8)


def test_a_draw_near_one_keeps_the_digits_of_its_distance_from_one():
    _, values = through(tables.beta_table(1, 3), upper=1)
    tails, rests = through(tables.mirrored_beta_table(3, 1), upper=1)
    np.testing.assert_allclose(rests, np.cbrt(tails), rtol=1e-9)
    np.testing.assert_allclose(1 - values, rests, rtol=1e-9, atol=3e-16)


def test_values_rise_with_the_probability():
    _, lower = through(tables.gamma_table(2), upper=0)
    _, upper = through(tables.gamma_table(2), upper=1)
    assert (np.diff([*lower, *upper[::-1]]) >= -1e-15).all()
    assert upper[0] == near(tables.largest_value(tables.gamma_table(2)), rel=1e-14)


@pytest.mark.parametrize("shape", [1e-5, 0.01, 0.1, 0.25])
def test_a_table_that_misses_the_tolerance_is_not_used(shape):
    assert tables.gamma_table(shape) is None
    assert tables.beta_table(shape, 100) is None


@pytest.mark.parametrize(("a", "b"), [(0.5, 1e6), (1, 300), (2, 250), (40, 900), (3e3, 1e4)])
def test_a_beta_table_is_as_if_scipy_had_given_every_knot(a, b):
    inverses = (lambda p: special.betaincinv(a, b, p), lambda p: special.betainccinv(a, b, p))
    for upper in (0, 1):
        expected = through(tables.fitted(inverses), upper)[1]
        np.testing.assert_allclose(through(tables.beta_table(a, b), upper)[1], expected, rtol=2e-12)


def test_a_wrong_inverse_is_caught_by_the_distribution_function(monkeypatch):
    right = special.gammainccinv
    monkeypatch.setattr(special, "gammainccinv", lambda a, p: right(a, p) * (1 + 1e-8))
    assert tables.gamma_table.__wrapped__(3) is None
