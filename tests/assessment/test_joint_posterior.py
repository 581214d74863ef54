"""The joint posterior under tests of modules and of the system, against quadrature."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

import sparcs
from sparcs._sampling.joint import draws
from tests.support.numbers import near

CASES = yaml.safe_load((Path(__file__).parents[1] / "cases" / "module_tests.yaml").read_text())
NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)
UNIT, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2


def counts(trials, failures):
    return {"trials": trials, "failures": failures}


def mean_by_quadrature(beliefs, chances, tests):
    """`chances` gives the system's reliability and then each tested block's."""
    values = np.meshgrid(*(belief.ppf(UNIT) for belief in beliefs), sparse=True, indexing="ij")
    weight = 1.0
    for axis in np.meshgrid(*[WEIGHTS] * len(beliefs), sparse=True, indexing="ij"):
        weight = weight * axis
    system, *blocks = chances(*values)
    for block, (trials, failures) in zip(blocks, tests, strict=True):
        weight = weight * block ** (trials - failures) * (1 - block) ** failures
    return float((weight * system).sum() / weight.sum())


def agrees(result, mean):
    low, high = result.reliability.mean_interval
    return abs(result.reliability.mean - mean) <= high - low


@pytest.fixture(params=["exact", "tempered"])
def way(request, monkeypatch):
    if request.param == "tempered":
        monkeypatch.setattr(draws, "_LEAST_SHARE", 2)
        monkeypatch.setattr(draws, "_AMPLE_SHARE", 2)
    return request.param


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"][:30])
def test_the_worked_cases(case):
    result = sparcs.assess(sparcs.Model(case["model"]), percentiles=[10, 50])
    assert result.reliability.mean == pytest.approx(case["run"]["mean"], abs=6e-4)
    for percent, value in case["run"]["percentile"].items():
        assert result.percentile(percent).reliability == pytest.approx(value, abs=6e-4)
    assert not {"resampled", "block_tests_worse", "block_tests_better"} & {*result.warning_codes}


def test_clean_tests_of_a_series_are_tests_of_each_unit():
    def model(system, pump, timer):
        return sparcs.Model(
            system={"paths": [["pump", "twin", "timer"]], **system},
            mission_time=10,
            components={
                "pump": pump,
                "twin": {"same_as": "pump", "demands": 2},
                "timer": {"test_time": timer, "failures": 1, "operating_time": 5},
            },
        )

    flown, credited = model(counts(8, 0), counts(20, 1), 300), model({}, counts(44, 1), 340)
    results = [sparcs.assess(each, trials=10_000) for each in (flown, credited)]
    assert results[0].percentiles == results[1].percentiles
    assert sparcs.exact(flown).reliability == sparcs.exact(credited).reliability
    assert "block_tests_credited" in sparcs.exact(flown).warning_codes


def test_nested_blocks_with_a_shared_design_and_a_timed_part(way):
    model = sparcs.Model(
        system={"series": ["timer", "pair", "c"], **counts(25, 3)},
        modules={"pair": {"parallel": ["a", "b"], **counts(40, 1)}},
        mission_time=2,
        components={
            "a": counts(6, 1),
            "b": counts(4, 1),
            "c": {"same_as": "a", "demands": 2},
            "timer": {"missions": 9, "failures": 1, "operating_time": 1},
        },
    )

    def chances(a, b, rate):
        system = np.exp(-rate / 2) * (1 - a * b) * (1 - a) ** 2
        return system, 1 - a * b, system

    beliefs = [stats.beta(2, 6), stats.beta(2, 4), stats.gamma(2, scale=0.1)]
    result = sparcs.assess(model, trials=32_768)
    assert agrees(result, mean_by_quadrature(beliefs, chances, [(40, 1), (25, 3)]))
    assert ("resampled" in result.warning_codes) is (way == "tempered")


def test_given_distributions_a_common_cause_and_a_fixed_part_learn_too(way):
    model = sparcs.Model(
        system={"series": [{"parallel": ["a", "b"]}, "valve", "wire"], **counts(30, 4)},
        components={
            "a": counts(5, 1),
            "b": {"same_as": "a"},
            "valve": {"unreliability": {"lognormal": {"median": 0.02, "error_factor": 3}}},
            "wire": {"reliability": 0.97},
        },
        common_cause={"both": {"members": ["a", "b"], "beta": {"uniform": {"low": 0, "high": 1}}}},
    )

    def chances(q, valve, beta):
        return [0.97 * (1 - valve) * (1 - beta * q) * (1 - ((1 - beta) * q) ** 2)] * 2

    beliefs = [stats.beta(2, 5), stats.lognorm(np.log(3) / 1.6448536, scale=0.02), stats.uniform()]
    result = sparcs.assess(model, trials=32_768)
    assert agrees(result, mean_by_quadrature(beliefs, chances, [(30, 4)]))


def test_a_curve_ages_the_parts_and_not_their_tests(way):
    model = sparcs.Model(
        system={"standby": ["main", "spare"], **counts(20, 2)},
        mission_time=1,
        components={"main": {"missions": 3, "failures": 1}, "spare": {"same_as": "main"}},
    )

    def chances(rate):
        return np.exp(-3 * rate) * (1 + 3 * rate), np.exp(-rate) * (1 + rate)

    (point,) = sparcs.curve(model, times=[3], trials=32_768).points
    wanted = mean_by_quadrature([stats.gamma(2, scale=1 / 4)], chances, [(20, 2)])
    assert abs(point.mean - wanted) <= point.mean_interval[1] - point.mean_interval[0]


def strings(length=10, flights=45):
    names = [[f"{side}{i}" for i in range(length)] for side in "ab"]
    return sparcs.Model(
        system={"paths": names, **counts(flights, 0)},
        components={name: {} for path in names for name in path},
    )


def test_flights_that_either_of_two_untested_strings_may_have_carried():
    hazards = np.geomspace(1e-3, 60, 1200)
    weights, risks = stats.gamma.pdf(hazards, 10) * hazards, -np.expm1(-hazards)
    works = 1 - np.outer(risks, risks)
    weights = np.outer(weights, weights) * works**45
    result = sparcs.assess(strings(), trials=8192)
    assert agrees(result, (weights * works).sum() / weights.sum())
    assert {"resampled", "not_the_mean"} <= {*result.warning_codes}
    assert result.confidence_bound.reliability == near(0.05 ** (1 / 45), 1e-9)


def test_resampled_draws_are_limited_and_their_intervals_widened(monkeypatch):
    monkeypatch.setattr(draws, "_MOST_LOTS", 2)
    monkeypatch.setattr("sparcs._sampling.joint.tempering.Population.variance_ratio", lambda *_: 9)
    result = sparcs.assess(strings(5))
    low, high = result.reliability.mean_interval
    assert result.trials == 8192
    assert (high - low) / 2 == near(3 * 1.96 * result.reliability.sd / 8192**0.5, 1e-3)


def test_the_digest_is_the_same_however_the_work_is_cut(way):
    model = sparcs.Model(CASES[1]["model"])
    whole = sparcs.assess(model, trials=30_000, workers=1)
    cut = sparcs.assess(model, trials=30_000, workers=2, chunk_size=4096)
    assert whole.provenance.digest == cut.provenance.digest
    assert whole.provenance.digest != sparcs.assess(model, trials=30_000, seed=1).provenance.digest


@pytest.mark.parametrize(
    ("part", "module", "system", "codes"),
    [
        (counts(1000, 0), {}, counts(20, 5), {"block_tests_worse"}),
        (counts(50, 20), {}, counts(100, 0), {"block_tests_better"}),
        ({}, counts(1000, 0), counts(20, 5), {"block_tests_worse"}),
        (counts(100, 5), {}, counts(20, 3), set()),
        ({}, {}, counts(500, 0), set()),
    ],
)
def test_a_warning_says_when_the_whole_contradicts_its_parts(part, module, system, codes):
    model = sparcs.Model(
        system={"series": ["both"], **system},
        modules={"both": {"series": ["a", "b"], **module}},
        components={"a": part, "b": part},
    )
    found = sparcs.assess(model, trials=4096).warning_codes
    assert {code for code in found if code.startswith("block_tests")} == codes


@pytest.mark.parametrize(
    ("reliability", "tests", "cause"),
    [(1, counts(5, 1), "it cannot fail"), (0, counts(5, 0), "it cannot work")],
)
def test_tests_that_the_model_rules_out_are_an_error(reliability, tests, cause):
    model = sparcs.Model(
        system={"series": ["a"], **tests}, components={"a": {"reliability": reliability}}
    )
    with pytest.raises(sparcs.InputError, match=cause):
        sparcs.assess(model, trials=100)


def test_exact_refuses_means_that_have_no_closed_form():
    with pytest.raises(sparcs.InputError, match=r"exact cannot take .* \(pair\)"):
        sparcs.exact(sparcs.Model(CASES[1]["model"]))
