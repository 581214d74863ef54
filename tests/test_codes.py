"""Codes of faults and warnings: the manual lists them, and they survive every hop."""

import ast
import json
import pickle
import re

import pytest

import sparcs
from sparcs._analyses.kinds import parse_request, parse_result, study_of
from sparcs._bundle import Bundle
from sparcs._errors import Coded
from tests.support.cases import ROOT

SOURCES = [path for top in ("api", "services", "worker") for path in (ROOT / top).rglob("*.py")]
SHARED = {
    "mission_time": "10 hours",
    "system": {"parallel": ["a", "b"]},
    "components": {
        "a": {"test_time": "50 hours", "failures": 0},
        "b": {"same_as": "a"},
        "spare": {"reliability": 0.9},
    },
    "notes": ["A draft."],
}


def codes_in(path):
    """Yield the texts in each `Coded(x, ...)`, `code_of(..., x)` and `code=x`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        given = []
        if isinstance(node, ast.Call):
            places = {"Coded": node.args[:1], "code_of": node.args[1:]}
            given = places.get(getattr(node.func, "id", None), [])
        elif (isinstance(node, ast.keyword) and node.arg == "code") or (
            isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code"
        ):
            given = [node.value]
        for each in given:
            for text in (each.body, each.orelse) if isinstance(each, ast.IfExp) else (each,):
                if isinstance(text, ast.Constant) and isinstance(text.value, str):
                    yield text.value


def test_the_manual_lists_exactly_the_codes_in_use():
    listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/codes.md").read_text("utf-8"), re.M)
    used = {code for path in SOURCES for code in codes_in(path)}
    assert sorted(listed) == sorted({*used, "invalid", "note", "other"})


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"system": "c"}, "unknown_name"),
        ({"colour": "red"}, "unknown_key"),
        ({"prior": "flat"}, "invalid_value"),
        ({"components": {"a": {}, "b": {"same_as": "a"}}}, "missing_choice"),
        (
            {
                "system": "a",
                "prior": "classical",
                "components": {"a": {"trials": 2, "failures": 2}},
            },
            "improper_posterior",
        ),
    ],
)
def test_a_fault_has_the_code_of_its_kind(change, code):
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.Model(SHARED, **change)
    (fault,) = caught.value.faults
    assert (fault.code, fault.to_dict()["code"], type(fault.cause)) == (code, code, str)


@pytest.mark.parametrize("kind", ["run", "exact", "curve", "survival", "advise", "compare"])
def test_every_warning_of_a_result_has_its_code(kind):
    body = {"kind": kind, "model": SHARED}
    body |= {"other": SHARED} if kind == "compare" else {}
    body |= {} if kind in ("exact", "survival") else {"trials": 10}
    request = parse_request(body)
    study = study_of(request.study_kind)
    # As a worker gets it.
    program = Bundle.from_bytes(study.prepare(request).to_bytes())
    merged = None
    while stage := study.stage(program, merged):
        merged = study.merge(program, merged, [study.run(program, stage.ticket, stage.lots)])
    result = parse_result(json.loads(json.dumps(study.finish(program, merged))))
    coded = dict(zip(result.warning_codes, result.warnings, strict=True))
    assert "other" not in coded
    assert coded["note"].endswith("A draft.")
    assert coded["unused"].endswith("spare")


def test_the_codes_of_a_tables_warnings_travel_with_the_model():
    rows = [{"part": "a", "hours": 5, "failures": 0, "other failures": 2}]
    model = sparcs.loads(json.dumps(SHARED), data=rows)
    result = sparcs.exact(sparcs.Model(json.loads(json.dumps(model.to_dict()))))
    assert result.warning_codes[:3] == ["note", "unread_columns", "added_to_own_counts"]


def test_a_code_survives_a_bundle_and_a_pickle():
    sent = Coded("note", "words")
    bundle = Bundle.from_bytes(Bundle({"subject": {"warnings": [sent]}}).to_bytes())
    for got in (bundle.facts["subject"]["warnings"][0], pickle.loads(pickle.dumps(sent))):
        assert (got, got.code) == ("words", "note")


def test_a_stored_result_without_codes_opens_unchanged():
    stored = json.loads(sparcs.exact(sparcs.Model(SHARED)).to_json())
    del stored["warning_codes"]
    opened = parse_result(stored)
    assert opened.warnings
    assert (opened.to_dict(), opened.warning_codes) == (stored, [])
