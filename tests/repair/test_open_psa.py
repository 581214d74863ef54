"""Open-PSA's `GLM` and `periodic-test` keep their value at the mission's end, and follow time."""

import pytest
from scipy import integrate

import sparcs
from sparcs._formats.mef import laws
from tests.repair.models import YEAR, voted
from tests.support.fault_trees import TIME, event, gate, one_event, parameter, read, ref, tag, tree
from tests.support.numbers import near

DRAW = tag("lognormal-deviate", 1e-4, 3, 0.95)
EXPRESSIONS = {
    "GLM": ((0.02, 1e-4, 3e-4), lambda t: laws.repairable(0.02, 1e-4, 3e-4, t)),
    "GLM, drawn": ((0, DRAW, 0.05), lambda t: laws.repairable(0, 1e-4, 0.05, t)),
    "GLM, a multiple and an inverse": (
        (0, tag("mul", 2, DRAW), tag("div", 3, tag("uniform-deviate", 20, 40))),
        lambda t: laws.repairable(0, 2e-4, 0.1, t),
    ),
    "periodic-test, 4": (
        (DRAW, 720, 100),
        lambda t: laws.repairable(0, 1e-4, 0, laws.time_since_test(720, 100, t)),
    ),
    "periodic-test, 5": (
        (1e-3, 1e-3, 720, 0),
        lambda t: laws.periodic_with_repair(1e-3, 1e-3, 720, 0, t),
    ),
    "periodic-test, 11": (
        (1e-3, 5e-3, 0.01, 720, 100, 0, 0, 1, 1, 0),
        lambda t: laws.periodic_in_full(1e-3, 5e-3, 0.01, 720, 100, 0, 0, 1, 1, 0, t),
    ),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_the_value_at_the_end_and_on_average(name, tmp_path):
    arguments, formula = EXPRESSIONS[name]
    text = one_event(tag(name.partition(",")[0], *arguments, TIME))
    model = read(text)
    found = sparcs.exact(model)
    assert (found.measure, found.unreliability) == ("instant", near(formula(YEAR), 1e-11))
    assert "instant_measure" in found.warning_codes
    tests = [start + 720 * n for n in range(12) for start in (100, 720)]
    area = integrate.quad(formula, 0, YEAR, points=[*tests, 8740], limit=500, epsrel=1e-10)[0]
    averaged = read(text, measure="availability")
    assert sparcs.exact(averaged).unreliability == near(area / YEAR, 1e-8)
    averaged.save(tmp_path / "again.xml")
    assert sparcs.exact(sparcs.load(tmp_path / "again.xml")).unreliability == near(
        area / YEAR, 1e-8
    )
    with pytest.raises(sparcs.InputError, match="measure: availability"):
        read(text, measure="reliability")


def test_a_curve_follows_the_law():
    model = read(one_event(tag("periodic-test", 1e-3, 0.01, 720, 100, TIME)))
    for point in sparcs.curve(model, times=[50, 820, 830, 5000], trials=10).points:
        expected = laws.periodic_with_repair(1e-3, 0.01, 720, 100, point.time)
        assert point.lower.unreliability == near(expected, 1e-9)


def test_members_of_a_group_and_users_of_a_parameter_share_the_law():
    members = tag("members", *(tag("basic-event", name=name) for name in "ab"))
    group = tag(
        "define-CCF-group",
        members,
        tag("distribution", tag("parameter", name="law")),
        tag("factor", 0.02),
        name="both",
        model="beta-factor",
    )
    law = parameter("law", tag("periodic-test", 5e-6, YEAR, YEAR, TIME))
    model = read(
        tree(gate("top", tag("and", ref("a"), ref("b"))), group, law), measure="availability"
    )
    assert sparcs.exact(model).unreliability == near(0.001025679, 1e-6)


RATE = tag("parameter", name="rate")
BEYOND_THE_LAWS = [
    one_event(tag("periodic-test", 1e-3, 2e-3, 0.01, 720, 100, 0.02, 10, 1, 0.9, 0.05, TIME)),
    one_event(tag("mul", 0.5, tag("GLM", 0, 1e-4, 0.1, TIME))),
    tree(
        gate("top", tag("or", ref("a"), ref("b"))),
        parameter("rate", DRAW),
        event("a", tag("periodic-test", RATE, 720, 0, TIME)),
        event("b", tag("periodic-test", tag("mul", 0.1, RATE), 720, 0, TIME)),
    ),
]


@pytest.mark.parametrize("text", BEYOND_THE_LAWS, ids=["long tests", "arithmetic", "two multiples"])
def test_what_no_law_can_say_keeps_its_value_and_refuses_other_times(text):
    assert sparcs.exact(read(text)).measure == "instant"
    for attempt in (lambda: read(text, measure="availability"), lambda: sparcs.curve(read(text))):
        with pytest.raises(sparcs.InputError, match="only at the mission time"):
            attempt()
    with pytest.raises(sparcs.InputError, match="cannot be reliability"):
        read(text, measure="reliability")


def test_what_open_psa_cannot_say_is_refused_by_name(tmp_path):
    model = voted(1, 1, {"mtbf": 1e5, "test_interval": 720, "test_coverage": 0.9})
    with pytest.raises(sparcs.InputError, match=r"a test that misses failures \(a\)"):
        model.save(tmp_path / "model.xml")
