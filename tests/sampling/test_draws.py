import math

import numpy as np
import pytest
from scipy import special, stats

from sparcs._model.distributions import (
    Beta,
    Constant,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
    Variable,
)
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.operands import exp, risk
from sparcs._sampling.compile.variables import record_beta, record_variable
from sparcs._sampling.draws import draw
from sparcs._sampling.launch import run_code

LOTS = range(256)
SHAPES = [0.01, 0.1, 0.3, 0.5, 0.9, 1, 1.1, 2, 7.3, 250, 1e4, 1e6, 1e9]
BETAS = [
    *[(0.01, 0.01), (0.01, 1e9), (0.1, 3), (3, 0.1), (0.5, 0.5), (0.7, 30), (1, 1), (1.1, 100)],
    *[(2, 250), (47, 5), (1, 1e9), (2, 1e9), (1e9, 3), (1e4, 1e6), (1e9, 1e9)],
]
# Each of about a hundred checks may fail by chance this often.
LEVEL = 1e-4
TAILS = np.array([1e-5, 1e-4, 1e-3, 0.01])
EDGES = np.concatenate([TAILS, np.linspace(0.02, 0.98, 97), 1 - TAILS[::-1]])
BOTH_WAYS = pytest.mark.parametrize("tabulated", [True, False], ids=["table", "direct"])


def drawn(distribution, lots=LOTS, **options):
    return draw(Variable(repr(distribution), distribution), 1, lots, **options)


def assert_follows(values, cdf):
    """Compare counts with the distribution function, from the middle out to 1e-5 in each tail."""
    ordered = np.sort(values)
    cuts = np.unique(ordered[(EDGES * len(values)).astype(int)])
    # Floats cannot tell values apart right next to 0 or 1.
    cuts = cuts[(cuts > 1e-300) & (np.abs(cuts - 1) > 1e-12)]
    counts = np.diff([0, *np.searchsorted(ordered, cuts, side="right"), len(values)])
    shares = np.diff([0, *cdf(cuts), 1])
    assert len(cuts) > 5
    # Each gap between order statistics is a beta variable.
    gaps = stats.beta.cdf(shares, counts, len(values) + 1 - counts)
    scores = special.ndtri(gaps)
    assert stats.chi2.sf(np.sum(scores**2), len(cuts)) > LEVEL
    assert np.abs(scores).max() < 5
    gap = np.abs(np.cumsum(shares) - np.cumsum(counts) / len(values)).max()
    assert stats.kstwobign.sf(gap * math.sqrt(len(values))) > LEVEL


def gamma_cdf(shape):
    if shape < 1e6:
        return stats.gamma(shape).cdf
    # SciPy's is wrong in the far tails here. Wilson and Hilferty's is right to about 1 / shape.
    return lambda x: special.ndtr((np.cbrt(x / shape) - 1 + 1 / (9 * shape)) * 3 * shape**0.5)


@BOTH_WAYS
@pytest.mark.parametrize("shape", SHAPES)
def test_gamma_draws_follow_their_distribution(shape, tabulated):
    assert_follows(4 * drawn(Gamma(shape, 4), tabulated=tabulated), gamma_cdf(shape))


@BOTH_WAYS
@pytest.mark.parametrize(("a", "b"), BETAS)
def test_beta_draws_and_their_complements_follow_their_distributions(a, b, tabulated):
    values, rests = run_code(assemble(record_beta(f"{a} {b}", a, b, tabulated)), 1, LOTS)
    assert_follows(values, stats.beta(a, b).cdf)
    assert_follows(rests, stats.beta(b, a).cdf)
    np.testing.assert_allclose(values + rests, 1, rtol=1e-9)
    assert min(values.min(), rests.min()) >= 0
    assert max(values.max(), rests.max()) <= 1


def test_the_check_notices_a_shape_that_is_one_percent_out():
    with pytest.raises(AssertionError):
        assert_follows(drawn(Gamma(2.02, 1)), gamma_cdf(2))


@pytest.mark.parametrize(
    ("distribution", "reference"),
    [
        (Lognormal(-9, 0.67), stats.lognorm(0.67, scale=math.exp(-9))),
        (Lognormal(-9, 1.4), stats.lognorm(1.4, scale=math.exp(-9))),
        (Lognormal(-70, 12), stats.lognorm(12, scale=math.exp(-70))),
        (Uniform(0.2, 0.7), stats.uniform(0.2, 0.5)),
        (Normal(30, 2), stats.norm(30, 2)),
        (
            Histogram((1, 2, 4, 5, 9), (1, 0, 6, 3)),
            stats.rv_histogram(([1, 0, 6, 3], [1, 2, 4, 5, 9]), density=False),
        ),
    ],
)
def test_other_draws_follow_their_distributions(distribution, reference):
    assert_follows(drawn(distribution), reference.cdf)


def test_a_normal_draw_below_zero_counts_as_zero():
    values = drawn(Normal(1, 1))
    assert values.min() == 0
    assert np.mean(values == 0) == pytest.approx(special.ndtr(-1), abs=0.002)


def test_a_histograms_empty_bins_get_no_draw():
    values = drawn(Histogram((0, 1, 2, 3, 4, 5), (0, 1, 0, 1, 0)), range(8))
    assert set(values.astype(int)) == {1, 3}


@pytest.mark.parametrize(
    "distribution",
    [Constant(0.25), Uniform(0.25, 0.25), Normal(0.25, 0), Lognormal(-math.log(4), 0)],
)
def test_a_distribution_without_spread_is_constant(distribution):
    assert set(drawn(distribution, range(1))) == {0.25}


@BOTH_WAYS
@pytest.mark.parametrize(
    ("before", "after"),
    [(Beta(2, 250), Beta(2, 260)), (Beta(50, 51), Beta(51, 50)), (Gamma(40, 9), Gamma(41, 9))],
)
def test_a_little_more_evidence_moves_each_draw_a_little(before, after, tabulated):
    pair = [draw(Variable("x", each), 0, range(4), tabulated=tabulated) for each in (before, after)]
    assert np.corrcoef(pair)[0, 1] > 0.995


@pytest.mark.parametrize("power", [-300, -30, -8, -2, -1, 0, 1, 2.8])
def test_the_vector_exponentials_are_right_to_the_last_digits(power):
    x = record_variable(Variable("x", Uniform(0, 10.0**power)), tabulated=True)
    values, risks, falling, rising = run_code(
        assemble([x, risk(x), exp(-1 * x), exp(x)]), 0, range(2)
    )
    keep = values > 1e-305
    np.testing.assert_allclose(risks[keep], -np.expm1(-values[keep]), rtol=2e-15)
    np.testing.assert_allclose(falling, np.exp(-values), rtol=5e-16)
    np.testing.assert_allclose(rising, np.exp(values), rtol=5e-16)


def test_a_huge_hazard_is_certain_failure():
    x = record_variable(Variable("x", Uniform(1e3, 1e308)), tabulated=True) * 1e10
    risks, survivals = run_code(assemble([risk(x), exp(-1 * x)]), 0, range(1))
    assert (set(risks), set(survivals)) == ({1}, {0})
