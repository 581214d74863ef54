import json
import re

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.kinds import parse_request, parse_result
from sparcs._report.presenting import view_of
from sparcs._report.view import Chart, Mark
from tests.support.cases import CASES
from tests.support.numbers import near

PART = {"successes": 46, "failures": 4}
SMALL_RISK = {"unreliability": {"lognormal": {"median": 1e-12, "error_factor": 10}}}


def one_part(component=PART, **keys):
    return sparcs.Model(system="a", components={"a": component}, **keys)


def assess(component=PART, *, trials=50_000, percentiles=None, **keys):
    return sparcs.assess(one_part(component, **keys), trials=trials, percentiles=percentiles)


@pytest.mark.parametrize(
    ("requirement", "met"),
    [
        ({"reliability": 0.8, "confidence": 0.9}, True),
        ({"reliability": 0.9, "confidence": 0.9}, False),
        ({"unreliability": 0.2, "confidence": 0.9}, True),
        ({"reliability": 0.9}, True),
        ({"reliability": 0.91}, False),
    ],
)
def test_the_verdict_is_met_or_missed(requirement, met):
    result = assess(requirement=requirement)
    verdict = result.requirement
    assert verdict.met is met
    assert result.falls_short is not met
    assert verdict.probability == pytest.approx(stats.beta.sf(verdict.reliability, 47, 5), abs=0.01)


@pytest.mark.parametrize(
    "requirement",
    [{"reliability": stats.beta.ppf(0.1, 47, 5), "confidence": 0.9}, {"reliability": 47 / 52}],
)
def test_a_system_right_on_its_requirement_is_too_close_to_call_19_times_in_20(requirement):
    model = one_part(requirement=requirement)
    results = [sparcs.assess(model, trials=4000, seed=seed) for seed in range(200)]
    close = [result for result in results if result.requirement.met is None]
    assert 180 <= len(close) < 200
    assert close[0].falls_short
    assert "too close to call" in str(close[0])


@pytest.mark.parametrize(("target", "met"), [(0.05, True), (0.3, False)])
@pytest.mark.parametrize("confidence", [{}, {"confidence": 0.8}])
def test_a_system_that_mostly_fails_is_judged_the_right_way_round(target, met, confidence):
    result = assess(
        {"successes": 9, "failures": 39}, requirement={"reliability": target, **confidence}
    )
    assert result.requirement.met is met
    assert result.requirement.probability == pytest.approx(stats.beta.sf(target, 10, 40), abs=0.01)


@pytest.mark.parametrize(("first", "second", "target"), [(0.9, 0.8, 0.72), (0.7, 0.1, 0.07)])
def test_a_fixed_system_that_equals_its_target_meets_it(first, second, target):
    model = sparcs.Model(
        system={"series": ["a", "b"]},
        components={"a": {"reliability": first}, "b": {"reliability": second}},
        requirement={"reliability": target, "confidence": 0.99},
    )
    result = sparcs.assess(model, trials=1)
    assert (result.requirement.met, result.warnings) == (True, [])
    assert result.bound.interval == (result.bound.reliability,) * 2


def test_the_headline_bound_is_there_whatever_percentiles_are_asked_for():
    requirement = {"reliability": 0.8, "confidence": 0.9}
    result = assess(percentiles=[50], requirement=requirement)
    assert result.bound.reliability == assess().percentile(10).reliability
    assert (result.bound.confidence, assess().bound.confidence) == (0.9, 0.95)
    with pytest.raises(sparcs.InputError, match="percent 5 was not computed"):
        result.percentile(5)


def test_one_trial_claims_no_spread_and_no_closed_interval():
    result = assess(trials=1)
    assert (result.reliability.sd, result.beta_fit) == (None, None)
    assert result.percentile(50).interval == result.reliability.mean_interval == (0, 1)
    assert "--trials 368 or more" in result.warnings[0]
    assert "too few to rely on" in str(result)
    assert not assess(trials=368).warnings


def test_a_mean_that_rests_on_a_few_trials_is_flagged():
    heavy = {"unreliability": {"lognormal": {"median": 1e-20, "error_factor": 1000}}}
    assert "rests on a few draws" in assess(heavy).warnings[-1]


def test_mtbf_is_left_out_without_a_mission_and_null_when_infinite():
    assert "mtbf" not in assess().to_json()
    document = assess({"reliability": 1}, mission_time=5).to_dict()
    assert document["mtbf_at_component_means"] is document["percentiles"][0]["mtbf"] is None
    assert assess({"mtbf": 1e20}, mission_time=5).bound.mtbf == near(1e20, rel=1e-12)


def test_a_result_survives_json():
    result = assess(mission_time=5, requirement={"reliability": 0.8})
    assert parse_result(json.loads(result.to_json())).to_dict() == result.to_dict()


def test_the_lem_leads_with_its_bound_and_warns_of_its_prior():
    result = sparcs.assess(sparcs.load(CASES / "lem.yaml"), trials=10**5)
    sentence = r"Reliability is at least 0\.8(69|70)\d?, with 95% probability \(uniform prior\)\."
    assert re.match(sentence, str(result))
    assert "the uniform prior supplies 67% of the unreliability" in result.warnings[0]


@pytest.mark.parametrize(
    ("component", "alone", "warning"),
    [
        ({"trials": 98, "failures": 1}, 1 / 98, "supplies 49%"),
        ({"missions": 99, "failures": 0}, 0, "supplies all"),
        ({"trials": 10, "failures": 5, "prior": {"beta": {"a": 1, "b": 999}}}, 0.5, "well below"),
        ({"missions": 100, "failures": 20}, -np.expm1(-0.2), None),
    ],
)
def test_the_prior_is_weighed_against_the_observed_rate(component, alone, warning):
    result = assess(component)
    assert result.unreliability.from_tests_alone == pytest.approx(alone)
    assert [warning in text for text in result.warnings] == ([True] if warning else [])


def test_a_small_risk_leads_with_its_upper_bound_and_never_reads_as_1():
    result = assess(SMALL_RISK, requirement={"unreliability": 2e-11, "confidence": 0.95})
    view = view_of(result)
    printed = float(re.match(r"Unreliability is at most (\S+), with 95%", view.headline)[1])
    assert result.bound.unreliability <= printed < 1.15e-11
    assert all(row[1].text.startswith("1 - ") for row in view.parts[1].rows)
    (chart,) = (part for part in view.parts if isinstance(part, Chart))
    marks = [layer for layer in chart.layers if isinstance(layer, Mark)]
    assert chart.log_x
    assert [mark.value for mark in marks if mark.is_requirement] == [2e-11]
    assert marks[0].value == result.bound.unreliability


def test_a_fault_tree_leads_with_unreliability():
    assert str(assess(report_as="unreliability")).startswith("Unreliability is at most 0.17")


def test_more_trials_print_more_digits():
    few, many = (str(assess(trials=n)).split()[4] for n in (1000, 10**6))
    assert len(few) < len(many)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"trials": 0}, "trials: must be 1 or more"),
        ({"trials": 1.5}, "trials: must be a whole number"),
        ({"seed": -1}, "seed: must be 0 or more"),
        ({"trials": 9, "precision": 0.1}, "give trials or precision, not both"),
        ({"max_trials": 9}, "max_trials: applies only to a run for precision"),
        *(({"precision": bad}, "precision: must be a half") for bad in (0, "nan", "x%", [], True)),
        *(({"percentiles": [bad]}, "between 0 and 100") for bad in (0, 100, -5)),
        ({"percentiles": []}, "cannot be empty"),
        ({"generator": "ranf"}, "must be 'composite' or 'lee1977'"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(fields, message):
    with pytest.raises(sparcs.InputError, match=message):
        parse_request({"model": one_part().to_dict(), **fields})


def test_a_request_survives_json():
    request = parse_request({"model": one_part(), "precision": "1%", "percentiles": [50, 5, 5]})
    assert request.percentiles == [5, 50]
    assert parse_request(json.loads(json.dumps(request.to_dict()))) == request


def test_a_failed_run_leaves_an_earlier_samples_file_alone(tmp_path):
    file = tmp_path / "samples.npy"
    file.write_text("earlier")
    with pytest.raises(sparcs.InputError, match="chunk_size"):
        sparcs.assess(one_part(), samples=file, chunk_size=0)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
