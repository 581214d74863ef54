"""Phased missions, against enumeration of the phase in which each unit fails."""

import itertools
import math
import random

import pytest
import yaml

import sparcs
from sparcs._analyses.changes.explain import Assessed, explain
from tests.support.cases import CASES, EXAMPLES
from tests.support.numbers import near
from tests.support.structures import random_block, works

NAMES = list("abcd")


def random_mission(seed):
    rng = random.Random(seed)
    parts = {
        "a": {"failure_rate": rng.uniform(0.001, 0.03)},
        "b": {"life": "weibull", "shape": rng.choice([0.7, 2.5]), "scale": 60, "age": 5},
        "c": {"unreliability": rng.uniform(0.01, 0.3)},
        "d": {"failure_rate": rng.uniform(0.001, 0.03)},
    }
    phases = [
        {
            "name": f"p{place}",
            "duration": rng.randint(1, 20),
            "system": random_block(rng, NAMES, 2),
            "stress": {name: rng.choice([0, 0.1, 3]) for name in "ab" if rng.random() < 0.5},
            "demands": {"c": rng.randint(0, 3)} if seed % 2 and place else {},
        }
        for place in range(rng.randint(1, 4))
    ]
    return {"components": parts, "phases": phases}


def survival(document, name, time, durations):
    """Return the chance that the unit has lasted to `time`."""
    part, phases = document["components"][name], document["phases"]
    starts = [0, *itertools.accumulate(durations)]
    begun = [place for place in range(len(phases)) if place == 0 or starts[place] < time]
    if name == "c":
        demands = [phase["demands"].get("c", 0) for phase in phases]
        if not any("c" in phase["demands"] for phase in phases):
            naming = [i for i, phase in enumerate(phases) if "'c'" in repr(phase["system"])]
            demands = [place in naming[:1] for place in range(len(phases))]
        return (1 - part["unreliability"]) ** sum(demands[place] for place in begun)
    clock = sum(
        phases[i]["stress"].get(name, 1) * min(time - starts[i], durations[i]) for i in begun
    )
    if name == "b":
        return math.exp((5 / 60) ** part["shape"] - ((5 + clock) / 60) ** part["shape"])
    return math.exp(-part["failure_rate"] * clock)


def enumerated(document, time=math.inf, perfect=None):
    durations = [phase["duration"] for phase in document["phases"]]
    ends = list(itertools.accumulate(durations))
    ends = [min(end, time) for end, start in zip(ends, [-1, *ends], strict=False) if start < time]
    lasts = {
        name: [
            1,
            *(1 if name == perfect else survival(document, name, t, durations) for t in ends),
            0,
        ]
        for name in NAMES
    }
    total = 0
    for fails_in in itertools.product(range(len(ends) + 1), repeat=len(NAMES)):
        when = dict(zip(NAMES, fails_in, strict=True))
        states = [{name: when[name] > place for name in NAMES} for place in range(len(ends))]
        if all(
            works(it["system"], state)
            for it, state in zip(document["phases"], states, strict=False)
        ):
            total += math.prod(lasts[name][at] - lasts[name][at + 1] for name, at in when.items())
    return total


@pytest.mark.parametrize("case", yaml.safe_load((CASES / "phases.yaml").read_text()))
def test_the_known_cases_hold(case):
    expected = near(case["exact"]["unreliability"], 1e-9)
    assert sparcs.exact(sparcs.Model(case["model"])).unreliability == expected
    assert sparcs.assess(sparcs.Model(case["model"]), trials=10).bound.unreliability == expected


@pytest.mark.parametrize("seed", range(24))
def test_a_random_mission_agrees_with_enumeration(seed):
    document = random_mission(seed)
    model = sparcs.Model(document)
    result, whole = sparcs.exact(model, importance=True), enumerated(document)

    assert result.reliability == near(whole, 1e-11)
    for phase in result.phases:
        assert phase.reliability == near(enumerated(document, phase.end), 1e-11)
    shares = {each.name: each.share for each in result.overview.contributors}
    for name, measures in result.importance.items():
        gain = enumerated(document, perfect=name) - whole
        assert (measures.fussell_vesely or 0) * (1 - whole) == pytest.approx(gain, abs=1e-12)
        assert measures.criticality == measures.fussell_vesely
        assert shares.get(name, 0) * (1 - whole) == pytest.approx(gain, abs=1e-12)
    for point in sparcs.curve(model, trials=2, workers=1).points[::3]:
        assert point.mean == near(enumerated(document, point.time), 1e-9)
    assert sparcs.exact(model, bracket="0.0001%").unreliability == near(1 - whole, 2e-6)


PAIR = {"a": {"test_time": 300, "failures": 2}, "b": {"same_as": "a"}}
SPARED = PAIR | {"b": {"same_as": "a", "dormancy": 0.3}, "s": {"trials": 20, "failures": 1}}
LIVES = {"life": "weibull", "failure_times": [40, 90, 120, 170], "suspensions": [200]}


@pytest.mark.parametrize(
    ("system", "keys"),
    [
        ({"parallel": ["a", "b"]}, {"components": PAIR}),
        ({"parallel": ["a", "b"]}, {"components": PAIR | {"a": LIVES}}),
        (
            {"parallel": ["a", "b"]},
            {"components": PAIR, "common_cause": {"g": {"members": ["a", "b"], "beta": 0.3}}},
        ),
        ({"standby": ["a", "b"], "switch": "s"}, {"components": SPARED}),
    ],
)
def test_cutting_a_mission_into_equal_phases_changes_nothing(system, keys):
    phases = [{"name": f"p{time}", "duration": time, "system": system} for time in (10, 25, 15)]
    cut, whole = (
        sparcs.Model(phases=phases, **keys),
        sparcs.Model(system=system, mission_time=50, **keys),
    )
    found, expected = (sparcs.exact(model, importance=True) for model in (cut, whole))
    assert found.unreliability == near(expected.unreliability, 1e-9)
    for name, measures in found.importance.items():
        assert measures.birnbaum == near(expected.importance[name].birnbaum, 1e-8)
        assert measures.unreliability == near(expected.importance[name].unreliability, 1e-8)
    found, expected = (sparcs.assess(model, trials=5000) for model in (cut, whole))
    assert found.bound.unreliability == near(expected.bound.unreliability, 1e-8)
    if expected.confidence_bound and "common_cause" not in keys:
        bound = expected.confidence_bound.unreliability
        assert found.confidence_bound.unreliability == near(bound, 1e-3)


def test_a_mission_takes_units_and_records_and_names_its_cut_sets():
    phases = [
        {"name": "coast", "duration": "1 day", "system": {"parallel": ["a", "b"]}},
        {"name": "burn", "duration": "6 h", "system": "a"},
    ]
    model = sparcs.Model(phases=phases, components={"a": {"mtbf": "100 h"}, "b": PAIR["a"]})
    model = model.with_evidence([{"component": "b", "test_time": "24 h", "failures": 0}])
    result = sparcs.exact(sparcs.Model(model.to_dict()), cuts=True)
    assert result.reliability == near(math.exp(-0.3), 1e-12)
    assert result.cuts.sets == [["a in coast"], ["a in burn"]]
    assert [phase.end for phase in result.phases] == [1, 1.25]


@pytest.mark.parametrize("seed", range(12))
def test_the_cut_sets_of_a_random_mission_agree_with_enumeration(seed):
    rng = random.Random(seed)
    blocks = [random_block(rng, rng.sample(NAMES, 3), 2) for _ in range(3)]
    phases = [{"name": f"p{i}", "duration": 1, "system": it} for i, it in enumerate(blocks)]
    model = sparcs.Model(phases=phases, components={name: {"mtbf": 50} for name in NAMES})
    cuts = []
    # A unit that fails in phase 3 outlasts the mission.
    for fails_in in itertools.product(range(4), repeat=len(NAMES)):
        when = dict(zip(NAMES, fails_in, strict=True))
        if not all(works(it, {n: when[n] > i for n in NAMES}) for i, it in enumerate(blocks)):
            cuts.append(frozenset(f"{name} in p{at}" for name, at in when.items() if at < 3))
    minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
    assert set(map(frozenset, sparcs.exact(model, cuts=True).cuts.sets)) == minimal


def test_a_mission_whose_phases_need_different_modules_has_its_sets():
    result = sparcs.exact(sparcs.load(EXAMPLES / "orbiter.yaml"), cuts=True, paths=True)
    assert ["computer_a in cruise"] in result.cuts.sets
    assert result.paths.count > 0


ONE = {"name": "one", "duration": 5, "system": {"series": ["a", "c"]}}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"system": "a"}, "does not go with phases"),
        ({"mission_time": 6}, "not the sum of the phases"),
        ({"phases": [ONE, ONE]}, "earlier phase"),
        ({"phases": [ONE | {"stress": {"c": 2}}]}, "takes demands"),
        ({"phases": [ONE | {"demands": {"a": 2}}]}, "takes stress"),
        ({"phases": [ONE | {"stress": {"aa": 2}}]}, "unknown component 'aa'"),
        ({"phases": [ONE | {"system": {"not": "a"}}]}, "`not` block"),
        ({"phases": [ONE | {"duration": -1}]}, "duration"),
        ({"measure": "availability"}, "availability"),
    ],
)
def test_a_faulty_timeline_is_refused_with_its_cause(keys, cause):
    parts = {"a": {"failure_rate": 0.01}, "c": {"reliability": 0.9}}
    with pytest.raises(sparcs.InputError, match=cause) as caught:
        sparcs.Model({"phases": [ONE], "components": parts} | keys)
    assert len(caught.value.faults) == 1


def test_what_cannot_follow_phases_says_so(tmp_path):
    model = sparcs.Model(random_mission(3))
    for attempt in (
        lambda: sparcs.survival(model),
        lambda: sparcs.exact(model, formula="poincare"),
        lambda: sparcs.curve(model, b_life=[10]),
        lambda: model.save(tmp_path / "model.xml"),
    ):
        with pytest.raises(sparcs.InputError, match="cannot take a mission in phases"):
            attempt()
    with pytest.raises(sparcs.InputError, match="after the last phase"):
        sparcs.curve(model, times=[1000])


def test_a_run_bounds_each_phase_as_a_run_of_the_mission_so_far_does():
    model = sparcs.load(CASES.parents[1] / "examples" / "orbiter.yaml")
    result, phases = sparcs.assess(model, trials=20_000), model.to_dict()["phases"]
    for count, phase in enumerate(result.phases, start=1):
        so_far = sparcs.assess(sparcs.Model(model, phases=phases[:count]), trials=20_000)
        assert phase.unreliability == near(so_far.unreliability.mean, 1e-7)
        assert phase.bound.unreliability == near(so_far.bound.unreliability, 1e-7)
    assert result.requirement.met is not None


def test_a_change_of_the_timeline_is_explained():
    parts = {"a": {"failure_rate": 0.01}, "c": {"reliability": 0.9}}
    models = (
        sparcs.Model(phases=[it], components=parts) for it in (ONE, ONE | {"stress": {"a": 2}})
    )
    before, after = (Assessed(model, sparcs.assess(model, trials=2)) for model in models)
    (cause,) = explain(before, after, []).causes
    assert cause.text == "the phase one changed its stress"
