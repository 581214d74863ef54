import math
import statistics

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.responsive.counts import ByCounts
from sparcs._model.model import responsive_of
from sparcs._sampling.responsive.layout import layout_of
from sparcs._sampling.responsive.runs import sample_runs
from tests.support.cases import CASES

PRINTED = sparcs.load(CASES / "responsive_3x20.yaml")
SMALL = sparcs.Model(kind="responsive", rows=3, stages=2, failure_rates=1, times=[0.5])
FOUR_ROWS = {"rows": 4, "failure_rates": 1e-4, "min_working": 3, "donor_keeps": 3}


def run(model, trials=100_000, **changes):
    return sparcs.assess(sparcs.Model(model, **changes), trials=trials)


def agrees(value, error, expected, its_error=0.0):
    return abs(value - expected) <= 5 * math.hypot(error, its_error)


def test_the_printed_system_agrees_with_a_long_reference_run():
    result = run(PRINTED, 1_000_000)
    assert agrees(result.failures.mean, result.failures.standard_error, 25.125, 0.002)
    early, late = result.curve
    for found, *expected in [
        (early.by_counts, 0.01993, 3e-5),
        (early.by_times, 0.01974, 7e-5),
        (late.by_counts, 0.10044, 8e-5),
        (late.by_times, 0.09970, 1.5e-4),
    ]:
        assert agrees(found.unreliability, found.standard_error, *expected)
        # The reference has four times the runs, and its errors have one or two digits.
        assert found.standard_error == pytest.approx(2 * expected[1], rel=0.2)
    for found, *expected in [
        (result.useful_life.by_counts, 2718.9, 0.4),
        (result.useful_life.by_times, 2722.7, 0.9),
        (result.mean_life, 4066.6, 0.5),
    ]:
        assert agrees(found.value, found.standard_error, *expected)
        assert found.standard_error == pytest.approx(2 * expected[1], rel=0.25)
    assert (result.method, late.reliability) == ("times", late.by_times.reliability)


@pytest.mark.parametrize(
    ("changes", "mean"),
    [
        ({"moved_spare": "stay_listed"}, 25.777),
        ({"moved_spare": "take_over"}, 26.097),
        ({"repaired_slot_list": "from_spare"}, 25.368),
        ({"repaired_slot_list": "clear"}, 23.512),
        ({"spare_use": "borrow"}, 19.821),
        ({"donor_keeps_fallback": 2}, 17.690),
        ({"missing": [1, 22, 43]}, 22.012),
        ({"spares": None}, 7.237),
        ({"min_working": 3}, 7.382),
        ({**FOUR_ROWS, "donor_keeps_fallback": 2}, 25.693),
    ],
)
def test_each_variation_has_its_reference_mean(changes, mean):
    failures = run(PRINTED, **changes).failures
    assert agrees(failures.mean, failures.standard_error, mean, 0.006)


SPARES = {"spares": {"pattern": [1, 3, 5]}}


@pytest.mark.parametrize(
    ("changes", "shares", "reliability"),
    [
        ({}, {2: 0.4, 3: 0.6}, 0.432146),
        (SPARES, {3: 1}, 0.557860),
        ({**SPARES, "donor_keeps_fallback": 1}, {4: 1}, 0.829705),
        ({**SPARES, "spare_use": "borrow"}, {3: 0.7, 4: 0.3}, 0.639413),
    ],
)
def test_the_exact_cases_hold(changes, shares, reliability):
    result = run(SMALL, **changes)
    histogram, (point,) = result.failures.histogram, result.curve
    found = dict(zip(histogram.values, np.divide(histogram.counts, 100_000), strict=True))
    assert found == pytest.approx(shares, abs=0.007)
    assert (result.method, point.reliability) == ("counts", point.by_counts.reliability)
    for estimate in (point.by_counts, point.by_times):
        assert agrees(estimate.reliability, estimate.standard_error, reliability, 1e-7)


def test_both_methods_give_the_exact_mean_life():
    life = run(SMALL).mean_life
    for estimate in (life.by_counts, life.by_times):
        assert agrees(estimate.value, estimate.standard_error, 31 / 60)


def test_with_unequal_rates_only_times_is_right_and_it_leads():
    (point,) = run(SMALL, stages=1, failure_rates=[1, 1, 10], times=[0.1]).curve
    assert agrees(point.reliability, point.standard_error, 0.882084)
    assert point.by_counts.reliability == pytest.approx(0.745598, abs=1e-6)


def test_the_counts_formula_reproduces_the_printed_run():
    runs = np.array([3, 0, 1, 7, 7, 16, 12, 22, 30, 56, 38, 55, 71, 53, 52, 34, 26, 15, 1, 1])
    counts = ByCounts(np.arange(14, 34), runs, 60, 4e-4 / 3)
    assert counts.chances(2062.6).unreliability == pytest.approx(0.0201758, abs=1e-7)
    assert counts.chances(2721.1).unreliability == pytest.approx(0.0994346, abs=1e-7)
    assert counts.life_at(0.1).value == pytest.approx(2724.05, abs=0.01)


def test_counts_keeps_the_digits_of_tiny_chances_and_warns_of_rare_runs():
    result = run(SMALL, 100, stages=1, times=[1e-12, 100, 0])
    early, late, start = result.curve
    assert early.unreliability == pytest.approx(3e-24, rel=1e-9, abs=0)
    assert late.reliability == pytest.approx(3 * math.exp(-200), rel=1e-9, abs=0)
    assert start.reliability == 1
    assert "no run had failed by time 1e-12" in result.warnings[0]


def test_standard_errors_match_the_scatter_between_seeds():
    results = [sparcs.assess(PRINTED, trials=2000, seed=seed) for seed in range(60)]
    for method in ("by_counts", "by_times"):
        for name in ("useful_life", "mean_life"):
            found = [getattr(getattr(result, name), method) for result in results]
            claimed = statistics.fmean(estimate.standard_error for estimate in found)
            assert statistics.stdev(e.value for e in found) == pytest.approx(claimed, rel=0.3)


def test_the_result_is_that_of_the_whole_sample():
    lives, failures = sample_runs(layout_of(responsive_of(PRINTED)), 1003, 150_001, range(37))
    result = run(PRINTED, 150_001)
    assert result.useful_life.value == pytest.approx(np.quantile(lives, 0.1, method="hazen"), 1e-14)
    assert result.mean_life.standard_error == pytest.approx(stats.sem(lives))
    assert result.curve[0].reliability == np.mean(lives > 2062.6)
    assert (
        result.failures.histogram.counts
        == np.trim_zeros(np.bincount(failures.astype(int))).tolist()
    )


def test_workers_and_chunk_size_cannot_change_the_result():
    first, second = (
        sparcs.assess(PRINTED, trials=150_001, workers=workers, chunk_size=size)
        for workers, size in ((1, 1), (3, 50_000))
    )
    assert first == second


def test_the_document_gives_runs_and_seed_unless_they_are_asked_for():
    own, other = sparcs.assess(PRINTED), sparcs.assess(PRINTED, seed=0)
    assert (own.trials, own.seed, other.seed) == (500, 1003, 0)
    assert own.provenance.digest != other.provenance.digest


def test_one_run_has_no_standard_errors():
    result = run(SMALL, 1, times=None)
    assert result.useful_life.standard_error is result.failures.standard_error is None
    assert len(result.curve) > 5
    assert "unknown" in str(result)


def test_a_large_system_agrees_with_the_closed_form():
    (point,) = run(SMALL, 1500, stages=5000, times=[0.008]).curve
    unit = math.exp(-0.008)
    assert agrees(point.reliability, point.standard_error, (3 * unit**2 - 2 * unit**3) ** 5000)


def test_strategies_stand_in_one_table():
    results = [run(PRINTED, 5000), run(PRINTED, 5000, name="lend", spare_use="borrow")]
    comparison = sparcs.compare_strategies(results)
    assert str(comparison).startswith("hannigan-3x20 has the longest useful life")
    assert "may be chance" not in str(comparison)
    assert [row.split(",")[0] for row in comparison.to_csv().splitlines()[1:]] == [
        "hannigan-3x20",
        "lend",
    ]
    assert "may be chance" in str(sparcs.compare_strategies([results[0], results[0]]))
    with pytest.raises(sparcs.InputError, match="days and hours"):
        sparcs.compare_strategies([results[0], run(PRINTED, 5, time_unit="d")])


def test_a_life_without_a_unit_is_not_compared_with_one_in_hours():
    with pytest.raises(sparcs.InputError, match="hours and none"):
        sparcs.compare_strategies([run(SMALL, 5), run(SMALL, 5, time_unit="h")])


def test_a_table_says_where_no_run_had_failed():
    # With no failure in 500 runs, the 97.5% bound is 1 - 0.025 ** (1 / 500) = 0.00735.
    early, late = run(PRINTED, 500, times=None), run(PRINTED, 500, times=[0, 3000])
    for shown in (early, sparcs.compare_strategies([early, early])):
        assert "the risk is under 0.0074" in " ".join(str(shown).split())
    assert "no failed run" not in " ".join(str(late).split())
