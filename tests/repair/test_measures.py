"""No number of one measure is given under the name of another, and people read the right word."""

import math
import re
from itertools import pairwise

import pytest

import sparcs
from sparcs._analyses.kinds import parse_request
from sparcs._report.document import render_report
from tests.repair.models import YEAR, averaged, voted
from tests.support.command import run_sparcs
from tests.support.numbers import near

PUMP = {"test_time": 50_000, "failures": 5, "repairs": 5, "repair_time": 40}
VALVE = {"test_time": 1e6, "failures": 4, "test_interval": YEAR}
QUICK = {"trials": 20_000}


def refusal(*arguments, **keys):
    with pytest.raises(sparcs.InputError) as caught:
        averaged(*arguments, **keys)
    return caught.value.faults[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"mttr": 8},
        {"repairs": 2, "repair_time": 9},
        {"test_interval": 9},
        {"diagnostic_coverage": 1},
    ],
)
def test_repair_under_reliability_is_refused_with_the_way_out(keys):
    fault = refusal("a", {"a": {"mtbf": 1000, **keys}}, measure="reliability")
    assert (fault.code, fault.path) == ("wrong_measure", ("components", "a", next(iter(keys))))
    assert "measure: availability" in fault.cause


@pytest.mark.parametrize(
    ("part", "more", "words"),
    [
        (
            {"mtbf": 9},
            {"measure": "reliability", "requirement": {"availability": 0.9}},
            "measures r",
        ),
        (PUMP, {"requirement": {"mtbf": 5000}}, "no repair"),
        (PUMP, {"requirement": {"b_life": 10, "at_least": 50}}, "repair"),
        ({"life": "weibull", "shape": 2, "scale": 9, "mttr": 8}, {}, "has mttr and life"),
        ({"life": "weibull", "shape": 2, "scale": 9, "test_interval": 8}, {}, "constant failure"),
        ({"trials": 9, "failures": 1, "mttr": 8}, {}, "has trials and mttr"),
        ({"unreliability": 0.1, "test_interval": 8}, {}, "constant failure rate"),
        ({"mttr": 8}, {}, "needs one of"),
        (PUMP | {"mttr": 8}, {}, "only one of them"),
        (PUMP | {"operating_time": 5}, {}, "runs throughout"),
        (PUMP | {"age": 5}, {}, "does not go with a repaired part"),
        (PUMP | {"repairs": 0, "repair_time": 0}, {}, "has no repair yet"),
        ({"mtbf": 9, "repairs": 2}, {}, "no repair_time"),
        ({"mtbf": 9, "mttr": 0}, {}, "above 0"),
        ({"mtbf": 9, "test_interval": 0}, {}, "above 0"),
        ({"mtbf": 9, "test_coverage": 0.9}, {}, "needs a test_interval"),
        (VALVE | {"diagnostic_coverage": 60}, {}, "between 0 and 1"),
        ({"unreliability": 0.1, "mission_only": True}, {}, "only at the mission time"),
    ],
)
def test_what_does_not_go_with_repair_is_refused_by_name(part, more, words):
    assert words in refusal("a", {"a": part}, **more).cause


def test_blocks_that_mean_survival_are_refused():
    parts = {"a": {"mtbf": 900}, "b": {"same_as": "a"}}
    assert "standby block" in refusal({"standby": ["a", "b"]}, parts).cause
    tested = {"series": ["a", "b"], "trials": 9, "failures": 0}
    assert "as a whole" in refusal(tested, parts).cause
    phases = [{"name": "only", "duration": 9, "system": "a"}]
    for measure in ("availability", "instant"):
        with pytest.raises(sparcs.InputError, match="phases"):
            sparcs.Model(phases=phases, components={"a": PUMP}, measure=measure)


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        (lambda model: sparcs.exact(model, formula="disjoint"), "one instant"),
        (lambda model: sparcs.exact(model, bracket=0.01), "one instant"),
        (lambda model: sparcs.assess(model, generator="lee1977"), "availability"),
        (lambda model: sparcs.assess(sparcs.Model(model, method="confidence")), "availability"),
        (lambda model: sparcs.compare(model, sparcs.Model(model, measure="instant")), "--measure"),
    ],
)
def test_analyses_of_one_instant_refuse_an_average(analysis, words):
    with pytest.raises(sparcs.InputError, match=words):
        analysis(averaged("a", {"a": {"test_time": 1e6, "failures": 2}}))


def test_units_and_parameters_serve_every_key():
    plain = {"mttr": 12, "test_interval": 4380, "first_test": 730, "test_coverage": 0.9}
    named = {
        "mttr": "0.5 days",
        "test_interval": "T",
        "first_test": "1 month",
        "test_coverage": "c",
    }
    a, b = (
        sparcs.exact(averaged("a", {"a": {"mtbf": 1e5, **keys}}, parameters=parameters))
        for keys, parameters in ((plain, {}), (named, {"T": "6 months", "c": 0.9}))
    )
    assert (b.unreliability, b.warnings) == (near(a.unreliability, 1e-12), [])


def test_likely_slips_get_a_warning():
    parts = {"a": VALVE | {"repairs": 9, "repair_time": 90}, "b": {"same_as": "a"}}
    model = averaged({"series": ["a", "b"]}, parts, requirement={"reliability": 0.9})
    codes = {"repairs_exceed_failures", "untested_copy", "requirement_measure"}
    assert codes <= set(sparcs.exact(model).warning_codes)


def test_the_verdict_the_down_time_and_the_bands_follow_the_average():
    model = voted(1, 2, VALVE, beta=0.02, requirement={"unavailability": 1e-3, "confidence": 0.9})
    found = sparcs.assess(model, **QUICK)
    risk = found.bound.unreliability
    assert (found.requirement.met, found.bound.mtbf) == (False, None)
    assert found.down_hours_per_year.bound == near(YEAR * risk, 1e-12)
    assert found.safety.bound.risk_reduction_factor == near(1 / risk, 1e-12)
    assert found.safety.bound.sil == math.floor(-math.log10(risk)) == 2
    assert "probability of failure alone" in str(found)
    assert sparcs.assess(averaged("a", {"a": PUMP}), **QUICK).safety is None


@pytest.mark.parametrize("measure", ["availability", "instant"])
@pytest.mark.parametrize("kind", ["run", "exact", "curve", "compare", "advise"])
def test_no_text_for_people_speaks_of_reliability(kind, measure):
    settings = {"measure": measure, "requirement": {"availability": 0.99, "confidence": 0.9}}
    parts = {"reliability lab": PUMP | {"failures": 0, "repairs": 1}, "b": VALVE}
    model = averaged({"series": list(parts)}, parts, name="reliable plant", **settings)
    options = {"importance": True, "cuts": True} if kind == "exact" else {"trials": 5000}
    options |= {"other": sparcs.Model(model, prior="jeffreys")} if kind == "compare" else {}
    request = parse_request({"kind": kind, "model": model, **options})
    result = getattr(sparcs, "assess" if kind == "run" else kind)(model, **options)
    page = re.sub(r"<style.*?</style>|<[^>]*>", " ", render_report(result, request), flags=re.S)
    assert result.measure == measure
    for text in (str(result), page):
        assert "reliable plant" in text or kind != "compare"
        assert "availab" in text
        assert not re.findall(r".{0,40}[Rr]eliab(?!ility lab|le plant).{0,20}", text)
    assert "nothing is repaired" not in page


def test_the_curve_is_a_saw_tooth_beside_the_average():
    requirement = {"unavailability": 0.05}
    model = voted(
        1, 1, {"failure_rate": 1e-5, "test_interval": YEAR}, 3 * YEAR, requirement=requirement
    )
    found = sparcs.curve(model, trials=10)
    for point in found.points:
        since = point.time - YEAR * max(math.ceil(point.time / YEAR) - 1, 0)
        assert point.mean_unreliability == near(-math.expm1(-1e-5 * since), 1e-5)
    risks = [point.mean_unreliability for point in found.points]
    assert sum(after < before / 1e6 for before, after in pairwise(risks)) == 2
    assert found.average.unreliability == near(sparcs.exact(model).unreliability, 1e-8)
    assert (found.requirement.met, found.crossing, max(risks) > 0.05) == (True, None, True)
    weekly = sparcs.curve(voted(1, 1, {"mtbf": 1e5, "test_interval": 24}), trials=10)
    assert (weekly.points[-1].time, weekly.warning_codes) == (60 * 24, ["over_limit"])


def test_designs_that_differ_in_their_tests_share_their_draws():
    yearly, twice = (voted(1, 2, VALVE | PUMP | {"test_interval": t}) for t in (YEAR, YEAR / 2))
    found = sparcs.compare(yearly, twice, **QUICK)
    assert (found.shared, found.chance_b_better) == (["a", "a repair"], 1)
    assert found.a.bound == sparcs.assess(yearly, **QUICK).bound


def test_the_command_overrides_the_measure(tmp_path):
    averaged("a", {"a": {"mtbf": 1000, "mttr": 10}}, measure="instant").save(tmp_path / "m.yaml")
    done = run_sparcs("run", tmp_path / "m.yaml", "--measure", "availability", "--require", 0.995)
    assert done.returncode == 3
    assert "availability is at least 0.995 is NOT met" in " ".join(done.stdout.split())
    assert "warning" not in done.stderr
