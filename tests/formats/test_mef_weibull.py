"""Open-PSA's `Weibull` is a Weibull life, in both directions."""

import math

import pytest
from scipy import stats

import sparcs
from sparcs._formats.mef.writer import write_mef
from tests.support.fault_trees import TIME, one_event, read, scram_probability, tag
from tests.support.numbers import near

SCALE = tag("lognormal-deviate", 50000, 3, 0.95)
SHAPE = tag("uniform-deviate", 1, 3)


def risk(time, scale=20000, shape=1.7):
    return stats.weibull_min.cdf(time, shape, scale=scale)


@pytest.mark.parametrize(("start", "duty"), [(0, 1), (3000, 1), (100, 0.5), (9000, 1)])
def test_a_curve_follows_it(start, duty):
    model = read(one_event(tag("Weibull", 20000, 1.7, start, tag("mul", duty, TIME))))
    assert model.warnings == []
    for point in sparcs.curve(model, [2000, 8760, 40000], trials=10).points:
        assert point.mean_unreliability == near(risk(duty * point.time - start), 1e-12)


def test_a_drawn_scale_gives_its_point_value_and_its_percentiles():
    model = read(one_event(tag("Weibull", SCALE, 2, 0, TIME)))
    assert sparcs.exact(model).unreliability == near(0.0302287, 2e-6)
    sigma = math.log(3) / stats.norm.ppf(0.95)
    low = 50000 * math.exp(-(sigma**2) / 2) / 3
    assert sparcs.assess(model, trials=400_000).bound.unreliability == near(
        risk(8760, low, 2), 0.01
    )


def test_a_multiple_of_a_deviate_scales_it():
    model = read(one_event(tag("Weibull", tag("mul", 2, SCALE), tag("div", SHAPE, 4), 0, TIME)))
    assert sparcs.exact(model).unreliability == near(risk(8760, 100_000, 0.5), 1e-12)


@pytest.mark.parametrize(
    "expression",
    [
        tag("Weibull", SCALE, 2, 0, 5000),
        tag("sub", 1, tag("Weibull", 20000, 1.7, 0, TIME)),
        tag("Weibull", tag("mul", 2, TIME), 1.7, 0, TIME),
        tag("ite", tag("lt", TIME, 9000), tag("Weibull", 20000, 1.7, 0, TIME), 0.5),
    ],
)
def test_one_that_does_not_follow_the_mission_holds_only_at_its_time(expression):
    model = read(one_event(expression))
    assert 0 < sparcs.exact(model).unreliability < 1
    with pytest.raises(sparcs.InputError, match="only at the mission time"):
        sparcs.curve(model)


@pytest.mark.parametrize(
    "expression",
    [
        tag("Weibull", 20000, 2, SHAPE, TIME),
        tag("Weibull", tag("div", 1, SCALE), 2, 0, TIME),
        tag("mul", 0.5, tag("Weibull", SCALE, 2, 0, TIME)),
        tag("sub", 1, tag("Weibull", SCALE, 2, 0, TIME)),
    ],
)
def test_other_uses_of_a_deviate_are_refused(expression):
    with pytest.raises(sparcs.InputError, match="arithmetic on a random deviate"):
        read(one_event(expression))


def test_a_given_life_is_written_and_read_back(tmp_path):
    part = {
        "life": "weibull",
        "shape": {"uniform": {"low": 1, "high": 3}},
        "scale": {"lognormal": {"median": 300, "error_factor": 1.5}},
        "location": 10,
    }
    parts = {"a": part, "b": {"same_as": "a", "operating_time": 50}}
    model = sparcs.Model(system={"parallel": ["a", "b"]}, components=parts, mission_time="100 h")
    text, value = write_mef(model), sparcs.exact(model).unreliability
    assert sparcs.exact(read(text)).unreliability == near(value, 1e-12)
    assert scram_probability(text, tmp_path) == near(value, 1e-5)
    first, second = (sparcs.assess(each, trials=200_000) for each in (model, read(text)))
    assert second.unreliability.mean == near(first.unreliability.mean, 0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"failure_times": [3, 5]},
        {"shape": 2, "suspensions": [5]},
        {"shape": 2, "scale": 9, "age": 1},
    ],
)
def test_a_life_that_open_psa_cannot_say_is_refused_by_name(keys):
    model = sparcs.Model(system="a", components={"a": {"life": "weibull", **keys}}, mission_time=1)
    with pytest.raises(sparcs.InputError, match=r"Open-PSA cannot take a Weibull life \(a\)"):
        write_mef(model)
