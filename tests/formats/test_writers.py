import json
import random
import re

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._formats.mef.writer import write_mef
from sparcs._formats.saving import text_of
from sparcs._model.model import definition_of
from tests.support.cases import CASES
from tests.support.fault_trees import read, scram_probability
from tests.support.numbers import near
from tests.support.structures import enumerate_reliability, random_block, random_network

# The other files are lists of cases.
MODELS = sorted(
    path for path in CASES.glob("*.yaml") if isinstance(yaml.safe_load(path.read_text()), dict)
)
SYSTEMS = [path for path in MODELS if "responsive" not in path.stem]
CHANCES = {"a": 0.9, "010": 0.77, "no": 0.63, "pump 1": 0.4, "pump_1": 0.85}
LOGNORMAL = {"lognormal": {"median": 1e-3, "error_factor": 4}}


def again(model, format_name):
    return load_bytes([("saved", text_of(model, format_name).encode())])


def without_extras(text):
    return re.sub(r"<attributes>.*?</attributes>", "", text, flags=re.DOTALL)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
@pytest.mark.parametrize("format_name", ["yaml", "json"])
def test_yaml_and_json_give_back_an_equal_model(path, format_name):
    model = sparcs.load(path)
    assert again(model, format_name) == model


TRICKY = ["no", "010", "1e5", "null", "~", "<<", "a: b", "#x", "=1+1", " x", "é", "1_000", "a,b"]
NAMES = st.sampled_from(TRICKY) | st.text(
    st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=12
).filter(str.strip)


@settings(max_examples=60)
@given(st.lists(NAMES, min_size=1, max_size=30, unique=True), st.text(max_size=9))
def test_any_name_survives_every_format_and_another_yaml_parser(names, description):
    entry = {"unreliability": 1e-5, "description": description.replace("\0", "")}
    model = sparcs.Model(system={"series": names}, components=dict.fromkeys(names, entry))
    assert yaml.safe_load(text_of(model, "yaml")) == model.to_dict()
    assert json.loads(text_of(model, "json")) == model.to_dict()
    assert again(model, "yaml") == again(model, "json") == model
    assert definition_of(again(model, "mef")).units.keys() == set(names)


def test_yaml_holds_blocks_nested_to_the_limit():
    block = "a"
    for _ in range(100):
        block = {"paths": [[block, "a"]]}
    model = sparcs.Model(system=block, components={"a": {"reliability": 0.5}})
    assert again(model, "yaml") == model


@pytest.mark.parametrize("path", SYSTEMS, ids=lambda path: path.stem)
def test_mef_and_back_keeps_the_value_the_evidence_and_the_settings(path):
    model = sparcs.load(path)
    before, after = definition_of(model), definition_of(again(model, "mef"))
    expected = sparcs.exact(model).unreliability
    assert sparcs.exact(again(model, "mef")).unreliability == near(expected, rel=1e-13)
    for key in ("name", "mission_time", "time_unit", "requirement", "prior"):
        assert getattr(after, key) == getattr(before, key)
    for name, unit in before.units.items():
        if path.stem != "table7_fiducial":
            assert after.units[name].design == unit.design


def test_any_structure_keeps_its_value_in_mef(tmp_path):
    components = {name: {"reliability": chance} for name, chance in CHANCES.items()}
    for seed in range(60):
        rng, names = random.Random(seed), list(CHANCES)
        modules = {"m.1": random_network(rng, names), "m2": random_block(rng, names, 2)}
        system = random_block(rng, [*names, *modules], coherent=False)
        text = write_mef(sparcs.Model(system=system, modules=modules, components=components))
        expected = enumerate_reliability(system, CHANCES, modules)
        assert sparcs.exact(read(text)).reliability == pytest.approx(expected, abs=1e-14), seed
        if seed < 15:
            assert scram_probability(text, tmp_path) == pytest.approx(1 - expected, abs=1e-5), seed


GIVEN = [
    {"reliability": 1e-30},
    {"unreliability": 1e-30, "demands": 7},
    {"reliability": {"beta": {"a": 90, "b": 2}}, "demands": 3},
    {"unreliability": LOGNORMAL, "demands": 20},
    {"unreliability": {"lognormal": {"mean": 0.2, "error_factor": 10}}},
    {"unreliability": {"normal": {"mean": 0.1, "sd": 0.2}}},
    {"unreliability": {"uniform": {"low": 0.1, "high": 1.2}}},
    {"unreliability": {"gamma": {"shape": 2, "rate": 30}}},
    {"unreliability": {"histogram": {"edges": [0, 0.1, 0.4], "weights": [3, 1]}}},
    {"unreliability": "shared rate"},
    {"failure_rate": "shared rate", "operating_time": "36 hours"},
    {"failure_rate": "2e-4 /hour", "operating_time": 0},
    {"mtbf": "3 years"},
    {"mtbf": {"uniform": {"low": 400, "high": 900}}},
    {"mtbf": {"lognormal": {"median": 900, "error_factor": 2}}},
    {"trials": 0, "failures": 0},
    {"successes": 3, "failures": 9, "prior": "jeffreys"},
]


def paired(entry, **keys):
    return sparcs.Model(
        mission_time="90 days",
        system={"parallel": ["a", "b 2"]},
        components={"a": entry, "b 2": {"same_as": "a"}, "c": {"same_as": "a"}},
        parameters={"shared rate": LOGNORMAL},
        **keys,
    )


def assert_kept(model, folder):
    text, expected = write_mef(model), sparcs.exact(model)
    for written in (text, without_extras(text)):
        found = sparcs.exact(read(written))
        assert found.unreliability == pytest.approx(expected.unreliability, rel=1e-12, abs=0)
        assert found.reliability == pytest.approx(expected.reliability, rel=1e-12, abs=0)
    assert scram_probability(text, folder) == pytest.approx(expected.unreliability, rel=1e-5)
    one, other = (
        definition_of(read(text)).units[name].design.law.variable for name in ("a", "b 2")
    )
    assert one.name == other.name or type(one.distribution).__name__ == "Constant"


@pytest.mark.parametrize("entry", GIVEN, ids=str)
def test_each_kind_of_component_keeps_its_value_here_and_in_scram(entry, tmp_path):
    assert_kept(paired(entry), tmp_path)


@pytest.mark.parametrize(
    "factors",
    [
        {"beta": {"beta": {"a": 1, "b": 9}}},
        {"mgl": ["shared rate", 0.3]},
        {"alpha": [0.8, 0.15, 0.05]},
        {"alpha": [0.8, 0.15, 0.05], "testing": "staggered"},
        {"phi": [0.8, 0.15, 0.05]},
    ],
    ids=str,
)
def test_each_common_cause_model_keeps_its_value_here_and_in_scram(factors, tmp_path):
    groups = {"the group": {"members": ["a", "b 2", "c"], **factors}}
    assert_kept(paired({"trials": 200, "failures": 3}, common_cause=groups), tmp_path)


def test_a_posterior_edited_in_another_tool_wins_over_the_saved_counts():
    text = write_mef(paired({"trials": 98, "failures": 0}))
    edited = read(text.replace('<float value="99.0"', '<float value="9.0"'))
    assert sparcs.exact(edited).unreliability == pytest.approx(0.1**2)
    assert "no longer apply" in edited.warnings[0]


def test_another_mission_time_applies_to_a_written_file():
    text = write_mef(paired({"failure_rate": 0.001}))
    longer = sparcs.Model(paired({"failure_rate": 0.001}), mission_time="180 days")
    found = sparcs.exact(read(text, mission_time="4320 hours"))
    assert found.unreliability == pytest.approx(sparcs.exact(longer).unreliability)


def test_what_mef_cannot_say_is_refused_by_name():
    timed = {"failure_rate": 0.001}
    nodes = range(10)
    links = [{"from": i, "to": j, "component": f"x{i}{j}"} for i in nodes for j in nodes if i < j]
    dirichlet = {"members": ["a", "b 2"], "alpha": {"dirichlet": [9, 1]}}
    mesh = sparcs.Model(
        system="mesh",
        modules={"mesh": {"network": {"source": 0, "target": 9, "links": links}}},
        components={link["component"]: {"reliability": 0.9} for link in links},
    )
    refused = {
        "spares: .*standby": sparcs.Model(
            paired(timed), system="spares", modules={"spares": {"standby": ["a", "c"]}}
        ),
        "pumps.*Dirichlet": paired(timed, common_cause={"pumps": dirichlet}),
        "mesh: .*network": mesh,
        "responsive": sparcs.load(CASES / "responsive_3x20.yaml"),
    }
    for words, model in refused.items():
        with pytest.raises(sparcs.InputError, match=words):
            write_mef(model)
