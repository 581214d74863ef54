import json
import math

import pytest
import yaml
from scipy import stats

import sparcs
from tests.support.cases import CASES

EXPECTED = json.loads((CASES / "expected.json").read_text())
PITFALLS = yaml.safe_load((CASES / "pitfalls.yaml").read_text())
TRIALS = 10**6


def standard_error(row):
    low, high = row.unreliability_interval if row.unreliability < 0.5 else row.interval
    return (high - low) / 2 / 1.96


@pytest.mark.parametrize("name", EXPECTED)
def test_each_reference_model_agrees(name):
    expected, result = EXPECTED[name], sparcs.assess(sparcs.load(CASES / name), trials=TRIALS)
    found = result.reliability
    assert found.at_component_means == pytest.approx(expected["at_component_means"], abs=1e-12)
    assert found.mean == pytest.approx(expected["mean"], abs=5 * expected["sd"] / math.sqrt(TRIALS))
    assert found.sd == pytest.approx(expected["sd"], rel=0.03)
    assert [f"{row.percent:g}" for row in result.percentiles] == list(expected["percentiles"])
    for row, wanted in zip(result.percentiles, expected["percentiles"].values(), strict=True):
        combined = math.hypot(standard_error(row), wanted["standard_error"])
        assert row.reliability == pytest.approx(wanted["reliability"], abs=5 * combined)
        # The reported interval is as wide as the reference run says that it should be.
        scaled = wanted["standard_error"] * math.sqrt(expected["trials"] / TRIALS)
        assert standard_error(row) == pytest.approx(scaled, rel=0.25)


@pytest.mark.parametrize("case", PITFALLS, ids=lambda case: case["kind"])
def test_each_pitfall_is_avoided(case):
    if "error" in case:
        with pytest.raises(sparcs.InputError) as refusal:
            sparcs.Model(case["model"])
        assert all(name in str(refusal.value) for name in case["error"])
        return
    result = sparcs.assess(sparcs.Model(case["model"]), trials=200_000)
    for side, value in case.get("exact", {}).items():
        found = getattr(result, side)
        values = [found.at_component_means, found.mean, getattr(result.percentile(5), side)]
        assert values == pytest.approx([value] * 3, rel=1e-11, abs=0)
    for percent, value in case.get("percentile", {}).items():
        row = result.percentile(percent)
        assert row.reliability == pytest.approx(value, abs=5 * standard_error(row))


def test_a_short_operating_time_gives_the_chi_square_bound():
    model = sparcs.Model(
        mission_time=6,
        time_unit="hours",
        prior="classical",
        system="part",
        components={"part": {"test_time": "60000 s", "failures": 1, "operating_time": "480 s"}},
    )
    row = sparcs.assess(model).percentile(10)
    expected = math.exp(-480 * stats.chi2.ppf(0.9, 4) / (2 * 60_000))
    assert round(row.reliability, 3) == 0.969
    assert row.reliability == pytest.approx(expected, abs=5 * standard_error(row))
    assert row.mtbf == pytest.approx(6 / math.log(1 / row.reliability))


@pytest.mark.parametrize("side", ["reliability", "unreliability"])
def test_a_value_of_1e_minus_30_keeps_its_digits_on_either_side(side):
    law = {"lognormal": {"median": 1e-30, "error_factor": 3}}
    result = sparcs.assess(sparcs.Model(system="a", components={"a": {side: law}}), trials=10**5)
    high = result.percentile(95 if side == "reliability" else 5)
    assert getattr(high, side) == pytest.approx(3e-30, rel=0.03, abs=0)
    assert getattr(result.percentile(50), side) == pytest.approx(1e-30, rel=0.02, abs=0)


def test_one_part_is_fitted_by_its_own_posterior():
    model = sparcs.Model(system="a", components={"a": {"successes": 46, "failures": 4}})
    result = sparcs.assess(model)
    fit = result.beta_fit
    assert (fit.a, fit.b) == pytest.approx((47, 5), rel=0.01)
    gaps = [
        abs(stats.beta.cdf(row.reliability, fit.a, fit.b) - row.percent / 100)
        for row in result.percentiles
    ]
    assert fit.largest_gap == pytest.approx(max(gaps), abs=2 / TRIALS)
