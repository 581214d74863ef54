import math
import random

import pytest
from scipy import stats

import sparcs
from tests.lifetimes import reference
from tests.support.numbers import near
from tests.support.structures import enumerate_reliability, random_block


def model_of(system, components, **more):
    return sparcs.Model(system=system, components=components, **{"mission_time": 10, **more})


def with_rates(**rates):
    return {name: {"failure_rate": rate} for name, rate in rates.items()}


def sides(result):
    return [side for point in result.points for side in (point.survival, point.failure)]


def test_a_parallel_pair_gives_the_expression_of_the_thesis():
    result = sparcs.survival(model_of({"parallel": ["a", "b"]}, with_rates(a=0.1, b=0.2)), [10])
    assert result.named_expression == "EXP[a+b] + MIX{a/(a+b)*EXP[b], b/(a+b)*EXP[a]}"
    assert result.expression == "EXP[0.3] + MIX{0.1/0.3*EXP[0.2], 0.2/0.3*EXP[0.1]}"
    assert result.points[0].survival == near(0.45342765604, rel=1e-9)
    assert result.warnings == []


def test_spares_add_up_and_a_series_sums_its_rates():
    system = {"standby": ["a", {"series": ["b", "c"]}]}
    result = sparcs.survival(model_of(system, with_rates(a=0.1, b=0.2, c=0.3)))
    assert result.named_expression == "EXP[a] + EXP[b+c]"
    assert 10 in [point.time for point in result.points]


def random_system(generator):
    """Return a model, and each slot's chance of working at time 7."""
    names = [f"slot {number}" for number in range(generator.randint(2, 5))]
    modules, components, chances = {}, {}, {}
    for name in names:
        rates = [generator.choice([0.05, 0.1, 0.3]) for _ in range(generator.randint(1, 3))]
        units = {f"{name}-{index}": {"failure_rate": rate} for index, rate in enumerate(rates)}
        modules[name], switch_fails = {"standby": list(units)}, generator.choice([0, 0, 0.2])
        if switch_fails:
            modules[name]["switch"] = f"{name} switch"
            units[f"{name} switch"] = {"unreliability": switch_fails}
        chances[name] = reference.standby_chances([7 * rate for rate in rates], switch_fails)[0]
        components |= units
    components["9"], chances["9"] = {"reliability": 0.7}, 0.7
    while True:
        block = random_block(generator, [*names, "9"])
        if "slot" in repr(block):
            return model_of(block, components, modules=modules), block, chances


@pytest.mark.parametrize("seed", range(25))
def test_any_structure_agrees_with_enumeration_and_parses_back(seed):
    model, block, chances = random_system(random.Random(seed))
    result = sparcs.survival(model, [7, 0.001])
    assert result.points[0].survival == near(enumerate_reliability(block, chances), rel=1e-11)
    assert sparcs.survival(result.expression, [7, 0.001]).points == result.points
    if result.named_expression:
        named = sparcs.survival(result.named_expression, [7, 0.001], values=result.values)
        assert sides(named) == pytest.approx(sides(result), rel=1e-11, abs=0)


def test_a_long_expression_names_its_states():
    rates = {f"p{number}": 0.01 * number for number in range(1, 9)}
    result = sparcs.survival(model_of({"parallel": list(rates)}, with_rates(**rates)), [0.01])
    assert result.expression.startswith("@1 = ")
    expected = math.prod(-math.expm1(-rate * 0.01) for rate in rates.values())
    assert result.points[0].failure == pytest.approx(expected, rel=1e-11, abs=0)


def test_like_units_share_their_states():
    rates = {f"p{number}": 0.1 for number in range(30)}
    result = sparcs.survival(
        model_of({"at_least": 20, "of": list(rates)}, with_rates(**rates)), [4]
    )
    assert result.expression.startswith("EXP[3] + EXP[2.9] + ")
    assert result.points[0].survival == pytest.approx(stats.binom.sf(19, 30, math.exp(-0.4)))


def test_a_perfect_path_never_fails():
    components = with_rates(a=0.1, b=0) | {"c": {"reliability": 0.25}}
    result = sparcs.survival(model_of({"paths": [["a"], ["b", "c"]]}, components), [1e4])
    assert (result.mean, result.points[0].survival) == (None, pytest.approx(0.25))


def test_evidence_gives_the_value_of_exact_at_the_mission_with_a_warning():
    components = {
        "a": {"test_time": 90, "failures": 2},
        "b": {"same_as": "a", "operating_time": 4},
        "c": {"mtbf": 50},
    }
    model = model_of({"series": [{"standby": ["a", "b"]}, "c"]}, components, time_unit="days")
    result = sparcs.survival(model, ["240 h"])
    assert result.points[0].survival == near(sparcs.exact(model).reliability, rel=1e-12)
    assert any("leaves out the uncertainty in a" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("system", "more", "cause"),
    [
        ({"series": ["a", {"not": "b"}]}, {}, "`not` block"),
        ("c", {}, "nothing in it ages"),
        (
            {"parallel": ["a", "b"]},
            {"common_cause": {"both": {"members": ["a", "b"], "beta": 0.1}}},
            "common causes",
        ),
    ],
)
def test_a_model_without_a_shorthand_is_refused_with_the_reason(system, more, cause):
    components = {"a": {"failure_rate": 0.1}, "b": {"same_as": "a"}, "c": {"reliability": 0.9}}
    with pytest.raises(sparcs.InputError, match=cause):
        sparcs.survival(model_of(system, components, **more))


def test_too_many_states_are_refused(monkeypatch):
    monkeypatch.setattr("sparcs._analyses.survival.derivation._MOST_WORK", 20_000)
    rates = {f"p{number}": 0.01 * number for number in range(1, 41)}
    with pytest.raises(sparcs.LimitError, match="sparcs curve"):
        sparcs.survival(model_of({"parallel": list(rates)}, with_rates(**rates)))
