import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sparcs import SparcsError
from sparcs._bundle import Bundle
from sparcs._summary import estimates
from sparcs._summary.beta_fit import fit_beta, gaps
from sparcs._summary.histogram import choose_edges, scale_of
from sparcs._summary.order import BracketMissError, Brackets
from sparcs._summary.runs import Runs
from sparcs._summary.summary import Collector, Summary, pack, unpack

LEE_SAMPLE = np.array([0.80, 0.84, 0.87, 0.89, 0.90, 0.92, 0.93, 0.95, 0.96, 0.99])
LEVELS = [0.01, 0.05, 0.5, 0.501, 0.975]
LOT = 64

SHAPES = {
    "smooth": lambda rng, n: rng.beta(3, 40, n),
    "tiny": lambda rng, n: rng.lognormal(-500, 3, n),
    "denormal": lambda rng, n: rng.integers(0, 900, n) * 5e-324,
    "spread over all scales": lambda rng, n: rng.random(n) ** 300,
    "few values": lambda rng, n: rng.integers(0, 5, n) / 4,
    "clipped": lambda rng, n: np.clip(rng.normal(0.5, 0.5, n), 0, 1),
    "neighbouring doubles": lambda rng, n: 0.5 + rng.integers(0, 50, n) * 2.0**-53,
    "constant": lambda rng, n: np.full(n, 0.1),
}


def summarise(samples, brackets, cuts=()):
    collector = Collector(brackets, np.array(cuts, float), LOT)
    collector.add(samples)
    return collector.summary()


def values_of(summary):
    return [found.value for found in estimates.quantiles(summary.order)]


def test_lees_sample_gives_his_percentiles_and_beta():
    summary = summarise(LEE_SAMPLE, Brackets.unbounded([0.1, 0.25, 0.5, 0.9]))
    assert values_of(summary) == pytest.approx([0.82, 0.87, 0.91, 0.975], abs=1e-15)
    shapes = fit_beta(summary.moments.mean, summary.moments.sd)
    assert shapes == pytest.approx((22.554510050, 2.367600503), abs=1e-8)


@pytest.mark.parametrize(("mean", "sd"), [(0.5, 0.0), (0.5, None), (0.5, 0.5), (0.5, 0.7)])
def test_no_beta_fits_without_spread_or_with_too_much(mean, sd):
    assert fit_beta(mean, sd) is None


@pytest.mark.parametrize("scale", [1, 1e-12, 1e-200])
def test_the_gap_at_every_sample_is_the_kolmogorov_distance(scale):
    samples = np.sort(np.random.default_rng(1).lognormal(-4, 0.7, 200)) * scale
    summary = summarise(samples, Brackets.unbounded(np.linspace(0.01, 0.99, 200)))
    a, b = fit_beta(summary.moments.mean, summary.moments.sd)
    law = stats.beta(a, b) if scale == 1 else stats.gamma(a, scale=1 / b)
    expected = stats.kstest(samples, law.cdf).statistic
    assert gaps(a, b, summary.order, samples).max() == pytest.approx(expected, rel=1e-8)


@given(st.sampled_from(list(SHAPES)), st.integers(1, 20_000), st.integers(0, 2**32))
def test_any_grouping_of_chunks_gives_the_whole_samples_numbers(shape, count, seed):
    rng = np.random.default_rng(seed)
    samples = SHAPES[shape](rng, count)
    cuts = [0.0, *rng.choice(samples, 3), 2.0]
    starts = LOT * np.unique(rng.integers(1, count // LOT + 2, 8))
    chunks = [chunk for chunk in np.split(samples, starts) if len(chunk)]
    merged, waiting = Summary.empty(Brackets.unbounded(LEVELS), cuts), []
    for number in rng.permutation(len(chunks)):
        part = summarise(chunks[number], merged.order.brackets, cuts).narrowed(6)
        waiting.append(unpack(Bundle.from_bytes(pack([part]).to_bytes()), 0))
        if rng.random() < 0.5:
            merged, waiting = Summary.merged([merged, *waiting]).narrowed(6), []
    merged = Summary.merged([merged, *waiting])

    whole = summarise(samples, Brackets.unbounded(LEVELS))
    assert merged.moments == whole.moments
    assert estimates.quantiles(merged.order) == estimates.quantiles(whole.order)
    hazen = np.quantile(samples, LEVELS, method="hazen")
    np.testing.assert_allclose(values_of(merged), hazen, rtol=1e-11, atol=1e-323)
    assert merged.below_cuts.tolist() == [np.count_nonzero(samples < cut) for cut in cuts]


@pytest.mark.parametrize("shape", ["smooth", "tiny", "spread over all scales", "clipped"])
def test_moments_agree_with_exact_arithmetic(shape):
    samples = SHAPES[shape](np.random.default_rng(2), 1001)
    exact = [Fraction(value) for value in samples]
    mean = sum(exact) / len(exact)
    relative_variance = sum((value / mean - 1) ** 2 for value in exact) / (len(exact) - 1)
    moments = summarise(samples, Brackets.unbounded(LEVELS)).moments
    assert moments.mean == pytest.approx(float(mean), rel=1e-13, abs=0)
    assert moments.sd == pytest.approx(float(mean) * math.sqrt(relative_variance), rel=1e-13, abs=0)


def test_a_constant_sample_has_no_spread_and_one_run():
    summary = summarise(np.full(1001, 0.1), Brackets.unbounded(LEVELS))
    assert (summary.moments.mean, summary.moments.sd) == (0.1, 0)
    assert summary.order.runs.counts.tolist() == [1001]


def test_ties_add_up_past_the_size_of_a_small_count():
    parts = [Runs.of([np.repeat([0.1, 0.2], [count, 1])]) for count in (255, 255, 70_000)]
    assert Runs.merged(parts).counts.tolist() == [70_510, 3]


def test_a_wrong_bracket_is_a_miss_and_never_a_wrong_value():
    samples = np.random.default_rng(3).random(1000)
    left, right = (Brackets(*np.array([[0.5], [low], [low + 0.2]])) for low in (0.1, 0.4))
    good, bad = summarise(samples, right), summarise(samples, left)
    assert values_of(good) == [np.median(samples)]
    for summary in (bad, bad.narrowed(6), Summary.merged([good, bad]).narrowed(6)):
        with pytest.raises(BracketMissError):
            values_of(summary)


def test_a_sample_that_is_not_a_number_is_an_error():
    with pytest.raises(SparcsError, match="not a number"):
        summarise(np.array([0.1, np.nan]), Brackets.unbounded(LEVELS))


@pytest.mark.parametrize("trials", [1, 2, 5, 71, 72, 368, 10**4, 10**6 + 1, 10**9, 10**12])
def test_interval_ranks_are_the_binomial_quantiles(trials):
    levels = (1e-9, 1e-4, 0.01, 0.05, 0.3, 0.5, 0.9, 0.999)
    first, last = estimates.interval_ranks(trials, levels)
    np.testing.assert_array_equal(first, stats.binom.ppf(0.025, trials, levels))
    np.testing.assert_array_equal(last, stats.binom.ppf(0.975, trials, levels) + 1)


@pytest.mark.parametrize("trials", [3, 40, 500])
def test_intervals_hold_the_true_quantile_95_times_in_100_even_with_few_trials(trials):
    rng, brackets, held = np.random.default_rng(4), Brackets.unbounded(LEVELS), []
    for _ in range(1000):
        _, lows, highs = np.transpose(
            estimates.quantiles(summarise(rng.random(trials), brackets).order)
        )
        held.append((lows <= LEVELS) & (highs >= LEVELS))
    assert np.mean(held, axis=0).min() > 0.93


@pytest.mark.parametrize("level", [0.01, 0.05, 0.5, 0.99])
def test_the_trials_that_an_interval_needs_are_the_fewest(level):
    def is_closed(trials):
        summary = summarise(np.linspace(0, 1, trials), Brackets.unbounded([level]))
        return np.isfinite(estimates.quantiles(summary.order)).all()

    least = estimates.trials_for_interval(level)
    assert is_closed(least)
    assert not is_closed(least - 1)


@pytest.mark.parametrize(("count", "trials"), [(0, 9), (3, 9), (9, 9), (900_000, 10**6)])
def test_a_share_has_clopper_and_pearsons_interval(count, trials):
    expected = stats.binomtest(count, trials).proportion_ci()
    assert estimates.share(count, trials) == pytest.approx((count / trials, *expected), abs=1e-10)


@given(st.sampled_from(list(SHAPES)), st.integers(1, 3000), st.booleans())
def test_histogram_edges_rise_and_stay_probabilities(shape, count, is_mirrored):
    samples = SHAPES[shape](np.random.default_rng(count), count)
    edges = choose_edges(Runs.of([1 - samples if is_mirrored else samples]))
    assert len(edges) == 21
    assert (np.diff(edges) > 0).all()
    assert 0 <= edges[0] < edges[-1] <= 1


@pytest.mark.parametrize(("shape", "scale"), [("smooth", "linear"), ("tiny", "log")])
def test_no_bin_swallows_the_sample(shape, scale):
    samples = SHAPES[shape](np.random.default_rng(5), 10_000)
    edges = choose_edges(Runs.of([samples]))
    counts, _ = np.histogram(samples, edges)
    assert scale_of(edges) == scale
    assert counts.sum() > 9_900
    assert counts.max() < 2_000
