"""A new law needs its own module and a row in the registry, and no other change."""

import math

import pytest
from scipy import integrate

import sparcs
from sparcs._model.schema.json_schema import model_schema
from tests.support.numbers import near

pytestmark = pytest.mark.usefixtures("with_toy")
TOY = {"wear": {"uniform": {"low": "0.01 /hour", "high": "0.05 /hour"}}, "shock": 0.01}


def model(system="a", **components):
    return sparcs.Model(system=system, mission_time="10 h", components={"a": TOY, **components})


def reliability(wear, hours=10):
    return math.exp(-((wear * hours) ** 2) - 0.01)


def test_exact_takes_it_beside_other_laws_and_with_a_key_of_the_unit():
    parts = {"b": {"same_as": "a", "load": 2}, "c": {"reliability": 0.9}}
    found = sparcs.exact(model({"series": ["a", "b", "c"]}, **parts))
    assert found.reliability == near(reliability(0.03) * reliability(0.06) * 0.9, 1e-12)


def test_run_gives_its_percentiles_and_mean():
    found = sparcs.assess(model(), trials=200_000, workers=1)
    assert found.bound.reliability == near(reliability(0.048), 1e-3)
    assert found.reliability.mean == near(integrate.quad(reliability, 0.01, 0.05)[0] / 0.04, 1e-3)


def test_curve_ages_it():
    for point in sparcs.curve(model(), times=[2, 20], trials=200_000, workers=1).points:
        assert point.lower.reliability == near(reliability(0.048, point.time), 3e-3)


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ({"wear": -1}, "b.wear: cannot be negative"),
        ({"waer": 1}, "did you mean 'wear'"),
        (TOY | {"mtbf": 5}, "has mtbf and wear, but may have only one"),
        ({"mtbf": 5, "shock": 1}, "b.shock: does not go with a constant failure rate"),
        (TOY | {"failures": 5}, "b.failures: does not go with a toy"),
        ({"same_as": "a", "shock": 1}, "b.shock: belongs on a"),
        ({"mtbf": 5, "load": 1}, "b.load: is for toys"),
    ],
)
def test_its_keys_are_checked(entry, fault):
    with pytest.raises(sparcs.InputError, match=fault):
        model(b=entry)


def test_its_keys_are_in_the_schema():
    assert {"wear", "load"} <= model_schema()["$defs"]["ComponentEntry"]["properties"].keys()
