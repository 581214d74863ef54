import numpy as np
import pytest
from scipy import integrate, stats

import sparcs
from sparcs._analyses.comparison.request import CompareRequest
from sparcs._analyses.comparison.study import ComparisonStudy
from sparcs._sampling.lots import lots_for


def counts(failures, trials=50):
    return {"trials": trials, "failures": failures}


def series(**parts):
    return sparcs.Model(system={"series": list(parts)}, components=parts)


def test_one_name_with_two_posteriors_is_two_parts():
    result = sparcs.compare(series(a=counts(4)), series(a=counts(3)))
    a, b = stats.beta(47, 5), stats.beta(48, 4)

    def below(difference):
        return integrate.quad(lambda x: a.pdf(x) * b.cdf(x + difference), 0, 1, points=[0.9])[0]

    assert 1 - below(0) == pytest.approx(0.64, abs=0.005)
    assert result.chance_b_better == pytest.approx(1 - below(0), abs=0.002)
    assert list(map(below, result.difference.interval)) == pytest.approx([0.025, 0.975], abs=1e-3)
    low, high = result.difference.mean_interval
    assert (high - low) / 2 == pytest.approx(1.96e-3 * np.sqrt(a.var() + b.var()), rel=0.01)
    assert result.difference.mean == pytest.approx(1 / 52, abs=high - low)
    assert result.b.bound.reliability == pytest.approx(b.ppf(0.05), abs=5e-4)
    assert (result.shared, result.differing) == ([], ["a"])
    assert "more reliable than A is 6" in str(result)


def test_a_spare_always_helps_since_the_rest_is_shared():
    parts = {"a": counts(4), "b": counts(1)}
    spared = sparcs.Model(
        system={"series": [{"parallel": ["a", "c"]}, "b"]}, components=parts | {"c": counts(9)}
    )
    result = sparcs.compare(series(**parts), spared, trials=10_000)
    assert (result.chance_b_better, result.shared) == (1, ["a", "b"])


def test_two_ways_to_write_one_system_are_equal():
    parts = {name: counts(failures) for failures, name in enumerate("abc")}
    vote = sparcs.Model(system={"at_least": 2, "of": list("abc")}, components=parts)
    paths = sparcs.Model(vote, system={"paths": [["c", "b"], ["c", "a"], ["b", "a"]]})
    result = sparcs.compare(vote, paths, trials=10_000)
    assert (result.chance_equal, result.difference.interval) == (1, (0, 0))


def test_the_same_counts_under_another_name_are_another_part():
    result = sparcs.compare(series(a=counts(4)), series(b=counts(4)), trials=100_000)
    assert result.chance_b_better == pytest.approx(0.5, abs=0.01)


def test_one_distribution_of_two_quantities_is_not_shared():
    belief = {"beta": {"a": 2, "b": 3}}
    a, b = series(a={"reliability": belief}), series(a={"unreliability": belief})
    result = sparcs.compare(a, b, trials=100_000)
    x = stats.beta(2, 3)
    exact = integrate.quad(lambda r: x.pdf(r) * x.cdf(1 - r), 0, 1)[0]
    assert result.chance_b_better == pytest.approx(exact, abs=0.007)


def test_tiny_risks_keep_their_difference():
    a, b = (series(a={"unreliability": risk}) for risk in (3e-20, 1e-20))
    result = sparcs.compare(a, b, trials=10)
    assert result.chance_b_better_interval == (1, 1)
    assert result.difference.interval == pytest.approx((2e-20, 2e-20), rel=1e-12, abs=0)


@pytest.mark.parametrize("trials", [1, 7, 200_001])
def test_percentiles_are_those_of_the_whole_sample_at_any_chunk_size(trials):
    a, b = series(a=counts(4), c=counts(2)), series(a=counts(3), c=counts(2))
    study = ComparisonStudy()
    program = study.prepare(CompareRequest(model=a, other=b, trials=trials))
    risk_a, risk_b = study.sampler(program)(lots_for(trials))[:2, :trials]
    result = sparcs.compare(a, b, trials=trials, workers=2, chunk_size=5000)

    for row in result.difference.percentiles:
        expected = np.percentile(risk_a - risk_b, row.percent, method="hazen")
        assert row.difference == pytest.approx(expected, abs=1e-15)
        assert row.interval[0] <= row.difference <= row.interval[1]
    assert result == sparcs.compare(a, b, trials=trials, workers=1)
    assert str(result)


def test_different_missions_and_priors_are_pointed_out():
    a = sparcs.Model(series(a={"missions": 9, "failures": 1}), mission_time=1)
    result = sparcs.compare(a, sparcs.Model(a, mission_time=2, prior="jeffreys"), trials=1000)
    assert "different missions" in result.warnings[0]
    assert "different priors" in result.warnings[1]


TIMED_PARTS = {
    "a": {"test_time": "1000 hours", "failures": 2},
    "b": {"failure_rate": {"lognormal": {"median": "1e-3 /hour", "error_factor": 3}}},
    "c": {"mtbf": {"uniform": {"low": "30 days", "high": "90 days"}}},
}


def timed(mission_time):
    keys = {"components": TIMED_PARTS, "prior": "classical", "mission_time": mission_time}
    return sparcs.Model(system={"series": list(TIMED_PARTS)}, **keys)


def test_a_rate_is_shared_whatever_the_mission():
    result = sparcs.compare(timed("10 hours"), timed("11 hours"), trials=1000)
    assert (result.chance_a_better, result.shared) == (1, ["a", "b", "c"])


def test_a_rate_is_shared_whatever_the_unit_of_time():
    result = sparcs.compare(timed("10 hours"), timed("600 minutes"), trials=1000)
    assert result.chance_equal == 1
    assert not any("different missions" in warning for warning in result.warnings)


def test_a_parameter_with_one_more_use_is_still_shared():
    keys = {"parameters": {"x": {"beta": {"a": 2, "b": 30}}}, "system": {"series": ["a", "b"]}}
    a, b = (
        sparcs.Model(components={"a": {"unreliability": "x"}, "b": {"reliability": value}}, **keys)
        for value in (1, "x")
    )
    assert sparcs.compare(a, b, trials=1000).shared == ["x"]


def test_different_requirements_and_too_few_trials_are_pointed_out():
    a, b = (
        sparcs.Model(series(a=counts(n)), requirement={"reliability": 0.8, "confidence": level})
        for n, level in ((4, 0.9), (3, 0.99))
    )
    result = sparcs.compare(a, b, trials=5)
    assert "different requirements" in result.warnings[0]
    assert "too few to rely on" in " ".join(str(result).split())
