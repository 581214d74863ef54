"""Ordinary files are taken, and a refusal names the true cause."""

import copy
import subprocess
import sys

import pytest

import sparcs
from sparcs._model.resolve.records import EvidenceRecord
from sparcs._report.checked import check_view
from tests.support.cases import EXAMPLES, ROOT

FAULTS = ROOT / "tests" / "cases" / "faults"
PART = {"trials": 50, "failures": 1}


def cause_of(call, *arguments, **keys):
    with pytest.raises(sparcs.InputError) as caught:
        call(*arguments, **keys)
    (fault,) = caught.value.faults
    return fault.cause


def test_keys_and_keywords_may_be_in_any_letter_case_but_names_may_not():
    written = {
        "Kind": "SYSTEM",
        "prior": "Jeffreys",
        "Report_As": "UNRELIABILITY",
        "mission_time": "1 Year",
        "System": {"Series": ["A", {"PARALLEL": ["a", "b"]}]},
        "components": {
            "A": {"Trials": 50, "Failures": 1, "Prior": "Classical"},
            "a": {"MTBF": 9},
            "b": {"Same_As": "a"},
        },
    }
    right = {
        "kind": "system",
        "prior": "jeffreys",
        "report_as": "unreliability",
        "mission_time": "1 Year",
        "system": {"series": ["A", {"parallel": ["a", "b"]}]},
        "components": {"A": PART | {"prior": "classical"}, "a": {"mtbf": 9}, "b": {"same_as": "a"}},
    }
    before = copy.deepcopy(written)
    assert sparcs.Model(written) == sparcs.Model(right)
    assert written == before
    spares = (EXAMPLES.parent / "tests" / "cases" / "responsive_3x20.yaml").read_text()
    assert sparcs.loads(spares.replace("kind: responsive", "kind: Responsive")) == sparcs.loads(
        spares
    )


def test_a_key_that_is_there_in_two_cases_is_not_merged():
    cause = cause_of(sparcs.Model, system="a", components={"a": PART | {"Trials": 60}})
    assert cause == "unknown key; did you mean 'trials'?"


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("tests", "trials"),
        ("trails", "trials"),
        ("Test time", "test_time"),
        ("mttf", "mtbf"),
        ("mdt", None),
        ("test_period", None),
        ("failure_time_", "failure_times"),
        ("failure_cost", None),
    ],
)
def test_a_suggestion_never_changes_the_meaning(key, meant):
    cause = cause_of(sparcs.Model, system="a", components={"a": PART | {key: 1}})
    assert f"did you mean {meant!r}" in cause if meant else "the keys are" in cause


def test_a_common_cause_in_a_standby_block_is_named_as_such():
    cause = cause_of(sparcs.load, FAULTS / "standby_with_common_cause.yaml")
    assert cause.startswith("a standby block cannot take members of a common-cause group (a, b)")


def test_a_workbook_or_another_programs_deck_is_not_blamed_as_a_bad_model():
    assert "is a workbook, not a model" in cause_of(sparcs.load, FAULTS / "unsaved_formula.xlsx")
    assert "Hannigan" in cause_of(sparcs.loads, "   3  20   2  20 1000\n" + "   1   2   3\n" * 4)
    assert "Hannigan" not in cause_of(sparcs.loads, "2 1\n1 2\n1 3 0 0.9\n")


def test_the_summary_names_the_priors_that_are_used():
    def summary(**parts):
        model = sparcs.Model(system={"series": list(parts)}, components=parts)
        return dict(check_view(model).parts[0].rows)["Prior"]

    own = PART | {"prior": "jeffreys"}
    assert summary(a=own) == "jeffreys"
    assert summary(a=own, b=PART) == "jeffreys for a; uniform for the rest"


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"trials": "1.000", "failures": 0}, "could be 1 or 1000"),
        ({"test_time": 0, "failures": 3}, "cannot have seen 3 failures"),
        ({"test_time": "0 h", "failures": 3}, "cannot have seen 3 failures"),
        ({"missions": 0, "failures": 3}, "cannot have seen 3 failures"),
    ],
)
def test_a_record_that_cannot_be_meant_is_refused(record, cause):
    with pytest.raises(ValueError, match=cause):
        EvidenceRecord(component="a", **record)


def test_a_count_that_may_be_thousands_gets_a_warning_in_a_model():
    model = sparcs.loads("system: a\ncomponents: {a: {trials: 1.000, failures: 0}}")
    assert model.warnings[0].endswith("not as thousands, in trials: 1.000 of a")


def command(*arguments):
    return [sys.executable, "-m", "sparcs_cli", *map(str, arguments)]


def test_a_reader_that_leaves_early_costs_no_file_and_no_verdict(tmp_path):
    report = tmp_path / "r.html"
    options = ["--trials", "1000", "--require", "0.999", "--report", report]
    with subprocess.Popen(
        command("run", EXAMPLES / "lem.yaml", *options),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as running:
        running.stdout.close()
    assert running.returncode == 3
    assert report.read_text("utf-8").rstrip().endswith("</html>")


@pytest.mark.filterwarnings("error")
def test_a_plot_finds_fonts_for_its_names_and_tells_of_those_that_have_none(tmp_path):
    # Of Matplotlib's own fonts, only STIX has the first. No font has the second.
    names = ["\N{MATHEMATICAL SCRIPT CAPITAL A}", "\U0003fffd"]
    model = sparcs.Model(system={"series": names}, components=dict.fromkeys(names, PART))
    figure = sparcs.exact(model, importance=True).plot()
    assert names[0] not in figure.lacking
    for kind in ("png", "svg"):
        figure.savefig(tmp_path / f"plot.{kind}")
    assert figure.lacking == names[1]
    assert f">{names[1]}<" in (tmp_path / "plot.svg").read_text("utf-8")
