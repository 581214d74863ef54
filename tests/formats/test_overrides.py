"""--prior, --confidence, --require and --mission-time, and the requirement on an MTBF."""

import json
import math

import pytest
from scipy import stats
from typer.testing import CliRunner

import sparcs
from sparcs_cli.main import build_app
from tests.support.cases import ROOT
from tests.support.numbers import near

CASES = ROOT / "tests" / "cases"
PUMP = {
    "mission_time": "10 days",
    "prior": "classical",
    "system": "pump",
    "components": {"pump": {"missions": 40, "failures": 2}},
}


def loaded(model=PUMP, **options):
    return sparcs.loads(json.dumps(model), **options)


def assessed(model):
    return sparcs.assess(model, trials=200_000, workers=1)


@pytest.mark.parametrize("file", ["lem.yaml", "lem.xml", "legacy/lee_flat.deck"])
def test_an_override_is_the_same_as_an_edit_in_any_format(file):
    wanted = {"reliability": 0.8, "confidence": 0.9}
    edited = sparcs.Model(sparcs.load(CASES / file), prior="jeffreys", requirement=wanted)
    assert sparcs.load(CASES / file, prior="jeffreys", require=0.8, confidence=0.9) == edited


@pytest.mark.parametrize("command", ["run", "curve", "advise", "compare"])
def test_the_confidence_is_that_of_every_bound_with_no_requirement(command, tmp_path):
    (path := tmp_path / "m.json").write_text(json.dumps(PUMP))
    files = [str(path)] * (2 if command == "compare" else 1)
    options = ["--confidence", "0.8", "--trials", "20000", "--json"]
    done = CliRunner().invoke(build_app(), [command, *files, *options])
    assert done.exit_code == 0, done.output
    levels = set()
    json.loads(done.stdout, object_hook=lambda it: levels.add(it.get("confidence")))
    assert levels - {None} == {0.8}


def test_the_bound_at_a_chosen_confidence_is_the_chi_square_bound():
    bound = assessed(loaded(confidence=0.8)).bound
    assert bound.reliability == near(math.exp(-stats.chi2.ppf(0.8, 6) / 80), rel=1e-3)


def test_a_new_requirement_keeps_the_models_confidence():
    own = PUMP | {"requirement": {"reliability": 0.5, "confidence": 0.9}}
    for given in ("unreliability=1e-4", "{unreliability: 1e-4}", {"unreliability": 1e-4}):
        wanted = loaded(own, require=given).to_dict()["requirement"]
        assert wanted == {"unreliability": 1e-4, "confidence": 0.9}


def test_another_mission_keeps_the_time_that_missions_and_bare_numbers_stood_for():
    parts = PUMP["components"] | {"fan": {"failure_rate": 0.01}}
    model = PUMP | {"system": {"series": ["pump", "fan"]}, "components": parts}
    rows = [{"component": "pump", "missions": 10, "failures": 0}]
    # Three failures, with the prior's, in 50 missions of 10 days.
    right = (500 / 502) ** 3 * math.exp(-0.02)
    for mission in ("48 h", 2, "2"):
        changed = loaded(model, mission_time=mission, data=rows)
        assert sparcs.exact(changed).reliability == near(right, rel=1e-13)


def test_missions_of_an_unknown_length_cannot_be_kept_and_a_warning_says_so():
    model = loaded({key: PUMP[key] for key in ("system", "components")}, mission_time="5 h")
    assert sparcs.exact(model).warning_codes[0] == "clock_changed"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (PUMP, {"require": "1e-4"}, "write unreliability=1e-4"),
        (PUMP, {"require": 99}, "for 99%, write 0.99"),
        (PUMP, {"confidence": 90}, "for 90%, write 0.9"),
        (PUMP, {"prior": "flat"}, "^prior: must be 'uniform'"),
        (PUMP | {"mission_time": 10}, {"mission_time": "5 h"}, "times have none"),
        (PUMP | {"phases": []}, {"mission_time": 5}, "with phases"),
        (
            PUMP | {"system": {"series": ["pump"], "trials": 5, "failures": 0}},
            {"mission_time": 5},
            "tests of system are of the model's own mission",
        ),
        ({"kind": "responsive"}, {"prior": "uniform"}, "--prior does not apply to a responsive"),
        (
            PUMP | {"confidence": 0.8, "requirement": {"reliability": 0.9, "confidence": 0.9}},
            {},
            "differs from the requirement's",
        ),
        (
            {"system": "a", "components": {"a": {"reliability": 0.9}}},
            {"require": "mtbf=5"},
            "needs the model's mission_time",
        ),
    ],
)
def test_an_override_that_cannot_be_meant_is_refused(model, options, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        loaded(model, **options)


def test_a_requirement_on_the_mtbf_turns_at_the_chi_square_bound():
    bound = 2 * 400 * 24 / stats.chi2.ppf(0.9, 6)
    for share, met in ((0.98, True), (1.02, False)):
        result = assessed(loaded(require={"mtbf": f"{share * bound} h"}, confidence=0.9))
        assert result.requirement.met is met
        assert result.requirement.mtbf == near(share * bound / 24, rel=1e-12)
    assert "equivalent MTBF is at least 76.6" in " ".join(str(result).split())


def test_exact_and_run_lead_with_the_side_of_the_requirement():
    model = loaded(require="unreliability=0.2")
    assert sparcs.exact(model).lead_with == assessed(model).lead_with == "unreliability"
