import math
import re

import pytest
from scipy import optimize, stats

import sparcs
from tests.advice.exhaustive import Case
from tests.support.cases import CASES

FEW = 20_000
FORMS = ("trials", "successes", "missions", "test_time")
UNTESTED = {"trials": 0, "failures": 0}


def one_part(part, **keys):
    keys = {"requirement": {"reliability": 0.95, "confidence": 0.9}} | keys
    return sparcs.Model(system="a", components={"a": part}, **keys)


def amounts(advice):
    return {test.component: test.trials or test.missions for test in advice.tests}


def said(advice):
    return " ".join(str(advice).split())


def with_plan(model, advice):
    document = model.to_dict()
    for test in advice.tests:
        part = document["components"][test.component]
        key = next(key for key in FORMS if key in part)
        part[key] += getattr(test, key, test.trials)
    return sparcs.Model(document)


def test_an_untested_part_needs_the_success_run_count():
    model = one_part(UNTESTED)
    advice = sparcs.advise(model)
    (count,) = amounts(advice).values()

    assert count in (44, 45)
    assert (advice.plan.outcome, advice.plan.cost) == ("meets", count)
    assert advice.plan.chance_all_pass == pytest.approx(1 / (count + 1))
    # One failure in so few tests always misses.
    assert advice.plan.chance_met == pytest.approx(advice.plan.chance_all_pass)
    assert advice.plan.if_passed.digest == sparcs.assess(with_plan(model, advice)).provenance.digest
    assert advice.assessment == sparcs.assess(model)


def test_timed_tests_are_costed_by_time_and_match_the_gamma_quantile():
    part = {"test_time": 100, "failures": 1, "test_cost": 3, "evidence_since": "2020-01-01"}
    model = one_part(part, mission_time=10, time_unit="hours", prior="classical")
    advice = sparcs.advise(model, trials=FEW)
    needed = stats.gamma.ppf(0.9, 2) / -math.log(0.95) - 10

    (test,) = advice.tests
    assert needed < test.missions < 1.02 * needed
    assert (test.test_time, test.cost) == pytest.approx((10 * test.missions, 30 * test.missions))
    assert test.chance_of_passing == pytest.approx((10 / (10 + test.missions)) ** 2)
    assert sparcs.assess(with_plan(model, advice), seed=5).requirement.met


@pytest.mark.parametrize(
    "case",
    [
        Case("series", [(40, 0, 3), (40, 0, 7), (40, 0, 3)], 0.9148),
        Case("spared", [(20, 0, 3), (0, 0, 2), (40, 2, 1)], 0.9224),
        Case("backed", [(3, 0, 3), (3, 0, 20), (3, 2, 20)], 0.7944),
        Case("backed", [(3, 2, 2), (0, 0, 7), (0, 0, 20)], 0.47),
    ],
)
def test_a_plan_is_enough_and_within_five_percent_of_an_exhaustive_search(case):
    advice = sparcs.advise(case.model(), trials=FEW)

    assert case.chance([amounts(advice).get(name, 0) for name in "abc"]) > 0.9
    assert advice.plan.cost <= 1.05 * case.least_cost(advice.plan.cost)


def test_a_budget_buys_nearly_the_best_bound_of_all_plans():
    case = Case("spared", [(3, 1, 2), (3, 0, 3), (20, 0, 5)], 0.99)
    advice = sparcs.advise(case.model(), budget=40, trials=FEW)
    bound = case.bound([amounts(advice).get(name, 0) for name in "abc"])

    assert (advice.plan.outcome, advice.plan.if_passed.requirement.met) == ("budget", False)
    assert advice.plan.cost <= 40
    assert advice.plan.if_passed.bound.reliability == pytest.approx(bound, abs=1e-3)
    assert all(case.chance(plan, bound + 1e-3) < 0.9 for plan in case.plans_within(40))
    assert "falls short" in str(advice)


def test_the_chance_of_meeting_allows_for_failures():
    advice = sparcs.advise(one_part({"trials": 30, "failures": 0}), budget=200, trials=FEW)
    allowed = max(k for k in range(50) if stats.beta.cdf(0.05, 1 + k, 231 - k) > 0.9)
    low, high = advice.plan.chance_met_interval

    assert amounts(advice) == {"a": 200}
    assert advice.plan.chance_all_pass == pytest.approx(stats.betabinom.pmf(0, 200, 1, 31))
    assert low - 0.005 < stats.betabinom.cdf(allowed, 200, 1, 31) < high + 0.005
    assert high - low < 0.02
    ceiling = re.search(r"no plan at any cost has a chance above (\d+)%", said(advice))[1]
    assert 0 < int(ceiling) - 100 * (1 - 0.95**31) / 0.9 < 3


def test_a_budget_below_any_test_buys_none():
    advice = sparcs.advise(one_part({**UNTESTED, "test_cost": 5}), budget=4.9, trials=FEW)
    assert (advice.tests, advice.plan.cost) == ([], 0)
    assert "buys no test" in str(advice)


def test_a_budget_in_tenths_is_spent_whole():
    advice = sparcs.advise(one_part({**UNTESTED, "test_cost": 0.1}), budget=0.3, trials=FEW)
    assert (amounts(advice), advice.plan.cost) == ({"a": 3}, 0.3)


def test_a_requirement_on_the_mean():
    advice = sparcs.advise(one_part(UNTESTED, requirement={"reliability": 0.955}), trials=FEW)
    assert amounts(advice) == {"a": 21}  # The mean is (n + 1) / (n + 2).


def test_a_tiny_risk_needs_very_many_tests():
    model = one_part(UNTESTED, requirement={"unreliability": 1e-9, "confidence": 0.9})
    (count,) = amounts(sparcs.advise(model, trials=FEW)).values()
    assert 1 < count / (math.log(10) / 1e-9) < 1.02


def test_units_of_one_design_are_tested_once():
    model = sparcs.Model(
        system={"parallel": ["a", "b"]},
        components={"a": UNTESTED, "b": {"same_as": "a"}},
        requirement={"unreliability": 1e-4, "confidence": 0.9},
    )
    ((name, count),) = amounts(sparcs.advise(model, trials=FEW)).items()
    assert name == "a"
    assert 1 < (count + 1) / math.log(0.1, 0.99) < 1.02


def test_a_standby_pair_and_a_valve_share_tests_as_a_direct_search_does():
    model = sparcs.Model(
        system={"series": [{"standby": ["pump", "spare"]}, "valve"]},
        components={
            "pump": {"missions": 3, "failures": 1},
            "spare": {"same_as": "pump"},
            "valve": {"missions": 20, "failures": 0},
        },
        mission_time=1,
        requirement={"reliability": 0.98},
        prior="classical",
    )
    advice = sparcs.advise(model, trials=FEW)

    def cost(pump):
        # The means of exp(-x) (1 + x) for x ~ Gamma(2, m), and of exp(-x) for x ~ Gamma(1, m).
        pair = (pump / (pump + 1)) ** 2 * (1 + 2 / (pump + 1))
        return pump - 3 + 1 / (pair / 0.98 - 1) - 20

    least = optimize.minimize_scalar(cost, bounds=(14, 200)).fun
    assert least < advice.plan.cost < 1.03 * least


def test_a_part_that_takes_no_tests_is_named_as_the_limit():
    model = sparcs.Model(
        system={"series": ["a", "seal"]},
        components={"a": UNTESTED, "seal": {"reliability": 0.93}},
        requirement={"reliability": 0.95, "confidence": 0.9},
    )
    advice = sparcs.advise(model, trials=FEW)

    assert (advice.plan.outcome, advice.tests) == ("unreachable", [])
    assert advice.plan.limit.components == ["seal"]
    assert advice.plan.limit.bound.reliability == pytest.approx(0.93)
    assert "No testing can meet it" in str(advice)


def test_a_requirement_at_the_very_limit_has_no_plan():
    model = sparcs.Model(
        system={"series": ["a", "seal"]},
        components={"a": UNTESTED, "seal": {"reliability": 0.95}},
        requirement={"reliability": 0.95, "confidence": 0.9},
    )
    advice = sparcs.advise(model, trials=FEW)
    assert advice.plan.outcome == "not_found"
    assert "No plan of tests that clearly meets it" in said(advice)


def test_a_limit_within_the_noise_is_not_called_unreachable():
    seal = {"reliability": {"uniform": {"low": 0.9, "high": 1}}}
    model = sparcs.Model(
        system={"series": ["a", "seal"]},
        components={"a": UNTESTED, "seal": seal},
        requirement={"reliability": 0.9499},
    )
    advice = sparcs.advise(model, trials=FEW)
    assert advice.plan.outcome == "not_found"
    assert "NOT met: the mean is 0.47" in said(advice)


@pytest.mark.parametrize("backup", [{"reliability": 0.9}, {**UNTESTED, "test_cost": 1e6}])
def test_a_branch_that_always_fails_today_is_mended_by_tests_of_both_its_parts(backup):
    poor = {"trials": 20, "failures": 15, "demands": 1000}
    model = sparcs.Model(
        system={"parallel": [{"series": ["a", "b"]}, "backup"]},
        components={"a": poor, "b": poor, "backup": backup},
        requirement={"reliability": 0.99, "confidence": 0.9},
    )
    advice, bought = (sparcs.advise(model, trials=FEW, budget=budget) for budget in (None, 1e6))
    assert advice.plan.outcome == "meets"
    assert set(amounts(advice)) >= set(amounts(bought)) == {"a", "b"}
    if "reliability" in backup:
        # Each part's hazard is close to Gamma(16) / trials, and the branch needs 0.9.
        least = 2 * 1000 * stats.gamma.ppf(0.9, 32) / -math.log(0.9)
        assert advice.plan.cost == pytest.approx(least, rel=0.01)


def test_cheap_tests_are_cut_back_once_dear_ones_are_rounded_up():
    case = Case("series", [(10, 0, 1), (10**9, 0, 1), (10, 0, 10_000)], 0.85)
    found = amounts(sparcs.advise(case.model(), trials=FEW))
    assert found["c"] == 4
    assert case.chance((found["a"] * 0.8, 0, 4)) < 0.9 < case.chance((found["a"], 0, 4))


def test_a_short_run_does_not_lead_to_needless_tests():
    advice = sparcs.advise(one_part({"trials": 1000, "failures": 0}), trials=1)
    assert (advice.plan.outcome, advice.tests) == ("not_needed", [])
    assert "too few to rely on" in said(advice)
    assert "A run of 1,000,000 draws meets it" in said(advice)


def test_a_chance_that_the_campaigns_cannot_resolve_is_given_as_a_range():
    advice = sparcs.advise(one_part({"missions": 9, "failures": 9}, mission_time=1), trials=FEW)
    assert f"meeting it is below {100 * advice.plan.chance_met_interval[1]:.2g}%" in said(advice)
    assert "A better design" in said(advice)
    assert "larger budget" not in said(advice)


@pytest.mark.parametrize(("target", "outcome"), [(0.9, "meets"), (1 - 1e-14, "not_found")])
def test_a_not_block_is_never_said_to_be_out_of_reach(target, outcome):
    poor = {"trials": 10, "failures": 7}
    model = sparcs.Model(
        system={"paths": [["a", "b"], [{"not": "a"}, {"not": "b"}]]},
        components={"a": poor, "b": poor},
        requirement={"reliability": target, "confidence": 0.9},
    )
    plan = sparcs.advise(model, trials=FEW).plan
    assert (plan.outcome, plan.limit) == (outcome, None)


def test_the_gain_of_a_first_test_that_outweighs_the_evidence():
    model = sparcs.Model(
        system="a",
        components={"a": {"missions": 0.1, "failures": 0}},
        mission_time=1,
        prior="classical",
    )
    (test,) = sparcs.advise(model).tests
    assert test.gain_per_cost == pytest.approx(0.05 ** (1 / 1.1) - 0.05**10, rel=0.02)


def test_no_test_is_recommended_when_none_can_matter():
    parts = {"a": UNTESTED, "b": {"reliability": 1}}
    advice = sparcs.advise(sparcs.Model(system={"parallel": ["a", "b"]}, components=parts))
    assert "No single test" in said(advice)


def test_a_met_requirement_needs_no_tests():
    advice = sparcs.advise(one_part({"trials": 99, "failures": 0}), trials=FEW)
    assert (advice.plan.outcome, advice.tests) == ("not_needed", [])


def test_a_part_whose_failure_helps_is_not_tested():
    model = sparcs.Model(
        system={"series": ["a", {"not": "b"}]},
        components={"a": UNTESTED, "b": {"trials": 50, "failures": 49}},
        requirement={"reliability": 0.8, "confidence": 0.9},
    )
    advice = sparcs.advise(model, trials=FEW)
    assert list(amounts(advice)) == ["a"]
    assert advice.ranking[-1].gain_per_cost < 0


def test_with_no_requirement_tests_are_ranked_by_gain_for_cost():
    case = Case("series", [(30, 0, 1), (30, 2, 10), (200, 1, 1)], 0.5, confidence=0.95)
    document = case.model().to_dict()
    del document["requirement"]
    advice = sparcs.advise(sparcs.Model(document))
    steps = {"a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 0, 1)}

    assert advice.plan is None
    assert [test.component for test in advice.tests] == ["a", "b", "c"]
    for test in advice.tests:
        gain = case.bound(steps[test.component]) - case.bound((0, 0, 0))
        assert test.gain_per_cost == pytest.approx(gain / test.cost, rel=0.1)


def test_the_lem_plan_holds_on_another_seed_and_beats_equal_testing():
    lem = sparcs.load(CASES / "lem.yaml")
    model = sparcs.Model(lem, requirement={"reliability": 0.9, "confidence": 0.9})
    advice = sparcs.advise(model)
    assert sparcs.assess(with_plan(model, advice), seed=77).requirement.met

    document = model.to_dict()
    each = 3 * advice.plan.cost / len(document["components"])
    for part in document["components"].values():
        key = next(key for key in FORMS if key in part)
        part[key] += math.ceil(each) * (document["mission_time"] if key == "test_time" else 1)
    assert sparcs.assess(sparcs.Model(document), trials=100_000).requirement.met is False


@pytest.mark.parametrize(
    ("keys", "place"),
    [({"budget": 0}, "budget"), ({"budget": math.nan}, "budget"), ({"trials": 1e9}, "trials")],
)
def test_bad_arguments_are_named(keys, place):
    with pytest.raises(sparcs.InputError, match=place):
        sparcs.advise(one_part(UNTESTED), **keys)


def test_a_confidence_beyond_the_search_is_refused():
    model = one_part(UNTESTED, requirement={"reliability": 0.9, "confidence": 0.9999999})
    with pytest.raises(sparcs.InputError, match=r"confidence from 0\.00001 to 0\.99999"):
        sparcs.advise(model)
