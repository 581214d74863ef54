"""Demonstration plans, against binomial sampling plans and against enumeration."""

from itertools import combinations_with_replacement, count, product

import pytest
from scipy import stats

import sparcs

WANTED = {"reliability": 0.95, "confidence": 0.9}
CLEAN = {"trials": 20, "failures": 0}


def rocket(parts=12, entry=None, system=None, **keys):
    names = [f"p{i}" for i in range(parts)]
    return sparcs.Model(
        system={"series": names, **(system or {})},
        components={name: entry or {} for name in names},
        **{"requirement": WANTED, "method": "confidence", **keys},
    )


def advised(model, **options):
    return sparcs.advise(model, trials=20_000, **options)


def planned(advice):
    return {test.component: test.trials or test.missions for test in advice.tests}


def after(model, tests, failed=()):
    records = [
        {"component": name, "trials": trials, "failures": list(failed).count(name)}
        for name, trials in tests.items()
    ]
    return sparcs.assess(model.with_evidence(records), trials=4096)


@pytest.mark.parametrize("allowed", [0, 1, 3])
def test_flights_alone_are_the_binomial_sampling_plan(allowed):
    needed = next(n for n in count(1) if stats.binom.cdf(allowed, n, 0.05) <= 0.1)
    advice = advised(rocket(system={"test_cost": 5}), allow_failures=allowed)
    plan = advice.plan
    assert (plan.outcome, planned(advice), plan.cost) == ("meets", {"system": needed}, 5 * needed)
    assert plan.worst_failures == ({"system": allowed} if allowed else {})
    assert stats.binom.cdf(allowed, needed, plan.unreliability_to_pass) == pytest.approx(0.9)
    assert plan.chance_of_passing_as_observed is None


@pytest.mark.parametrize("method", ["confidence", "bayesian"])
def test_a_flight_is_chosen_only_while_it_costs_less_than_a_test_of_every_part(method):
    cheap, dear = (
        advised(rocket(4, CLEAN, {"test_cost": cost}, method=method)) for cost in (1, 30)
    )
    assert planned(cheap).keys() == {"system"}
    assert planned(dear).keys() == {"p0", "p1", "p2", "p3"}
    costs = {tuple(choice.blocks): choice.cost for choice in cheap.plan.choices}
    assert costs[("system",)] == cheap.plan.cost < costs[()] == dear.plan.cost


def test_a_module_is_tested_in_place_of_its_parts_and_the_rest_alone():
    model = sparcs.Model(
        system={"series": ["x", "stage"]},
        modules={"stage": {"series": ["a", "b", "c"], "test_cost": 1}},
        components={"x": CLEAN, "a": {}, "b": {}, "c": {}},
        requirement=WANTED,
        method="confidence",
    )
    assert planned(advised(model)) == {"stage": 45, "x": 25}


def test_the_plan_holds_wherever_the_failures_fall_and_is_near_the_cheapest():
    model = sparcs.Model(
        system={"parallel": ["a", "b"]},
        components={"a": {"trials": 5, "failures": 0}, "b": {**CLEAN, "test_cost": 3}},
        requirement={"reliability": 0.997, "confidence": 0.9},
        method="confidence",
    )

    def holds(tests):
        placings = combinations_with_replacement([name for name in tests if tests[name]], 2)
        return all(after(model, tests, failed).requirement.met for failed in placings)

    advice = advised(model, allow_failures=2)
    assert holds(planned(advice))
    saving = 0.85 * advice.plan.cost
    rivals = [{"a": int(saving - 3 * b), "b": b} for b in (0, *range(4, int(saving / 3) - 1, 6))]
    assert not any(map(holds, rivals))


def test_the_chance_of_passing_is_beta_binomial():
    model = rocket(1, {"trials": 60, "failures": 1}, method="bayesian")
    advice = advised(model, allow_failures=2)
    (trials,), plan = planned(advice).values(), advice.plan
    assert plan.chance_of_passing == pytest.approx(stats.betabinom.cdf(2, trials, 2, 60), abs=0.005)
    assert plan.chance_all_pass == pytest.approx(stats.betabinom.pmf(0, trials, 2, 60), abs=0.005)
    assert plan.chance_of_passing_as_observed == pytest.approx(stats.binom.cdf(2, trials, 1 / 60))
    assert stats.beta.cdf(0.05, 4, 58 + trials) > 0.9 > stats.beta.cdf(0.05, 4, 56 + trials)
    assert plan.chance_met == pytest.approx(plan.chance_of_passing, abs=1e-12)
    low, high = plan.chance_met_interval
    assert low < stats.betabinom.cdf(2, trials, 2, 60) < high
    assert 0.001 < plan.chance_met - low < 0.005


def test_passing_counts_as_meeting_only_if_the_plan_bears_its_failures():
    model = rocket(1, {"trials": 1, "failures": 0})
    plan = advised(model, allow_failures=1, budget=50).plan
    assert plan.if_passed.requirement.met
    assert not plan.if_worst.requirement.met
    assert plan.chance_met == pytest.approx(plan.chance_all_pass)
    assert plan.chance_of_passing > 1.5 * plan.chance_met


def test_timed_tests_are_the_chi_square_plan():
    model = rocket(1, {"missions": 10, "failures": 0})
    needed = stats.chi2.ppf(0.9, 2 * (1 + 1)) / 2 / 0.051293294 - 10
    assert planned(advised(model, allow_failures=1))["p0"] == pytest.approx(needed, rel=0.005)


def test_a_budget_buys_flights_where_they_give_more():
    advice = advised(rocket(system={"test_cost": 5}), budget=100)
    assert planned(advice) == {"system": 20}
    assert advice.plan.if_passed.bound.reliability == pytest.approx(0.1 ** (1 / 20))


def test_a_plan_after_failed_flights_is_confirmed_by_run():
    model = rocket(3, CLEAN, {"trials": 30, "failures": 1}, method="bayesian")
    advice = advised(model)
    more = [{"component": name, "trials": n, "failures": 0} for name, n in planned(advice).items()]
    again = sparcs.assess(model.with_evidence(more), trials=advice.plan.if_passed.trials)
    assert again.requirement.met
    assert again.provenance.digest == advice.plan.if_passed.digest
    assert [driver.share for driver in advice.drivers] == pytest.approx([0.25] * 3, abs=0.08)
    # One more clean flight is one more trial of each part.
    gains = {test.component: test.gain_per_cost for test in advice.ranking}
    assert gains["system"] == pytest.approx(3 * gains["p0"], rel=0.1)


@pytest.mark.parametrize(("method", "failures"), list(product(["bayesian", "confidence"], [0, 9])))
def test_only_observed_failures_advise_a_redesign(method, failures):
    advice = advised(rocket(3, system={"trials": 30, "failures": failures}, method=method))
    assert advice.plan.tests_alone_miss is bool(failures)
    assert ("better design" in str(advice)) is bool(failures)


def test_a_known_part_can_put_a_confidence_bound_out_of_reach():
    model = sparcs.Model(
        system={"series": ["a", "b"]},
        components={"a": CLEAN, "b": {"reliability": 0.9}},
        requirement=WANTED,
        method="confidence",
    )
    plan = advised(model).plan
    assert (plan.outcome, plan.limit.components) == ("unreachable", ["b"])


@pytest.mark.parametrize("allowed", [-1, 101, 1.5])
def test_allowed_failures_are_checked(allowed):
    with pytest.raises(sparcs.InputError, match="allow_failures"):
        advised(rocket(2, CLEAN), allow_failures=allowed)
