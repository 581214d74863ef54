"""Tables in the layouts that people keep. The figures are made up; the headings are real."""

import json
from decimal import Decimal

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._formats.tables.frames import as_csv
from sparcs._formats.tables.reader import read_table
from sparcs_cli.main import build_app
from tests.support.cases import ROOT
from tests.support.numbers import near
from tests.support.workbooks import rewritten, workbook

FAULTS = ROOT / "tests" / "cases" / "faults"

NRC = """\
Grouping,Component Type,Component Failure Mode,Failures,Demands or Hours,d or h,Components,Mean
Valves,Motor-operated valve,MOV-FTO,190,"593,626",d,7120,3.4E-04
Valves,Motor-operated valve,MOV-SOP,41,"1,634,537.5",h,9325,2.5E-08
Pumps,Motor-driven pump,MDP-FTS,227,"410,593",d,1311,5.9E-04
Pumps,Turbine-driven pump,TDP-FTS,,,,,
"""
DRIVES = """\
Hard drive failure rates for 2023
MFG,Model,Drive Size,Drive Count,Avg Age (months),Drive Days,Drive Failures,AFR
HGST,HMS5C4040,4TB,"10,327",84.9,"3,989,442",42,0.38%
Seagate,ST4000DM000,4TB,"12,856",98.3,"5,993,801",596,3.63%
Totals,,,"23,183",,"9,983,243",638,2.33%
"""
DAILY = """\
date,serial_number,model,capacity_bytes,failure,smart_1_raw,smart_9_raw
2024-01-01,Z1,ST4,4000787030016,0,12,40000
2024-01-01,Z2,ST4,4000787030016,0,,41000
2024-01-02,Z1,ST4,4000787030016,1,14,40024
"""
LAUNCHES = """\
Launch date,Vehicle,Payload,Outcome
2020-01-07,Kestrel,Relay 1,Success
2020-01-29,Kestrel,Relay 2,Failure
2020-02-17,Kestrel,Relay 3,success
"""


def loaded(table, *parts, **options):
    model = {"mission_time": 100, "time_unit": "hours", "system": {"series": parts}}
    data = table.encode() if isinstance(table, str) else table
    return load_bytes([("m", json.dumps(model).encode())], tables=[("t", data)], **options)


def counts(model):
    return {name: tuple(it.values()) for name, it in model.to_dict()["components"].items()}


def warnings_of(model):
    return {warning.code: warning for warning in model.warnings}


def test_a_formula_that_was_saved_as_a_placeholder_is_refused():
    model, book = FAULTS / "unsaved_formula.yaml", FAULTS / "unsaved_formula.xlsx"
    with pytest.raises(sparcs.InputError, match=r"row 2, .*formula with no saved value"):
        sparcs.load(model, data=book)
    saved = rewritten(book.read_bytes(), lambda xml: xml.replace(b"</f><v>0<", b"</f><v>40<"))
    whole = load_bytes([("m", model.read_bytes())], tables=[("t", saved)])
    bound = sparcs.assess(whole, trials=200_000, workers=1).bound
    assert bound.reliability == near(stats.beta.ppf(0.05, 361, 41), rel=5e-4)


def test_a_formula_worked_out_as_zero_is_taken_unless_calculation_is_off():
    data = workbook(Tests=[["part", "trials", "failures"], ["a", 400, "=0*1"]])
    data = rewritten(data, lambda xml: xml.replace(b"</f>", b"</f><v>0</v>"))

    def saved_with(setting):
        return rewritten(
            data, lambda x: x.replace(b'fullCalcOnLoad="1"', setting), "xl/workbook.xml"
        )

    assert counts(loaded(saved_with(b""), "a")) == {"a": (400, 0)}
    with pytest.raises(sparcs.InputError, match="no saved value"):
        loaded(saved_with(b'calcMode="manual" calcOnSave="0"'), "a")


@pytest.mark.parametrize("heading", ["count", "N", "Population", "Number in State", "Suspensions"])
def test_a_column_of_group_sizes_is_named_and_can_be_multiplied_out(heading, tmp_path):
    table = tmp_path / "grouped.csv"
    table.write_text((FAULTS / "grouped.csv").read_text().replace("count", heading))
    plain = sparcs.load(FAULTS / "grouped.yaml", data=table)
    assert f"not read: {heading!r}" in warnings_of(plain)["unread_columns"]
    told = sparcs.load(FAULTS / "grouped.yaml", data=table, columns={"count": heading})
    assert told.warnings == []
    # Three failures in 900 missions, under the uniform prior.
    assert sparcs.exact(told).reliability == near((901 / 902) ** 4, rel=1e-13)


def test_failure_modes_over_the_same_demands_get_a_warning():
    model = sparcs.load(FAULTS / "modes.yaml", data=FAULTS / "modes.csv")
    assert "differ in 'Failure mode'" in warnings_of(model)["rows_added_together"]
    table = (FAULTS / "modes.csv").read_text()
    assert loaded(table, "valve", columns="ignore=failure mode").warnings == []
    apart = loaded(table, "fails to open", "fails to close", columns="component=Failure mode")
    merged = loaded("Component,Failures,Demands\nvalve,6,1000", "valve")
    assert (round(sparcs.exact(merged).unreliability, 6), merged.warnings) == (0.006986, [])
    assert counts(apart) == {"fails to open": (1000, 4), "fails to close": (1000, 2)}


def test_every_unread_column_of_numbers_is_named_even_with_no_heading():
    titles = ["part", "trials", "failures", *"abcdefg", None]
    text = warnings_of(loaded(workbook(Tests=[titles, ["a", *[1] * 10]]), "a"))["unread_columns"]
    assert "'a', 'b', 'c', 'd', 'e', 'f', 'g', column 11." in text


@pytest.mark.parametrize("heading", ["Demands or Hours", "Hours/Demands", "Demands"])
def test_d_is_for_demands_under_a_heading_that_names_them(heading):
    table = f"part,{heading},unit,failures\na,500,d,1\nb,2000,h,0\n"
    assert loaded(table, "a", "b").to_dict()["components"] == {
        "a": {"trials": 500, "failures": 1},
        "b": {"test_time": 2000, "failures": 0},
    }


def test_d_is_for_days_under_another_heading_with_a_warning():
    table = "part,Exposure,unit,failures\na,500,d,1\nb,2000,h,0\n"
    model = loaded(table, "a", "b")
    assert counts(model)["a"] == (12000, 1)
    assert "trials_or_time=Exposure" in warnings_of(model)["ambiguous_unit"]
    told = loaded(table, "a", "b", columns=["trials_or_time=Exposure"])
    assert (told.to_dict()["components"]["a"], told.warnings) == (
        {"trials": 500, "failures": 1},
        [],
    )


def test_an_industry_catalogue_gives_the_parts_that_the_model_has():
    with pytest.raises(sparcs.InputError, match="no component 'MDP-FTS'"):
        loaded(NRC, "MOV-FTO", "MOV-SOP")
    model = loaded(NRC, "MOV-FTO", "MOV-SOP", skip_unknown=True)
    assert counts(model) == {"MOV-FTO": (593626, 190), "MOV-SOP": (1634537.5, 41)}
    assert "skipped 2 rows of 2 components" in warnings_of(model)["skipped_rows"]
    assert "'Components', 'Mean'" in warnings_of(model)["unread_columns"]


def test_skipping_does_not_hide_a_slip_of_case_or_a_table_of_other_parts():
    with pytest.raises(sparcs.InputError, match="did you mean 'mov-sop'"):
        loaded(NRC, "MOV-FTO", "mov-sop", skip_unknown=True)
    slip = loaded(
        "part,trials,failures\npump 1,9,0\nfan,9,0\npump1,9,3", "pump 1", skip_unknown=True
    )
    assert warnings_of(slip)["skipped_rows"].endswith("like its own names: pump1")
    with pytest.raises(sparcs.InputError, match="has none of its components"):
        loaded(NRC, "fan", skip_unknown=True)


def test_drive_statistics_by_model_and_by_day():
    model = loaded(DRIVES, "ST4000DM000", skip_unknown=True)
    assert counts(model) == {"ST4000DM000": (24 * 5993801, 596)}
    assert counts(loaded("model,drive_days,failures\nx,10,1\n", "x")) == {"x": (240, 1)}
    told = {"test_time": "1 day", "ignore": ["smart_*", "capacity_bytes", "serial_number"]}
    daily = loaded(DAILY, "ST4", columns=told)
    assert counts(daily) == {"ST4": (72, 1)}
    assert "unread_columns" not in warnings_of(daily)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (LAUNCHES, {}),
        ("rocket,launches,failures\nKestrel,3,1\n", {}),
        ("rocket,launches,successes\nKestrel,3,2\n", {}),
        ("part,failed\nKestrel,FALSE\nKestrel,TRUE\nKestrel,false\n", {}),
        ("name,success\nDemo,True\nRelay,False\nRelay 2,True\n", {"component": "Kestrel"}),
        ("failed,notes\nno,\nyes,\nno,\n", {"component": "Kestrel"}),
        ("trials,failures\n-,-\n3,1\n", {"component": "Kestrel"}),
        ("failed\n0\n1\n0\n", {"component": "Kestrel", "columns": {"trials": 1}}),
        ("Typ;Starts;Fehler\nKestrel;3;1\n", {"columns": ["component=typ", "failures=FEHLER"]}),
        (workbook(Log=[["part", "failed"], *(["Kestrel", it] for it in (False, True, False))]), {}),
    ],
    ids=range(10),
)
def test_a_log_of_launches_in_any_layout(table, options):
    assert counts(loaded(table, "Kestrel", **options)) == {"Kestrel": (3, 1)}


def test_a_flag_beside_a_time_is_one_failure_or_none():
    table = "part,hours,failed\na,1000,TRUE\na,2500,FALSE\n"
    assert counts(loaded(table, "a")) == {"a": (3500, 1)}


@pytest.mark.parametrize(
    ("table", "hours"),
    [
        ("part,launches,time,failures\na,3,70,1", 70),
        ("part,model,hours,Drive Days,failures,Drive Failures\na,x,70,9,1,5", 70),
        ("unit,model,hours,failures\na,x,70,1", 70),
        ("model,test time,unit,failures\na,2,days,1", 48),
    ],
)
def test_the_words_of_a_trade_yield_to_plainer_headings(table, hours):
    assert counts(loaded(table, "a")) == {"a": (hours, 1)}


@pytest.mark.parametrize(
    ("column", "heading", "hours"),
    [("test_time", "Days aloft", 240), ("test_time", "Use (min)", 1 / 6), ("days", "Use", 240)],
)
def test_a_told_time_takes_its_unit_from_the_heading_or_the_meaning(column, heading, hours):
    model = loaded(f"part,{heading},failures\na,10,1", "a", columns={column: heading})
    assert counts(model) == {"a": (hours, 1)}


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("trials,failures\n5,1", {}, "Give --component NAME"),
        ("part,trials,errors\na,5,1", {}, "--column, as in failures=HEADING"),
        ("part,failed\na,0\na,1", {}, "no column for one of trials"),
        ("part,trials,failed\na,5,TRUE", {}, "how many of the row's tests failed"),
        ("part,outcome\na,Success\na,Partial failure", {}, "a success or a failure"),
        ("part,launches,successes\na,5,6", {}, "no fewer than its 6 successes"),
        ("part,Demands or Hours,failures\na,5,1", {}, "needs d or h"),
        ("lot,trials,failures\nx,5,1\nTotal,5,1", {"component": "a"}, "totals row"),
        ("part,trials,failures\na,5,1\nb,5,1", {"component": "a"}, "ignore that column"),
        ("part,trials,failures\na,5,1", {"columns": "count=Qty"}, "no table has a column 'Qty'"),
        ("part,trials,failures\na,5,1", {"columns": "size=trials"}, "unknown meaning 'size'"),
        ("part,trials,failures\na,5,1", {"columns": "trials"}, "must be MEANING=HEADING"),
        ("part,Million hours,failures\na,5,1", {"columns": "test_time=Million hours"}, "million"),
    ],
)
def test_what_would_be_a_guess_is_refused_with_the_way_out(table, options, cause):
    with pytest.raises(sparcs.InputError, match=cause):
        loaded(table, "a", **options)


def test_an_unlabelled_totals_row_in_a_table_of_one_part_gets_a_warning():
    model = loaded("trials,failures\n5,1\n7,0\n12,1\n", "a", component="a")
    assert "row 4" in warnings_of(model)["may_count_twice"]


def test_failures_in_no_time_are_flagged_and_a_log_refuses_them_alone():
    table = "part,hours,failures\na,0,3\n"
    assert "failures_in_no_time" in warnings_of(loaded(f"{table}a,900,0", "a"))
    with pytest.raises(sparcs.InputError, match="cannot have seen 3 failures"):
        read_table(table.encode(), "t")


def test_the_options_of_the_command_are_repeated_in_its_report(tmp_path):
    (table := tmp_path / "t.csv").write_text("Use,n,Losses\n1000,40,1\n2000,25,2\n")
    options = ["--component", "seal", "--skip-unknown"]
    options += ["--column", "hours=Use", "--column", "count=n", "--column", "failures=Losses"]
    options += ["--data", str(table), "--json", "--report", str(tmp_path / "r.html")]
    done = CliRunner().invoke(build_app(), ["exact", str(FAULTS / "grouped.yaml"), *options])
    assert round(json.loads(done.stdout)["reliability"], 6) == 0.995573
    repeated = "--column count=n --column failures=Losses --component seal --skip-unknown"
    assert repeated in (tmp_path / "r.html").read_text("utf-8")


FRAME = pd.DataFrame(
    {
        "part": ["a", "b", "a"],
        "trials": [30, None, 20],
        "test time": pd.to_timedelta([None, "36 h", None]),
        "failures": pd.array([1, 0, 2], dtype="Int64"),
        "date": pd.to_datetime(["2024-03-04 10:00", None, "2024-03-05 00:00"]),
    }
)
BARE = json.dumps({"mission_time": 100, "time_unit": "hours", "system": {"series": ["a", "b"]}})


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.to_dict("records"),
        FRAME.set_index("part"),
        [FRAME[:1], FRAME[1:]],
        [FRAME[:2], *FRAME[2:].to_dict("records")],
    ],
    ids=["plain", "nullable", "records", "indexed", "several", "mixed"],
)
def test_a_frame_is_a_table(data):
    assert counts(sparcs.loads(BARE, data=data)) == {"a": (50, 3), "b": (36, 0)}


def test_a_frame_sent_as_text_has_the_same_rows():
    rows = read_table(as_csv(FRAME), "t")
    assert [(*row[:5], str(row.date)) for row in rows] == [
        ("a", "trials", 30, None, 1, "2024-03-04"),
        ("b", "test_time", Decimal(36), "hours", 0, "None"),
        ("a", "trials", 20, None, 2, "2024-03-05"),
    ]


def test_a_frame_loses_no_column_of_a_repeated_name_and_does_not_count_twice():
    twins = pd.DataFrame([["a", 5, 1, 2]], columns=["part", "trials", "failures", "failures"])
    for data, cause in ((twins, "keep one"), ([FRAME, FRAME], "given twice")):
        with pytest.raises(sparcs.InputError, match=cause):
            sparcs.loads(BARE, data=data)


def test_a_loaded_model_takes_the_same_options():
    model = sparcs.loads(BARE, data=FRAME)
    more = pd.DataFrame({"Shots": [10], "Duds": [1]})
    added = model.with_evidence(more, component="a", columns={"failures": "Duds"})
    assert counts(added)["a"] == (60, 4)
    catalogue = [{"part": name, "trials": 10, "failures": 1} for name in "az"]
    assert counts(model.with_evidence(catalogue, skip_unknown=True))["a"] == (60, 4)
