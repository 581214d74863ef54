"""Posteriors of lives agree with closed forms, and with plain sums over a grid of SciPy's laws."""

import math
from collections import Counter

import numpy as np
import pytest
import yaml
from scipy import stats

import sparcs
from sparcs._analyses.changes.explain import Assessed, explain
from sparcs._model.array_ops import ArrayOps
from sparcs._model.evidence import life_summary
from sparcs._model.evidence.lives import Lives
from sparcs._model.laws import life_posterior
from sparcs._model.laws.life_posterior import SCORES, WEIGHTS
from sparcs._model.model import definition_of
from tests.support.cases import CASES
from tests.support.numbers import near

KNOWN = yaml.safe_load((CASES / "lives.yaml").read_text())
EXACT = {"failure_times": [11, 17, 20, 26, 31], "suspensions": [15, {"time": 40, "count": 6}]}
INSPECTED = {
    "failure_times": [
        {"before": 10},
        {"after": 10, "before": 20, "count": 2},
        26,
        {"after": 20, "before": 40, "count": 3},
    ],
    "suspensions": [{"time": 40, "count": 5}],
}


def model(part, mission=12, **settings):
    return sparcs.Model(system="a", components={"a": part}, mission_time=mission, **settings)


def chance_of_less(model, reliability):
    """Return the posterior chance that reliability is below this, with no sampling."""
    unit = definition_of(model).units["a"]
    level, spread = (variable.name for variable in unit.law.variables)
    ops = ArrayOps({level: np.linspace(-8, 8, 1001), spread: SCORES[:, None]})
    hazards = unit.law.hazard(unit.use, ops) + 0 * SCORES[:, None]
    scores = [np.interp(-math.log(reliability), row, np.linspace(-8, 8, 1001)) for row in hazards]
    return WEIGHTS @ stats.norm.sf(scores)


def law_of(family, scale, slope):
    if family == "weibull":
        return stats.weibull_min(slope, scale=scale)
    return stats.lognorm(1 / slope, scale=scale)


def likelihood(law, data):
    total = 1.0
    for key, items in data.items():
        for item in (each if isinstance(each, dict) else {"time": each} for each in items):
            if "before" in item:
                term = law.sf(item.get("after", 0)) - law.sf(item["before"])
            else:
                term = (law.sf if key == "suspensions" else law.pdf)(item["time"])
            total = total * term ** item.get("count", 1)
    return total


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["name"])
def test_known_answers(case):
    found = sparcs.Model(case["model"], confidence=0.9)
    if "exact" in case:
        assert sparcs.exact(found).reliability == near(case["exact"]["reliability"], 1e-10)
        return
    run = sparcs.assess(found, trials=400_000, workers=1)
    for percent, expected in case["run"]["percentile"].items():
        assert run.percentile(percent).unreliability == near(1 - expected, 0.01)
        if "shape" not in case["model"]["components"]["a"]:
            assert chance_of_less(found, expected) == pytest.approx(percent / 100, abs=1e-4)
    if "b10_at_90_percent" in case:
        (b10,) = sparcs.curve(found, [1], b_life=[10], trials=400_000, workers=1).b_lives
        assert b10.bound == near(case["b10_at_90_percent"], 0.005)


@pytest.mark.parametrize("prior", ["uniform", "classical"])
@pytest.mark.parametrize("data", [EXACT, INSPECTED], ids=["seen", "inspected"])
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_fitted_life_agrees_with_a_sum_over_both_parameters(family, data, prior):
    # The grid is even in ln k and in z at the age 40, where the flat prior has the density 1 / k.
    slope, z = np.geomspace(1e-3, 15, 250)[:, None], np.linspace(-7, 4, 250)
    with np.errstate(all="ignore"):
        law = law_of(family, 40 * np.exp(np.clip(-z / slope, -700, 700)), slope)
        weights = likelihood(law, data) / slope
        if prior == "classical":
            share = 7 / 12 if data is EXACT else 5 / 12
            weights *= (law.pdf(40) / law.sf(40)) ** share
        weights = np.nan_to_num(weights, posinf=0)
        expected = [(weights * each).sum() / weights.sum() for each in (law.cdf(12), law.sf(100))]
    early, late = (model({"life": family, **data}, time, prior=prior) for time in (12, 100))
    assert [sparcs.exact(early).unreliability, sparcs.exact(late).reliability] == near(
        expected, 5e-4
    )


@pytest.mark.parametrize(("sigma", "median", "count"), [(3, 1e-3, 2), (0.03, 1e9, 5), (1, 1, 60)])
def test_a_complete_lognormal_sample_gives_the_non_central_t_bound(sigma, median, count):
    lives = stats.lognorm(sigma, scale=median).rvs(count, random_state=1)
    logs, mission = np.log(lives), median * math.exp(-sigma)
    statistic = (logs.mean() - math.log(mission)) / logs.std(ddof=1) * math.sqrt(count)
    found = model({"life": "lognormal", "failure_times": lives.tolist()}, mission)
    for reliability in (0.5, 0.8, 0.95):
        expected = stats.nct.sf(
            statistic, count - 1, stats.norm.ppf(reliability) * math.sqrt(count)
        )
        assert chance_of_less(found, reliability) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 1e-3), (30, 1e9), (0.3, 1e9), (30, 1e-3)])
def test_a_weibull_bound_follows_any_power_and_scale_of_time(shape, scale):
    def moved(time):
        return scale * (time / 30) ** (2 / shape)

    plain = {"failure_times": [11, 17, 20, 26, 31], "suspensions": [15, 40, 40]}
    other = {key: [moved(time) for time in times] for key, times in plain.items()}
    found = model({"life": "weibull", **other}, moved(12))
    assert chance_of_less(found, 0.8) == near(
        chance_of_less(model({"life": "weibull", **plain}), 0.8), 1e-4
    )


@pytest.mark.parametrize("prior", ["uniform", "jeffreys", "classical"])
def test_a_narrow_interval_or_prior_comes_to_the_plain_case(prior):
    blurred = [{"after": time - 1e-3, "before": time + 1e-3} for time in EXACT["failure_times"]]
    known = {"life": "weibull", "shape": 2, **EXACT}
    worth = (11**2 + 17**2 + 20**2 + 26**2 + 31**2 + 15**2 + 6 * 40**2) / 12**2
    timed = sparcs.exact(model({"missions": worth, "failures": 5}, prior=prior)).unreliability
    narrow = {"shape": {"lognormal": {"median": 2, "error_factor": 1.001}}}
    for change in ({}, narrow, {"failure_times": blurred}, narrow | {"failure_times": blurred}):
        assert sparcs.exact(model(known | change, prior=prior)).unreliability == near(timed, 1e-4)


@pytest.mark.parametrize("failed", [[], [20], [11, 17, 20, 26]])
def test_a_prior_on_the_shape_is_weighed_by_the_failures(failed):
    shapes, ages = np.linspace(1, 4, 3001), np.array([*failed, 15, 40, 40]) / 12
    sums, count = (ages ** shapes[:, None]).sum(axis=1), len(failed)
    weights = (shapes / sums) ** count * np.prod(ages[:count]) ** shapes / (shapes if count else 1)
    expected = np.average((sums / (sums + 1)) ** (count + 1), weights=weights)
    part = {"life": "weibull", "shape": {"uniform": {"low": 1, "high": 4}}}
    found = model(part | {"failure_times": failed, "suspensions": [15, 40, 40]}, prior="classical")
    assert sparcs.exact(found).unreliability == near(1 - expected, 1e-3)


def test_a_known_sigma_gives_the_normal_bound_and_with_no_failure_the_binomial_one():
    part = {"life": "lognormal", "sigma": 0.5}
    found = model(part | {"failure_times": [20, 45]})
    expected = stats.norm.cdf(math.log(30 / 12) / 0.5 + stats.norm.ppf(0.1) / math.sqrt(2))
    assert chance_of_less(found, expected) == near(0.1, 1e-3)
    found = model(part | {"suspensions": [{"time": 12, "count": 22}]})
    assert chance_of_less(found, 0.1 ** (1 / 22)) == near(0.1, 1e-3)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_many_lives_are_condensed_without_moving_the_answer(family, monkeypatch):
    random = np.random.default_rng(2)
    lives, ends = law_of(family, 30, 2).rvs(360, random), random.uniform(10, 50, 360)
    failed = lives[lives < ends].tolist()
    found = [{"after": time * random.random(), "before": time * 1.1} for time in failed[::2]]
    data = {"failure_times": [*failed[1::2], *found], "suspensions": ends[lives >= ends].tolist()}
    risks = []
    for few in (40, 1000):
        monkeypatch.setattr(life_summary, "_FEW", few)
        life_posterior.tables_of.cache_clear()
        risks.append(
            chance_of_less(model({"life": family, **data}), 0.82 if family == "weibull" else 0.95)
        )
    assert 0.01 < risks[0] < 0.99
    assert risks[0] == pytest.approx(risks[1], abs=1e-3)
    assert risks[0] != risks[1]


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize(("age", "mission"), [(30, 12), (30, 1e-6), (5e4, 1), (0, 1e-3)])
def test_a_unit_in_service_has_the_conditional_chance(family, age, mission):
    keys = {"shape": 2, "scale": 40} if family == "weibull" else {"sigma": 0.5, "median": 40}
    law, found = law_of(family, 40, 2), model({"life": family, **keys, "age": age}, mission)
    expected = -math.expm1(law.logsf(age + mission) - law.logsf(age))
    assert sparcs.exact(found).unreliability == near(expected, 1e-6)


def test_the_kernel_follows_a_lognormal_far_into_its_upper_tail():
    sigma = {"uniform": {"low": 0.1, "high": 0.1 + 1e-12}}
    for age in (40 * math.exp(3.6), 40 * math.exp(3.7), 40 * math.exp(5)):
        found = model({"life": "lognormal", "sigma": sigma, "median": 40, "age": age}, 10)
        law = law_of("lognormal", 40, 10)
        expected = math.exp(law.logsf(age + 10) - law.logsf(age))
        assert sparcs.assess(found, trials=100).reliability.mean == near(expected, 1e-8)


def test_age_is_not_inherited_and_times_may_have_units():
    part = {"life": "weibull", "shape": 3, "scale": "5000 h", "age": "125 days"}
    parts = {"a": part, "b": {"same_as": "a"}}
    both = sparcs.Model(system={"series": ["a", "b"]}, components=parts, mission_time="60000 min")
    assert sparcs.exact(both).reliability == near(math.exp(-(64 - 27 + 1) / 125), 1e-12)


def test_two_models_share_the_draws_of_the_same_lives_only():
    first = model({"life": "weibull", **EXACT})
    same, other = model({"life": "weibull", **EXACT}, 20), model({"life": "weibull", **INSPECTED})
    assert sparcs.compare(first, same, trials=5000).chance_a_better == 1
    assert sparcs.compare(first, other, trials=5000).differing == ["a", "a shape"]


def test_what_changed_names_new_lives_a_new_shape_and_a_new_age():
    def assessed(**keys):
        found = model({"life": "weibull", **EXACT, **keys})
        return Assessed(found, sparcs.assess(found, trials=5000))

    changes = [{"suspensions": [15]}, {"shape": 4}, {"life": "lognormal"}, {"age": 5}]
    assert [explain(assessed(), assessed(**it), []).causes[0].text for it in changes] == [
        "a: now 5 failures in 6 units, and was 5 failures in 12 units",
        "a: its law of life changed",
        "a: its law of life changed",
        "a: its age changed",
    ]


def test_a_mission_far_beyond_the_data_is_warned_of():
    part = {"life": "weibull", **EXACT}
    assert model(part, 80).warnings == []
    for found in (model(part, 81), model(part | {"age": 70})):
        assert sparcs.exact(found).warning_codes == ["beyond_the_data"]


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({}, "needs failure_times or suspensions, or else shape and scale"),
        ({"shape": 2}, "needs failure_times or suspensions"),
        ({"scale": 2}, "needs a shape too"),
        ({"shape": 2, "scale": 2, "suspensions": [1]}, "a.scale: is inferred from the suspensions"),
        ({"failure_times": [5, 5], "suspensions": [9]}, "fewer than two distinct failure times"),
        ({"failure_times": [{"before": 5}, {"before": 7}, 8]}, "fewer than two of its failures"),
        ({"failure_times": [{"after": 1, "before": 5}, 3]}, "could have come at one age"),
        ({"shape": 2, "failure_times": [{"before": 5}]}, "no unit is known to have lasted"),
        ({"failure_times": [0, 2, 3]}, r"failure_times\[0\]: a life must be above 0"),
        ({"failure_times": [{"after": 9, "before": 5}]}, "`after` is later than `before`"),
        ({"failure_times": [{"after": 9}]}, "needs a time, or else after and before"),
        ({"failure_times": [1, "2 /h"]}, r"failure_times\[1\]: must be a time"),
        ({"shape": 0, "suspensions": [1]}, "a.shape: must always be above 0"),
        ({"shape": "k", **EXACT}, "would change a parameter"),
        ({"sigma": 1, **EXACT}, "a.sigma: does not go with a Weibull life"),
        ({"failures": 1, **EXACT}, "a.failures: does not go with a Weibull life"),
        ({"prior": {"gamma": {"shape": 1, "rate": 1}}, **EXACT}, "take a named prior"),
        ({"location": 1, **EXACT}, "a.location: goes with a given scale"),
        ({"life": "normal"}, "must be 'weibull' or 'lognormal'"),
    ],
)
def test_faults(keys, fault):
    with pytest.raises(sparcs.InputError, match=fault):
        model({"life": "weibull", **keys}, parameters={"k": {"uniform": {"low": 1, "high": 2}}})


def test_very_many_lives_are_merged_whatever_their_order():
    ages = np.random.default_rng(1).integers(1, 500, (30_000, 2)).tolist()
    records = [(a, a + b % 3 if b % 5 else math.inf, b) for a, b in ages]
    counts = Counter()
    for lower, upper, count in records:
        counts[lower, upper] += count
    assert Lives.of(records).records == tuple((*span, counts[span]) for span in sorted(counts))


def test_a_pass_fail_part_has_no_age():
    with pytest.raises(sparcs.InputError, match="does not go with a pass/fail part"):
        model({"reliability": 0.9, "age": 3})
