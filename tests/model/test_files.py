import json
import pickle

import jsonschema
import pytest
import yaml

import sparcs
from sparcs._model.schema.json_schema import model_schema
from tests.support.cases import EXAMPLES, ROOT

TEXT = "name: Kühler\nsystem: a\ncomponents:\n  a: {unreliability: 1e-5}\n"


@pytest.fixture
def load(tmp_path):
    def loaded(data, name="model.yaml"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return sparcs.load(tmp_path / name)

    return loaded


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_do_not_matter(load, encoding, line_end):
    assert load(TEXT.replace("\n", line_end).encode(encoding)) == load(TEXT)


def test_names_stay_text_whatever_they_look_like(load):
    names = ["7", "010", "no", "on", "1e3", "1.10", "null", "2025-01-01"]
    components = "".join(f"  {name}: {{reliability: 0.9}}\n" for name in names)
    model = load(f"system: {{series: [{', '.join(names)}]}}\ncomponents:\n{components}")
    assert model.to_dict()["system"]["series"] == names
    assert not model.warnings


def test_json_yaml_and_python_give_one_model(load):
    document = {"components": {"a": {"unreliability": 1e-5}}, "system": "a", "name": "Kühler"}
    model = sparcs.Model(document)
    assert load(json.dumps(document, indent="\t"), "model.json") == load(TEXT) == model
    assert pickle.loads(pickle.dumps(model)) == model != sparcs.Model(model, name="other")


def test_anchors_and_merge_keys_work(load):
    text = "system: b\ncomponents:\n a: &a {trials: 9, failures: 1}\n b: {<<: *a, failures: 2}\n"
    assert load(text).to_dict()["components"]["b"] == {"trials": 9, "failures": 2}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.yaml", "# only a comment\n", "is empty"),
        ("m.yaml", "system: a\ncomponents:\n\ta: 1\n", "m.yaml:3:1: .*not tabs"),
        ("m.yaml", "system: {series: [a, b}\n", "m.yaml:1:23: is not valid YAML"),
        ("m.yaml", f"{TEXT}---\n{TEXT}", "m.yaml:6:1: a second document"),
        ("m.yaml", "system: !!python/name:os.system a\n", "is not supported"),
        ("m.yaml", "system:\xa0a\nname: b\n", "no-break spaces"),
        ("m.yaml", "system: &s {not: *s}\n", "no finished anchor"),
        ("m.yaml", "system: a\nname: \x07\n", "m.yaml:2:1: holds the control character"),
        pytest.param("m.yaml", BOMB, "aliases may repeat", id="aliases"),
        pytest.param("m.yaml", "system: " + "[" * 9999, "nest", id="deep YAML"),
        pytest.param("m.json", '{"system": ' + "[" * 9999, "may nest", id="deep JSON"),
        ("m.json", '{"system": "a",\n"system": "a"}', "m.json:2:1: system: this key is repeated"),
        ("m.json", '{"system": "a",\n}', "m.json:2:1: is not valid JSON"),
        ("m.json", '{"name": "\\ud83d\\ude00",\n\t"system": "b"}', "m.json:2:2: .*unknown name"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(load, name, text, words):
    with pytest.raises(sparcs.InputError, match=words):
        load(text, name)


def test_the_published_schema_is_current():
    published = json.loads((ROOT / "docs" / "model.schema.json").read_text())
    assert published == model_schema(), "run: sparcs schema > docs/model.schema.json"


@pytest.mark.parametrize("name", ["lem", "emergency-power", "substation"])
def test_the_schema_accepts_the_examples_and_not_a_slip(name):
    validator = jsonschema.Draft202012Validator(model_schema())
    text = (EXAMPLES / f"{name}.yaml").read_text()
    validator.validate(yaml.safe_load(text))
    assert not validator.is_valid(yaml.safe_load(text.replace("failures", "failure")))


def test_a_tab_in_a_line_that_looks_empty_does_not_matter(load):
    assert load(TEXT.replace("\n", "\n\t\n \t \n")) == load(TEXT)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (TEXT.replace("  a", "\xa0\xa0a"), "replace the no-break spaces"),
        (TEXT.replace("unreliability: 1e-5", "failure_rate: 1e-5 h^-1"), "1e-5 /hour"),
    ],
)
def test_text_pasted_from_a_data_sheet_is_told_what_to_change(load, text, advice):
    with pytest.raises(sparcs.InputError, match=advice):
        load("mission_time: 1 h\n" + text)
