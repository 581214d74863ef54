"""B-lives and mean lives agree with closed forms, and with the same integral in each draw."""

import math

import numpy as np
import pytest
from scipy import special, stats

import sparcs
from tests.support.numbers import near

FITTED = {"life": "weibull", "failure_times": [11, 17, 20, 26, 31, 38], "suspensions": [15, 40, 40]}


def model(system="a", requirement=None, **parts):
    required = {"requirement": requirement} if requirement else {"confidence": 0.9}
    return sparcs.Model(system=system, components=parts, mission_time="10 h", **required)


def lives(model, percents=(10,), trials=100_000):
    return sparcs.curve(model, [1], b_life=percents, mean_life=True, trials=trials, workers=1)


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 1e3), (1, 1e-3), (3, 1e6), (30, 7)])
def test_given_weibull_parts_in_series_are_a_weibull(shape, scale):
    part = {"life": "weibull", "shape": shape, "scale": scale}
    found = lives(model({"series": ["a", "b"]}, a=part, b={"same_as": "a"}), [0.1, 10, 90], 100)
    whole = stats.weibull_min(shape, scale=scale / 2 ** (1 / shape))
    for row in found.b_lives:
        assert (row.bound, row.median) == near((whole.ppf(row.percent / 100),) * 2, 1e-6)
    assert found.mean_life.bound == near(whole.mean(), 1e-4)


def test_a_constant_rate_gives_the_chi_square_bounds():
    found = lives(model(a={"test_time": 900, "failures": 3, "prior": "classical"}))
    mtbf = 1800 / stats.chi2.ppf([0.9, 0.5], 8)
    assert [found.mean_life.bound, found.mean_life.median] == near(mtbf, 0.01)
    assert [found.b_lives[0].bound, found.b_lives[0].median] == near(-math.log(0.9) * mtbf, 0.01)
    low, high = found.mean_life.bound_interval
    assert low < found.mean_life.bound < high < 1.02 * low


def test_a_fitted_life_has_the_percentiles_of_its_draws():
    found, drawn = lives(model(a=FITTED)), model(a=FITTED).posterior("a").sample(400_000)
    shape, scale = drawn["shape"], drawn["scale"]
    mean, b10 = scale * special.gamma(1 + 1 / shape), scale * (-math.log(0.9)) ** (1 / shape)
    for row, values in ((found.mean_life, mean), (found.b_lives[0], b10)):
        assert [row.bound, row.median] == near(np.quantile(values, [0.1, 0.5]), 0.01)


def test_a_unit_in_service_has_what_is_left_of_its_life():
    found = lives(model(a={"life": "weibull", "shape": 3, "scale": 50, "age": 30}), trials=100)
    assert found.b_lives[0].bound == near((30**3 - 50**3 * math.log(0.9)) ** (1 / 3) - 30, 1e-5)


def test_a_system_that_may_last_for_ever_has_no_mean_life():
    found = lives(model({"parallel": ["a", "b"]}, a=FITTED, b={"reliability": 0.5}), [10, 60], 5000)
    assert [row.median is None for row in found.b_lives] == [False, True]
    assert found.mean_life is None
    assert "no_mean_life" in found.warning_codes
    assert "never reached" in str(found)


def test_a_system_that_can_recover_has_no_life():
    with pytest.raises(sparcs.InputError, match="has no one life"):
        lives(model({"not": "a"}, a=FITTED))
    with pytest.raises(sparcs.InputError, match="has no one life"):
        model({"not": "a"}, {"b_life": 10, "at_least": 5}, a=FITTED)


def test_a_curve_far_beyond_the_data_is_warned_of():
    assert "beyond_the_data" not in sparcs.curve(model(a=FITTED), [80], trials=100).warning_codes
    assert "beyond_the_data" in sparcs.curve(model(a=FITTED), [81], trials=100).warning_codes


@pytest.mark.parametrize("hours", [5, 10, 14])
def test_a_requirement_on_a_b_life_is_judged_at_its_own_time(hours):
    drawn = model(a=FITTED).posterior("a").sample(400_000)
    chance = np.mean(drawn["scale"] * (-math.log(0.9)) ** (1 / drawn["shape"]) >= hours)
    required = model(
        "a", {"b_life": 10, "at_least": f"{60 * hours} min", "confidence": 0.9}, a=FITTED
    )
    run = sparcs.assess(required, trials=100_000)
    for found in (run, sparcs.curve(required, [1], trials=100_000)):
        assert found.requirement.probability == pytest.approx(chance, abs=0.006)
        assert found.requirement.met == (chance > 0.9) != found.falls_short
        assert f"the B10 life is at least {hours} hours" in " ".join(str(found).split())
    assert run.bound == sparcs.assess(model(a=FITTED), trials=100_000).bound
