"""A life's two parameters make one driver, whose share a plain simulation confirms."""

import numpy as np
import pytest

import sparcs

FIRST = {"life": "weibull", "failure_times": [11, 17, 20, 26, 31, 38], "suspensions": [15, 40, 40]}
SECOND = {"life": "lognormal", "failure_times": [9, 14, 22, 30, 45], "suspensions": [50]}
GIVEN = {"life": "weibull", "shape": {"uniform": {"low": 1, "high": 3}}, "scale": 30}


@pytest.mark.parametrize("copies", [1, 2])
def test_shares_of_parts_in_series_are_those_of_a_product(copies):
    parts = {"a": FIRST, "b": SECOND, "c": GIVEN, "d": {"trials": 20, "failures": 1}}
    parts |= {"a2": {"same_as": "a"}} if copies == 2 else {}
    model = sparcs.Model(system={"series": list(parts)}, components=parts, mission_time=12)
    factors = {
        name: model.posterior(name).sample(200_000, seed=seed)["reliability"]
        for seed, name in enumerate("abcd")
    }
    factors["a"] **= copies
    spreads = {name: each.var() / each.mean() ** 2 for name, each in factors.items()}
    total = np.prod([1 + spread for spread in spreads.values()]) - 1
    advice = sparcs.advise(model, trials=20_000)
    shares = {driver.component: driver.share for driver in advice.drivers}
    assert shares == pytest.approx({name: spreads[name] / total for name in spreads}, abs=0.01)
    assert {driver.component: driver.units for driver in advice.drivers}["a"] == copies
    assert [test.component for test in advice.ranking] == ["d"]


def test_a_requirement_that_only_life_tests_could_meet_is_not_called_unreachable():
    required = {"reliability": 0.99, "confidence": 0.9}
    for others in ({}, {"d": {"trials": 20, "failures": 1}}):
        parts = {"a": FIRST, **others}
        model = sparcs.Model(
            system={"series": list(parts)}, components=parts, mission_time=5, requirement=required
        )
        advice = sparcs.advise(model, trials=20_000)
        assert advice.plan.outcome == "not_found"
        assert "lives_not_planned" in advice.warning_codes
