"""Pairs of features, each of which has its own tests elsewhere."""

import math

import pytest
from scipy import stats

import sparcs

_ONE_TIME = """
mission_time: 100 h
system: {parallel: [b, c]}
components:
  a: {unreliability: 0.1, mission_only: true}
  b: {same_as: a}
  c: {same_as: a}
"""
_GROUP = "common_cause: {g: {members: [b, c], beta: 0.5}}"


def test_a_copy_of_a_chance_at_one_time_has_no_average():
    with pytest.raises(sparcs.InputError, match="holds only at the mission time"):
        sparcs.loads(_ONE_TIME, measure="availability")


@pytest.mark.parametrize(("more", "risk"), [("", 0.01), (_GROUP, 1 - 0.95 * (1 - 0.05**2))])
def test_open_psa_keeps_that_a_chance_holds_at_one_time(tmp_path, more, risk):
    path = tmp_path / "model.xml"
    sparcs.loads(_ONE_TIME + more).save(path)
    assert sparcs.exact(sparcs.load(path)).unreliability == pytest.approx(risk)
    with pytest.raises(sparcs.InputError, match="holds only at the mission time"):
        sparcs.load(path, measure="availability")
    with pytest.raises(sparcs.InputError, match="written for a mission of 100"):
        sparcs.load(path, mission_time=500)


@pytest.mark.parametrize(("own", "is_warned"), [("", True), (", dormancy: 0", False)])
def test_a_copy_that_loses_its_dormancy_is_named(own, is_warned):
    result = sparcs.exact(
        sparcs.loads(f"""
        mission_time: 100
        system: {{standby: [a, b]}}
        components: {{a: {{failure_rate: 0.01, dormancy: 1}}, b: {{same_as: a{own}}}}}
        """)
    )
    assert result.reliability == pytest.approx(2 / math.e)
    assert ("cold_copy" in result.warning_codes) == is_warned


def test_a_demonstration_counts_lives_of_known_shape_and_plans_the_rest():
    model = sparcs.loads("""
        mission_time: 100
        method: confidence
        requirement: {reliability: 0.9, confidence: 0.9}
        system: {series: [a, b]}
        components:
          a: {life: weibull, shape: 2, suspensions: [1000]}
          b: {trials: 5, failures: 0}
    """)
    advice = sparcs.advise(model, trials=4096)
    needed = math.ceil(math.log(0.1) / math.log(0.9))
    assert [(test.component, test.trials) for test in advice.tests] == [("b", needed - 5)]
    bound = advice.plan.if_passed.bound.unreliability
    assert bound == pytest.approx(stats.beta.ppf(0.9, 1, needed), rel=0.01)
    assert "lives_not_planned" in advice.warning_codes


def test_one_list_of_records_may_hold_counts_lives_and_repairs():
    model = sparcs.loads("""
        mission_time: 100 h
        time_unit: hours
        measure: availability
        system: {series: [a, b]}
        components:
          a: {test_time: 1000, failures: 1, repairs: 1, repair_time: 3}
          b: {life: weibull, shape: 2, suspensions: [500]}
    """)
    records = [
        {"component": "a", "test_time": 5, "failures": 1},
        {"component": "b", "time": 24, "state": "F"},
        {"component": "a", "repairs": 1, "repair_time": "1 day"},
    ]
    a, b = model.with_evidence(records).to_dict()["components"].values()
    assert a == {"test_time": 1005, "failures": 2, "repairs": 2, "repair_time": 27}
    assert b["failure_times"] == [24]
    with pytest.raises(sparcs.InputError, match=r"data\[3\]"):
        model.with_evidence([*records, {"component": "b", "time": -1, "state": "F"}])


def test_an_mtbf_with_no_mission_is_refused_at_its_key():
    with pytest.raises(sparcs.InputError, match=r"requirement\.mtbf: needs"):
        sparcs.loads("{system: a, components: {a: {reliability: 0.9}}, requirement: {mtbf: 5}}")


_YEARLY = """
mission_time: 24 h
frequency_unit: years
parameters: {bare: 2, yearly: 2 /year}
initiators: {i: %s}
components: {a: {unreliability: 0.01}}
sequences: {s: {initiator: i, failed: [a], end_state: damage}}
"""


@pytest.mark.parametrize(
    ("limit", "is_met"), [("0.019", False), ("0.021", True), ("2e-6 /h", False), ("3e-6 /h", True)]
)
def test_a_bare_limit_on_a_frequency_is_in_the_unit_of_the_results(limit, is_met):
    model = sparcs.loads(_YEARLY % "{frequency: yearly}", require=f"frequency={limit}")
    result = sparcs.assess(model, trials=100, workers=1)
    assert result.end_states[0].mean == pytest.approx(0.02)
    assert result.requirement.met is is_met


@pytest.mark.parametrize(
    "entry",
    ["{frequency: 2}", "{frequency: bare}", "{prior: {lognormal: {mean: 2, error_factor: 3}}}"],
)
def test_a_bare_frequency_between_two_units_is_refused(entry):
    with pytest.raises(sparcs.InputError, match=r"initiators\.i\.(frequency|prior): needs a unit"):
        sparcs.loads(_YEARLY % entry)
