"""Open-PSA files that could be read as something other than what they say."""

import json
import math

import pytest

import sparcs
from sparcs._formats.mef.reader import read_mef
from sparcs._model.model import build_model
from tests.support.cases import CASES
from tests.support.command import run_sparcs
from tests.support.fault_trees import TIME, one_event, parameter, read, tag
from tests.support.numbers import near

FAULTS = CASES / "faults"
YEARS, HOURS, PER_YEAR = (tag("parameter", name=name) for name in ("years", "hours", "per-year"))
IN_UNITS = [
    tag("define-parameter", 0.25, name="years", unit="years"),
    tag("define-parameter", 24, name="hours", unit="hours"),
    tag("define-parameter", 0.01, name="per-year", unit="years-1"),
]


def risk(*files):
    return sparcs.exact(sparcs.load(*(FAULTS / file for file in files))).unreliability


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("or_with_min.xml", "<or> has no attribute 'min'"),
        ("float_with_unit.xml", "<float> has no attribute 'unit'"),
        ("test_interval_in_years.xml", "hours and years"),
        ("include_main.xml", "give 'include_data.xml'"),
    ],
)
def test_what_would_be_ignored_is_refused_by_name(file, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        risk(file)


def test_an_unknown_attribute_is_named_and_a_harmless_one_is_not():
    assert read(one_event('<float value="0.1" xml:base="a" unit="float"/>')).warnings == []
    (warning,) = read(one_event('<float value="0.1" inverted="yes"/>')).warnings
    assert "inverted of <float>" in warning


@pytest.mark.parametrize(
    "expression",
    [
        tag("exponential", PER_YEAR, TIME),
        tag("exponential", tag("uniform-deviate", 0, PER_YEAR), TIME),
        tag("GLM", 0, PER_YEAR, 0.1, TIME),
        tag("Weibull", YEARS, 2, 0, TIME),
        tag("periodic-test", 1e-5, 0.1, YEARS, HOURS, TIME),
        tag("exponential", 1e-5, tag("add", YEARS, HOURS)),
        tag("sub", 1, tag("exp", tag("neg", tag("mul", PER_YEAR, TIME)))),
    ],
)
def test_mixed_units_are_refused_in_every_law(expression):
    with pytest.raises(sparcs.InputError, match="converts no units"):
        read(one_event(expression, *IN_UNITS))


def test_a_file_may_convert_its_own_units():
    text = one_event(tag("exponential", tag("div", PER_YEAR, 8760), TIME), *IN_UNITS)
    assert sparcs.exact(read(text)).unreliability == near(-math.expm1(-0.01), 1e-12)


def test_ordinary_files_of_other_tools_are_read():
    assert risk("xfta_mission_time.xml") == near(-math.expm1(-0.0876), 1e-12)
    assert risk("spaces_in_type.xml") == risk("include_main.xml", "include_data.xml") == 0.1


def test_a_histogram_is_read_as_scram_does_unless_the_standard_is_chosen():
    def loaded(histogram):
        text = (FAULTS / "histogram.xml").read_text()
        return build_model(read_mef([(None, text)], histogram=histogram))

    (warning,) = loaded(None).warnings
    assert "SCRAM" in warning
    assert "--histogram standard" in warning
    assert loaded("scram").warnings == []
    assert sparcs.exact(loaded(None)).unreliability == near(0.625, 1e-12)
    assert sparcs.exact(loaded("standard")).unreliability == near(2e-4, 1e-12)
    drawn = sparcs.assess(loaded("standard"), trials=5000)
    assert [drawn.percentile(each).unreliability for each in (25, 75)] == [3e-4, 1e-4]


@pytest.mark.parametrize(
    ("file", "fails", "cuts", "paths"), [("never.xml", 0, [], [[]]), ("always.xml", 1, [[]], [])]
)
def test_a_constant_top_has_no_component(file, fails, cuts, paths, tmp_path):
    model = sparcs.load(FAULTS / file)
    for name in ("again.xml", "again.yaml"):
        model.save(tmp_path / name)
        found = sparcs.exact(sparcs.load(tmp_path / name), cuts=True, paths=True, importance=True)
        assert (found.unreliability, found.cuts.sets, found.paths.sets) == (fails, cuts, paths)
        assert found.importance == {}
    assert sparcs.assess(model, trials=10).bound.unreliability == fails
    reported = run_sparcs("exact", FAULTS / file, "--report", tmp_path / "report.html")
    assert reported.returncode == 0, reported.stderr


def test_a_tree_with_no_probabilities_gives_its_sets_and_no_number(tmp_path):
    file, report = FAULTS / "no_probabilities.xml", tmp_path / "report.html"
    found = json.loads(run_sparcs("exact", file, "--cuts", "--json", "--report", report).stdout)
    assert (found["cuts"]["sets"], found["cuts"]["probabilities"]) == ([["a"], ["b", "c"]], [])
    assert found["unreliability"] is None
    assert "b, c" in report.read_text()
    model = sparcs.load(file)
    assert sparcs.exact(model, paths=True).paths.sets == [["a", "b"], ["a", "c"]]
    for analysis in (sparcs.exact, sparcs.assess, sparcs.advise):
        with pytest.raises(sparcs.InputError, match=r"no probability \(a, b, c\)"):
            analysis(model)
    records = [{"component": name, "trials": 8, "failures": 0} for name in "abc"]
    assert sparcs.exact(sparcs.load(file, data=records)).reliability == near(0.9 * 0.99, 1e-12)


def test_a_curve_refuses_an_expression_that_it_cannot_follow():
    wavy = tag("mul", 0.1, tag("abs", tag("sin", TIME)))
    model = read(one_event(wavy, parameter("unused", 1)), mission_time=100)
    assert sparcs.exact(model).unreliability == near(0.1 * abs(math.sin(100)), 1e-12)
    with pytest.raises(sparcs.InputError, match=r"holds only at the mission time \(a\)"):
        sparcs.curve(sparcs.Model(model.to_dict()))
