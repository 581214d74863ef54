import copy
import random

import pytest
import yaml

import sparcs
from tests.support.cases import EXAMPLES

PART = {"reliability": 0.9}
TIMED = {"missions": 20, "failures": 1}


def refusal(**keys):
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.Model({"system": "a", "components": {"a": PART}}, **keys)
    return str(caught.value)


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ({"trials": 3, "failures": 5}, "a.failures: more failures (5) than trials (3)"),
        ({"trials": -3, "failures": 0}, "a.trials: cannot be negative, got -3"),
        ({"trials": 2.5, "failures": 0}, "must be a whole number, got 2.5"),
        ({"trials": True, "failures": 0}, "must be a number, got True"),
        ({"trials": "1,000", "failures": 0}, "no thousands separator"),
        ({"trials": 3}, "has trials but no failures"),
        ({"trials": 3, "successes": 3, "failures": 0}, "has trials and successes"),
        ({"missions": 0, "failures": 2}, "cannot have seen 2 failures"),
        ({"missions": float("inf"), "failures": 0}, "must be a finite number"),
        ({"reliability": ".nan"}, "must be a finite number"),
        ({"unreliability": "1e-400"}, "too small to hold"),
        ({"reliability": 1.2}, "between 0 and 1, got 1.2"),
        ({"reliability": "0.9 hours"}, "must be a number with no unit"),
        ({"reliability": "high"}, "unknown number or parameter 'high'"),
        ({"reliability": 0.9, "failures": 1}, "goes with test counts"),
        ({"reliability": 0.9, "operating_time": 1}, "a pass/fail one takes demands"),
        ({**TIMED, "demands": 2}, "a timed one takes operating_time"),
        ({"failure_rate": "1e-5 /h"}, "needs the model's mission_time"),
        ({"test_time": 5, "failures": 0}, "needs the model's mission_time"),
        ({"successes": 0, "failures": 2, "prior": "classical"}, "improper posterior"),
        ({"missions": 0, "failures": 0, "prior": "jeffreys"}, "improper posterior"),
        ({**TIMED, "prior": {"beta": {"a": 1, "b": 9}}}, "a beta prior is for pass/fail tests"),
        ({**TIMED, "prior": "jefferys"}, "must be 'uniform', 'jeffreys'"),
        ({"trails": 3, "failures": 0}, "a.trails: unknown key; did you mean 'trials'?"),
        ({"same_as": "a"}, "cycle: a -> a"),
        ({"unreliability": {"uniform": {"low": 0.2, "high": 0.1}}}, "is above high"),
        ({"unreliability": {"lognormal": {"median": 0.1, "error_factor": 0.5}}}, "from 1 to"),
        ({"trials": 1, "200": None, "failures": 0}, "if a number holds a comma"),
        ({"trials:100": None}, "put a space after the colon"),
        ({"reliability": "95%"}, "write a share as a fraction"),
        ({"reliability": {"uniform": {"low": 90, "high": 99}}}, "a distribution around 94.5"),
        ({"reliability": {"normal": {"mean": 99, "sd": 0.1}}}, "a distribution around 99"),
        (None, "a: needs one of trials"),
    ],
)
def test_a_bad_component_is_refused_with_its_cause(component, words):
    assert words in refusal(components={"a": component})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"system": {"series": []}}, "system.series: is empty"),
        ({"system": {"paths": [["a"], []]}}, "system.paths[1]: is empty"),
        ({"system": {"at_least": 2, "of": ["a"]}}, "must be from 1 to 1"),
        ({"system": {"at_least": 1}}, "needs its members"),
        ({"system": {"series": ["a"], "parallel": ["a"]}}, "only one of them"),
        ({"system": "A"}, "unknown name 'A'; did you mean 'a'?"),
        ({"system": "pump"}, "unknown name 'pump'; list it under components, or give a table"),
        ({"system": ["a", "a"]}, "is written {series: [..]}"),
        ({"system": 1.5}, "put it in quotes"),
        ({"modules": {"a": "a"}}, "is also a component's name"),
        ({"modules": {"m": "n", "n": {"not": "m"}}}, "m -> n -> m"),
        ({"name": "a\x1b[2J"}, "control characters"),
        ({"mission_time": 0}, "must be above 0"),
        ({"mission_time": "3 m", "time_unit": "h"}, "unknown unit 'm'"),
        ({"mission_time": 3, "components": {"a": {"mtbf": "9 h"}}}, "give time_unit"),
        ({"mission_time": "3 h", "components": {"a": {"mtbf": "9 /h"}}}, "must be a time"),
        ({"mission_time": 3, "components": {"a": {"mtbf": 0}}}, "above 0"),
        ({"requirement": {"reliability": 0.9, "confidence": 90}}, "for 90%, write 0.9"),
        ({"requirement": {"confidence": 0.9}}, "needs one of reliability, unreliability"),
        ({"components": {"a": PART, "b": {"same_as": "a", "failures": 1}}}, "belongs on a"),
        ({"components": {"a": PART, 7: PART, "7": PART}}, "has the name 7 twice"),
        ({"kind": "other"}, "must be 'responsive'"),
        (
            {
                "system": {
                    "network": {"source": "s", "target": "tt", "links": [{"from": "s", "to": "t"}]}
                }
            },
            "no link touches the node 'tt'; did you mean 't'?",
        ),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(keys, words):
    assert words in refusal(**keys)


@pytest.mark.parametrize(
    ("system", "words"),
    [
        ({"series": ["a", {"standby": ["a", "b"]}]}, "a also appears elsewhere"),
        ({"series": ["m", {"standby": ["m", "b"]}]}, "a also appears elsewhere"),
        ({"standby": ["a", "a"]}, "a also appears elsewhere"),
        ({"standby": ["a", "s"]}, "s is pass/fail and has no rate"),
        ({"standby": [{"parallel": ["a", "b"]}]}, "or a series of them"),
        ({"standby": ["a"], "switch": "b"}, "must be a pass/fail component"),
    ],
)
def test_a_misused_standby_unit_is_refused(system, words):
    components = {"a": TIMED, "b": TIMED, "s": PART}
    assert words in refusal(system=system, components=components, modules={"m": {"series": ["a"]}})


@pytest.mark.parametrize(
    ("group", "words"),
    [
        ({"members": ["a", "c"], "beta": 0.1}, "must be of one design"),
        ({"members": ["a", "a"], "beta": 0.1}, "already in the group"),
        ({"members": ["a"], "beta": 0.1}, "2 or more members"),
        ({"members": ["a", "b"], "beta": 5}, "between 0 and 1"),
        ({"members": ["a", "b"], "mgl": [0.1, 0.2]}, "2 members take 1 factors, got 2"),
        ({"members": ["a", "b"], "phi": [0.5, 0.2]}, "must add up to 1, got 0.7"),
    ],
)
def test_a_bad_common_cause_group_is_refused(group, words):
    components = {"a": TIMED, "b": {"same_as": "a"}, "c": TIMED}
    assert words in refusal(components=components, common_cause={"g": group})


def test_all_faults_come_at_once_with_line_and_name(tmp_path):
    path = tmp_path / "bad.yaml"
    path.write_text(
        "system: {series: [pmup, valve]}\n"
        "components:\n"
        "  pump: {trials: 3, failurs: 1}\n"
        "  valve: {trials: 3, failures: 4}\n"
        "  valve: {reliability: 0.9}\n"
    )
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.load(path)
    assert [(fault.file, fault.line, fault.name) for fault in caught.value.faults] == [
        (str(path), 1, "pmup"),
        (str(path), 3, "pump"),
        (str(path), 4, "valve"),
        (str(path), 5, "valve"),
    ]


def test_modules_nest_without_limit_but_inline_blocks_do_not():
    chain = {f"m{i}": {"series": [f"m{i + 1}"]} for i in range(5000)} | {"m5000": "a"}
    assert not sparcs.Model(system="m0", modules=chain, components={"a": PART}).warnings
    block = "a"
    for depth in range(1, 2001):
        block = {"series": [block]}
        if depth == 100:
            assert sparcs.Model(system=block, components={"a": PART}).name == "system"
        if depth in (101, 140, 2000):
            assert "may nest 100 deep" in refusal(system=block)


def test_any_damage_gives_a_model_or_a_clean_refusal():
    junk = [None, -1, 0, 1e300, "", "x", "1 h", "fuel", "run_a", [], [[]], {}, {"series": 1}, True]
    outcomes = set()
    rng = random.Random(1)
    for name in ("emergency-power.yaml", "substation.yaml"):
        sound = yaml.safe_load((EXAMPLES / name).read_text())
        for _ in range(600):
            document = parent = copy.deepcopy(sound)
            while True:
                key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
                if not isinstance(parent[key], dict | list) or rng.random() < 0.2:
                    break
                parent = parent[key]
            if rng.random() < 0.2:
                del parent[key]
            else:
                parent[key] = rng.choice(junk)
            try:
                outcomes.add(sparcs.Model(document).kind)
            except sparcs.InputError as error:
                outcomes.add("refused" if error.faults else "refused with no cause")
    assert outcomes == {"system", "refused"}
