import math

import mpmath
import pytest
from scipy import stats

import sparcs
from sparcs._model.chances import mean_chance
from sparcs._model.distributions import Beta, Constant, Gamma
from sparcs._model.model import definition_of
from tests.support.numbers import near


def unit_of(component, **keys):
    model = sparcs.Model(system="a", components={"a": component}, **keys)
    return definition_of(model).units["a"]


def warnings_of(component, **keys):
    return " ".join(sparcs.Model(system="a", components={"a": component}, **keys).warnings)


@pytest.mark.parametrize(
    ("prior", "pass_fail", "timed"),
    [
        ("uniform", Beta(3, 9), Gamma(3, 21)),
        ("jeffreys", Beta(2.5, 8.5), Gamma(2.5, 20)),
        ("classical", Beta(3, 8), Gamma(3, 20)),
        ("fiducial", Beta(3, 8), Gamma(2, 20)),
    ],
)
def test_named_priors_give_their_posteriors(prior, pass_fail, timed):
    for counts in ({"successes": 8}, {"trials": 10}):
        design = unit_of({**counts, "failures": 2}, prior=prior).design
        assert design.belief == pass_fail
    for time in ({"missions": 20}, {"test_time": "100 h"}):
        design = unit_of({**time, "failures": 2}, prior=prior, mission_time="300 min").design
        assert design.belief == timed


def test_a_components_own_prior_replaces_the_models():
    beta = unit_of({"trials": 10, "failures": 2, "prior": {"beta": {"a": 1, "b": 50}}})
    assert beta.design.belief == Beta(3, 58)
    prior = {"gamma": {"shape": 0.5, "rate": "2 days"}}
    gamma = unit_of({"missions": 20, "failures": 2, "prior": prior}, mission_time="6 hours")
    assert gamma.design.belief == Gamma(2.5, 28)


def test_the_fiducial_prior_takes_a_clean_timed_record_as_perfect():
    design = unit_of({"missions": 20, "failures": 0}, prior="fiducial").design
    assert design.belief == Constant(0)


@pytest.mark.parametrize(
    "component",
    [
        {"failure_rate": 0.024},
        {"failure_rate": "1e-3 /hour"},
        {"failure_rate": "1e-3/h"},
        {"failure_rate": "1e-3 1/h"},
        {"failure_rate": "8.76 per year"},
        {"failure_rate": "1e6 FIT"},
        {"failure_rate": "1000 FPMH"},
        {"mtbf": "1000 Hours"},
        {"mtbf": "3.6e6 s"},
        {"mtbf": "500 h", "operating_time": "1 day"},
        {"mtbf": {"uniform": {"low": "500 h", "high": "1500 h"}}},
        {"failure_rate": {"gamma": {"shape": 2, "rate": "2000 h"}}},
        {"failure_rate": {"lognormal": {"mean": "1e-3 /h", "error_factor": 3}}},
    ],
)
def test_every_spelling_of_a_rate_gives_one_reliability(component):
    unit = unit_of(component, mission_time=2, time_unit="days")
    assert mean_chance(unit).works == near(math.exp(-0.048), rel=1e-14)


def test_a_model_may_count_in_its_own_measure_of_use():
    unit = unit_of({"failure_rate": "0.01 /cycle"}, mission_time="50 cycles")
    assert mean_chance(unit).works == pytest.approx(math.exp(-0.5))


def test_the_error_factor_is_the_95th_percentile_over_the_median():
    given = {"unreliability": {"lognormal": {"median": 1e-4, "error_factor": 3}}}
    found = unit_of(given).design.belief
    assert stats.lognorm(found.sigma, scale=math.exp(found.mu)).ppf(0.95) == pytest.approx(3e-4)


@pytest.mark.parametrize(
    ("reliability", "risk"), [(0.999999999999, 1e-12), ("0.999999999999999999997", 3e-21)]
)
def test_a_reliability_of_many_nines_keeps_its_risk(reliability, risk):
    model = sparcs.Model(system="a", components={"a": {"reliability": reliability}})
    assert mean_chance(definition_of(sparcs.Model(model.to_dict())).units["a"]).fails == risk


@pytest.mark.parametrize("demands", [0, 1, 7, 1001, 10**7])
@pytest.mark.parametrize("trials", [20, 10**9, 10**14])
def test_mean_over_many_demands_is_a_ratio_of_beta_functions(demands, trials):
    chance = mean_chance(unit_of({"trials": trials, "failures": 1, "demands": demands}))
    with mpmath.workdps(60):
        works = mpmath.beta(2, trials + demands) / mpmath.beta(2, trials)
        assert chance == pytest.approx((float(works), float(1 - works)), rel=1e-11, abs=0)


def test_units_of_one_design_share_a_draw_but_not_their_use():
    components = {
        "a": {"trials": 9, "failures": 0, "demands": 3},
        "b": {"same_as": "c"},
        "c": {"same_as": "a", "demands": 2},
    }
    units = definition_of(sparcs.Model(system={"series": ["b", "c"]}, components=components)).units
    assert [(unit.design.name, unit.exposure) for unit in units.values()] == [("a", 1), ("a", 2)]


def test_a_parameter_named_like_a_component_has_its_own_draw():
    model = sparcs.Model(
        system={"series": ["a", "b"]},
        components={"a": {"trials": 5, "failures": 0}, "b": {"unreliability": "a"}},
        parameters={"a": {"beta": {"a": 1, "b": 9}}},
    )
    assert len({design.law.variable.name for design in definition_of(model).designs.values()}) == 2


@pytest.mark.parametrize(
    ("component", "keys", "words"),
    [
        ({"missions": 3, "failures": 0}, {}, "under 10 missions: a"),
        ({"missions": 30, "failures": 1}, {"prior": "fiducial"}, "optimistic"),
        ({"trials": 3, "failures": 0, "prior": {"beta": {"a": 99, "b": 1}}}, {}, "swapped"),
        ({"unreliability": {"lognormal": {"median": 0.1, "error_factor": 10}}}, {}, "clipped to 1"),
        ({"unreliability": {"gamma": {"shape": 1, "rate": 5}}}, {}, "clipped to 1"),
        ({"unreliability": {"normal": {"mean": 0.01, "sd": 0.01}}}, {}, "clipped to 0"),
        ({"mtbf": 9, "operating_time": 2}, {"mission_time": 1}, "longer than the mission"),
        ({"unreliability": {"uniform": {"low": 0.5, "high": 1.5}}}, {}, "clipped to 1"),
        ({"trials": 0, "failures": 0}, {}, "with no trials"),
        (
            {"reliability": 1},
            {"requirement": {"reliability": 0.9, "confidence": 0.05}},
            "0.95 meant",
        ),
        ({"reliability": 1}, {"parameters": {"spare": 0.1}}, "unused parameters"),
    ],
)
def test_doubtful_input_draws_a_warning(component, keys, words):
    assert words in warnings_of(component, **keys)


def test_sound_input_draws_no_warning():
    assert not warnings_of({"unreliability": {"lognormal": {"median": 1e-4, "error_factor": 3}}})
    assert not warnings_of({"missions": 10, "failures": 0})
