import csv
import datetime
import io
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._formats.tables.reader import read_table
from tests.support.numbers import near
from tests.support.workbooks import rewritten, workbook

MODEL = {"mission_time": 100, "time_unit": "hours", "system": {"series": ["a", "b"]}}
HEADER = ["part", "trials", "failures"]


def loaded(table, model=MODEL):
    data = table.encode() if isinstance(table, str) else table
    return load_bytes([("m.json", json.dumps(model).encode())], tables=[("t", data)])


def records(table):
    data = table.encode() if isinstance(table, str) else table
    return [fields_of(row) for row in read_table(data, "t")]


def fields_of(row):
    amount = f"{float(row.amount)} {row.unit}" if row.unit else float(row.amount)
    fields = {"component": row.component, row.form: amount, "failures": row.failures}
    return fields | ({"date": row.date} if row.date else {})


def refusal(table, model=MODEL):
    with pytest.raises(sparcs.InputError) as caught:
        loaded(table, model)
    return caught.value.faults[0]


def test_digits_that_may_have_run_into_an_unread_column_get_a_warning():
    (_, warning) = loaded("part,failures,trials,notes\na,1,1,234\nb,0,50,new seal\n").warnings
    assert warning.endswith("check these rows of the table: 2")
    (warning,) = loaded("part,failures,trials,lot\na,1,40,234\nb,0,50,235\n").warnings
    assert "not read: 'lot'" in warning


def test_semicolons_and_a_decimal_comma_give_the_known_value():
    table = "name;successes;missions;failures\na;46;;4\nb;;50,5;1\n"
    result = sparcs.exact(loaded(table, {"system": {"series": ["a", "b"]}}))
    assert result.reliability == near(47 / 52 * (51.5 / 52.5) ** 2, rel=1e-14)
    assert round(result.reliability, 6) == 0.869742


NAMES = ["pump", "Düse", "010", "valve, main", "a;b", 'the "big" one', "@x", "7"]
HEADINGS = {
    "component": ["component", "Part", "name", "Component name", "ITEM"],
    "trials": ["trials", "Demands", "No. of tests", "# trials"],
    "successes": ["successes", "Passed"],
    "test_time": ["test_time", "Test time (h)", "Operating hours", "testTime [hours]", "time_h"],
    "missions": ["missions", "Equivalent missions"],
    "failures": ["failures", "Failed", "Number of failures", "Failures (n)"],
    "date": ["date", "Test date"],
    "notes": ["Notes", "Failure mode", "Failure rate (1/h)"],
}


@st.composite
def campaigns(draw):
    """Return rows, and the totals that a model would give for them."""
    rows, totals = [], {}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True)):
        form = draw(st.sampled_from(["trials", "successes", "test_time", "missions"]))
        key = "trials" if form == "successes" else form
        total = totals[name] = {key: 0, "failures": 0}
        for _ in range(draw(st.integers(1, 3))):
            failures, amount = draw(st.integers(0, 9)), draw(st.integers(1000, 9_999_999))
            amount = Decimal(amount) / (1 if key == "trials" else 100)
            rows.append({"component": name, form: amount, "failures": Decimal(failures)})
            total[key] += amount + (failures if form == "successes" else 0)
            total["failures"] += failures
    # One number whose spelling cannot be mistaken, without which 1,234 is rightly refused.
    rows.append({"component": "fan", "missions": Decimal("50.5"), "failures": Decimal(1)})
    totals["fan"] = {"missions": 50.5, "failures": 1}
    return draw(st.permutations(rows)), totals


@st.composite
def saved(draw, rows):
    """Return the rows as somebody might have saved them."""

    def pick(*options):
        return draw(st.sampled_from(options))

    fields = draw(st.permutations([*HEADINGS, ""]))
    case = pick(str, str.upper, str.lower, str.title)
    grid = [[case(pick(*HEADINGS.get(field, [""]))) for field in fields]]
    for row in rows:
        extras = {"date": pick("", "2024-03-04", "3/4/2024"), "notes": pick("", "ok;\nsee 1.5, 2")}
        grid += [[(row | extras).get(field, "") for field in fields], *pick([], [[]], [["", ""]])]
    grid[:0] = pick([], [["Test records, 2024"], []], [[], ["Site", "North"], ["Failures"]])
    delimiter = pick(",", ";", "\t", "xlsx")
    if delimiter == "xlsx":
        return workbook(Sheet=[[None if cell == "" else cell for cell in row] for row in grid])
    mark, gap = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'"))
    margin = pick("", " ")

    def spelt(cell):
        if isinstance(cell, Decimal):
            cell = f"{cell:,f}".translate({ord(","): gap, ord("."): mark})
        return f"{margin}{cell}{margin}"

    stream = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(
        stream, delimiter=delimiter, lineterminator=pick("\n", "\r\n"), quoting=quoting
    )
    writer.writerows([map(spelt, row) for row in grid])
    return stream.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))


@settings(max_examples=40)
@given(st.data())
def test_a_table_in_any_dialect_gives_one_digest(data):
    rows, totals = data.draw(campaigns())
    bare = MODEL | {"system": {"series": sorted(totals)}}
    clean = sparcs.Model(bare, components=totals)
    models = [loaded(data.draw(saved(rows)), bare) for _ in range(2)]
    assert models == [clean, clean]
    assert [model.warnings for model in models] == [clean.warnings] * 2
    digests = {sparcs.assess(m, trials=100, workers=1).provenance.digest for m in (*models, clean)}
    assert len(digests) == 1


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (",", ["1.234"], [1.234]),
        (",", ['"1,234,567"', '"1,234"'], [1234567, 1234]),
        (",", ['"1,234.5"', '"12,34,567"'], [1234.5, 1234567]),
        (";", ["1.234,5", "1.234", "1,234"], [1234.5, 1234, 1.234]),
        (";", ["0.125", "1.234"], [0.125, 1.234]),
        (";", ["1 234", "1\u202f234,5", "1\u2019234"], [1234, 1234.5, 1234]),
        (";", ["1,5E+03", "2e3", ",5", "+3", "4."], [1500, 2000, 0.5, 3, 4]),
        ("|", ["50,5", "60.5"], [50.5, 60.5]),
    ],
)
def test_the_table_as_a_whole_shows_what_a_separator_means(delimiter, cells, values):
    lines = [["part", "missions", "failures"], *(["a", cell, "0"] for cell in cells)]
    assert [r["missions"] for r in records("\n".join(map(delimiter.join, lines)))] == values


def test_a_point_that_is_only_likely_decimal_draws_a_warning():
    model = loaded("part\tmissions\tfailures\na\t11.234\t0\nb\t50\t1\n")
    assert model.to_dict()["components"]["a"]["missions"] == 11.234
    assert "11.234 is read as a decimal" in model.warnings[0]


def test_a_unit_may_be_in_the_heading_a_column_or_the_cell():
    expected = {"a": {"test_time": 4800, "failures": 0}, "b": {"test_time": 1500, "failures": 1}}
    for table in (
        "part,Test time (days),failures\na,200,0\nb,62.5,1",
        "part,test_time,unit,failures\na,100,d,0\na,2400,,0\nb,90000,Minutes,1",
        "part,test time,failures\n-,[d],count\na,200,0\nb,62.5,1",
        "part;time;failures\na;200 days;0\nb;1 500,0 h;1",
        "part,test_time,unit,failures\na,200,\uff44,0\nb,1500,Hrs.,1",
        "part,Unit-hours,demands,failures\na,4800,0,0\nb,1500,0.0,1",
        "unit,hours,days,failures\na,,200,0\nb,1500,-,1",
        "part,test time,missions,failures\na,800,,0\na,,40,0\nb,1500,,1",
    ):
        assert loaded(table).to_dict()["components"] == expected, table


AMBIGUOUS = [
    ('part,missions,failures\na,"1,234",0', 2, 2, "could be 1234 or 1.234"),
    ("part;trials;failures\na;1,000;0", 2, 2, "ambiguous"),
    ("part;missions;failures\na;1.234;0", 2, 2, "ambiguous"),
    ("part\tmissions\tfailures\na\t52.000\t0", 2, 2, "ambiguous"),
    ("part,trials,failures\na,1.000,0", 2, 2, "ambiguous"),
    ("part;missions;failures\na;1,5;0\na;1.5;0\na;1,500;0", 4, 2, "ambiguous"),
    ("part,trials,failures\na,1,234,0", 2, 4, "more cells than the header"),
    ("part,missions,failures,notes\na,50,5,1,", 2, 4, "more cells than the header"),
    ("part,missions,failures,\na,50,5,1", 2, 4, "wrong column"),
    ("\na,50,4\nb,20,1", 2, None, "header is missing"),
    ("Title\npart,trials,errors\na,50,4", 2, None, "no column for failures"),
    ("part,trials,Failures (%)\na,50,4", 1, None, "no column for failures"),
    ("a,50,4\npart,trials,failures\nb,20,1", 1, None, "above the header"),
    ("part,trials,failures", 1, None, "no records"),
    ("part,trials,failures,Failed\na,50,4,4", 1, 4, "keep one"),
    ("part,trials,failures\na,50,4\n\nb,20,", 4, 3, "write 0"),
    ("part,trials,failures\na,50", 2, 3, "write 0"),
    ("part,trials,failures\na,,1", 2, 2, "needs trials"),
    ("part,trials,failures\na,50,4\nb,20,1\nTotal,70,5", 4, 1, "totals row"),
    ("part,trials,failures\na,50,4\nb,20,1\n,70,5", 4, 1, "totals row"),
    ("part,trials,failures\nA,50,4", 2, 1, "no component 'A'; did you mean 'a'"),
    ("part,trials,failures\na,5,6", 2, 3, "more failures"),
    ("part,trials,failures\na,5.5,1", 2, 2, "whole number"),
    ("part,missions,failures\na,-5,1", 2, 2, "negative"),
    ("part,missions,failures\na,1e999,1", 2, 2, "out of range"),
    ("part,missions,failures\na,12 34,1", 2, 2, "must be a number"),
    ("part,missions,failures\na,5 h,1", 2, 2, "no unit"),
    ("part,successes,missions,failures\na,0,5,1", 2, 3, "give one"),
    ("part,trials,missions,failures\na,5,,1\nb,,5,1\nSum,5,5,2", 4, 3, "totals row"),
    ("part,trials,failures\na,5,1\nSource: the lab", 3, 3, "is a remark"),
    ("part,hours,units,failures\na,5,10,1", 2, 3, "unit of time"),
    ("part,trials,missions,failures\na,5,5,1", 2, 3, "give one"),
    ("part,trials,successes,failures\na,5,5,1", 2, 2, "not 5 trials"),
    ("part,trials,missions,failures\na,5,,1\na,,5,1", 3, 3, "pass/fail tests in an earlier row"),
    ("part,time (h),unit,failures\na,5,days,1", 2, 3, "both hours and days"),
    ("part,test time,units,failures\na,5,10,1", 2, 3, "unit of time"),
    ("part,Test time (1000 h),failures\na,5,1", 2, 2, "1000 h"),
    ("part,test time,failures\na,5 furlongs,1", 2, 2, "unknown unit"),
    ('part,trials,failures,notes\na,5,1,"big\nb,6,1,\na,7,1,2"', 2, None, "quotation mark"),
    ("", None, None, "is empty"),
]


@pytest.mark.parametrize(("table", "row", "column", "cause"), AMBIGUOUS)
def test_what_is_ambiguous_is_refused_with_row_column_and_cause(table, row, column, cause):
    fault = refusal(table)
    assert (fault.file, fault.line, fault.column) == ("t", row, column)
    assert cause in fault.cause


def test_joined_files_and_remarks_lose_no_record():
    header = "part,trials,successes,failures,notes\n"
    model = loaded(f"{header}a,5,4,1,\n,,,,see the log\n{header}a,5,,0,\nb,,3,0,")
    assert model.to_dict()["components"]["a"] == {"trials": 10, "failures": 1}
    assert model.warnings == ["rows of the table with only a remark: 3"]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-03-04"],
        ["2024/3/4"],
        ["20240304"],
        ["2024-03-04T10:00:00Z"],
        ["4.3.2024"],
        ["04-Mar-24"],
        ["March 4, 2024"],
        ["04/03/2024", "31/03/2024"],
        ["3/4/24 9:30", "3/31/24"],
    ],
)
def test_dates_are_read_as_people_write_them(cells):
    table = "part;trials;failures;date\n" + "".join(f"a;1;0;{cell}\n" for cell in cells)
    assert records(table)[0]["date"] == datetime.date(2024, 3, 4)


def test_an_ambiguous_date_is_refused_only_where_it_is_needed():
    table = "part,trials,failures,date\na,5,1,03/04/2024\nb,5,1,\n"
    assert loaded(table).warnings == []
    fault = refusal(table, MODEL | {"components": {"a": {"evidence_since": "2024-04-01"}}})
    assert (fault.line, fault.column) == (2, 4)
    assert "2024-04-03 or 2024-03-04" in fault.cause
    with pytest.raises(sparcs.InputError, match="ambiguous"):
        records(table)


def test_a_workbook_gives_names_numbers_and_dates_as_it_shows_them():
    day = datetime.date(2024, 3, 4)
    rows = [[7, 1234, 0, day], [10, 0.1 * 3 * 100, 1, None], [1.5, "1 234", "2", "2024-03-04"]]
    data = workbook({"A3": "000", "B2": '#,##0" shots"'}, Tests=[[*HEADER, "date"], *rows])
    assert records(data) == [
        {"component": "7", "trials": 1234, "failures": 0, "date": day},
        {"component": "010", "trials": 30, "failures": 1},
        {"component": "1.5", "trials": 1234, "failures": 2, "date": day},
    ]


@pytest.mark.parametrize(
    ("value", "code", "hours"),
    [
        (2.5, '0.0" days"', 60),
        (90, "0\\ \\m\\i\\n", 1.5),
        (500, '#,##0 "hrs.";-#,##0 "hrs."', 500),
        (1000.5 / 24, "[h]:mm", 1000.5),
        (10000 / 24, "[h]:mm:ss", 10000),
    ],
)
def test_a_unit_that_only_the_cells_format_shows_is_read(value, code, hours):
    data = workbook({"B2": code}, Tests=[["part", "test time", "failures"], ["a", value, 0]])
    model = loaded(data, MODEL | {"system": "a", "time_unit": "minutes"})
    assert model.to_dict()["components"]["a"]["test_time"] == 60 * hours


def test_a_column_that_seems_to_count_is_not_passed_over_in_silence():
    header = "part,Qty,trials,failures,Other failures,Failures (%),Failure mode"
    [warning] = loaded(f"{header}\na,3,50,1,2,2,leak\nb,1,50,0,0,0,").warnings
    assert "not read: 'Qty', 'Other failures', 'Failures (%)'. " in warning


def test_a_formula_gives_its_saved_value_and_is_refused_without_one():
    data = workbook(Tests=[HEADER, ["a", "=20+30", 4]])
    assert (refusal(data).line, refusal(data).column) == (2, 2)
    assert "formula with no saved value" in refusal(data).cause
    worked_out = rewritten(data, lambda xml: xml.replace(b"</f>", b"</f><v>50</v>"))
    assert records(worked_out) == [{"component": "a", "trials": 50, "failures": 4}]


def test_shared_strings_join_their_runs_and_leave_out_phonetic_hints():
    strings = b"<sst><si><r><t>pu</t></r><r><t>mp_x0020_1</t></r><rPh><t>x</t></rPh></si></sst>"
    titles = "".join(f'<c t="inlineStr"><is><t>{title}</t></is></c>' for title in HEADER)
    record = '<c t="s"><v>0</v></c><c><v>5</v></c><c><v>1</v></c>'
    sheet = f"<w><sheetData><row>{titles}</row><row>{record}</row></sheetData></w>"
    data = rewritten(workbook(Tests=[]), lambda _: sheet)
    # The theme's part stands in for the strings, which an empty workbook lacks.
    data = rewritten(data, lambda _: strings, "xl/theme/theme1.xml")
    data = rewritten(
        data,
        lambda xml: xml.replace(b'/sharedStrings"', b'/x"').replace(b'/theme"', b'/sharedStrings"'),
        "xl/_rels/workbook.xml.rels",
    )
    assert records(data) == [{"component": "pump 1", "trials": 5, "failures": 1}]


@pytest.mark.parametrize(
    ("row", "formats", "cause"),
    [
        (["a", "#DIV/0!", 1], None, "#DIV/0!"),
        (["a", 50, 0.04], {"C2": "0%"}, "percentage"),
        (["a", 2.5, 1], {"B2": "h:mm"}, "date or a time"),
        (["a", 2.5, 1], {"B2": "[h]:mm"}, "must be a count, but is formatted as hours"),
        ([datetime.date(2024, 9, 2), 50, 1], None, "format the name as text"),
    ],
)
def test_a_cell_that_a_spreadsheet_has_changed_is_refused(row, formats, cause):
    assert cause in refusal(workbook(formats, Tests=[HEADER, row])).cause


def test_the_one_sheet_with_records_is_read_and_the_others_are_named():
    data = workbook(Cover=[["Report"]], Empty=[], Tests=[HEADER, ["a", 5, 1], ["b", 5, 0]])
    assert loaded(data).warnings == ["sheets with no header of test records are not read: Cover"]


def test_several_sheets_with_records_must_be_named(tmp_path):
    book, model = tmp_path / "book.xlsx", tmp_path / "m.json"
    book.write_bytes(workbook(A=[HEADER, ["a", 5, 1]], B=[HEADER, ["b", 6, 0]]))
    model.write_text(json.dumps(MODEL))
    with pytest.raises(sparcs.InputError, match=r"several sheets.*book\.xlsx#A"):
        sparcs.load(model, data=book)
    components = sparcs.load(model, data=[f"{book}#A", f"{book}#B"]).to_dict()["components"]
    assert components == {"a": {"trials": 5, "failures": 1}, "b": {"trials": 6, "failures": 0}}
    with pytest.raises(sparcs.InputError, match="given twice"):
        sparcs.load(model, data=[f"{book}#A", f"{book}#A"])


def test_rows_may_be_mappings_as_a_data_frame_gives_them(tmp_path):
    model = tmp_path / "m.json"
    model.write_text(json.dumps(MODEL))
    rows = [
        {"Part": "a", "trials": 50.0, "test_time": float("nan"), "failures": 4},
        {"Part": "b", "trials": None, "test_time": "50 days", "failures": 1},
    ]
    assert sparcs.load(model, data=rows) == loaded("part,trials,hours,failures\na,50,,4\nb,,1200,1")
    with pytest.raises(sparcs.InputError, match=r"data\[1\]\.failures: .*negative"):
        sparcs.load(model, data=[rows[0], rows[1] | {"failures": -1}])


def test_a_sheet_larger_than_a_block_loses_no_row():
    rows = [["a", number, 0] for number in range(1500)]
    assert [r["trials"] for r in records(workbook(Tests=[HEADER, *rows]))] == list(range(1500))


def test_entities_in_a_workbook_are_refused():
    doctype = b'<!DOCTYPE w [<!ENTITY e "5">]><worksheet'
    data = rewritten(workbook(Tests=[HEADER]), lambda xml: xml.replace(b"<worksheet", doctype))
    assert "entities" in refusal(data).cause


def test_a_name_or_a_number_that_only_looks_the_same_is_the_same():
    table = "part,trials,failures\nDu\u0308se\u00a01,\uff15\uff10,4\nDüse  1,10,0"
    components = loaded(table, {"system": "Düse 1"}).to_dict()["components"]
    assert components == {"Düse 1": {"trials": 60, "failures": 4}}
    assert "must be a number" in refusal("part,trials,failures\na,10²,0").cause


def test_faults_of_the_tables_and_of_the_model_are_listed_at_once():
    model = (
        b"mission_time: 10\n"
        b"system: {series: [a, b, c, d, slip, {standby: [e, f]}]}\n"
        b"components:\n"
        b"  b: {prior: jeffreys}\n"
        b"  c: {trials: 1, failures: 3}\n"
        b"  d: {trials: 0, failures: 0, prior: classical}\n"
        b"  f: {same_as: e}\n"
    )
    first = b"part,trials,failures\na,3,4\nb,5,1\nzz,5,1\nd,x,0\n"
    second = b"part,missions,failures\ne,-1,0\n"
    with pytest.raises(sparcs.InputError) as caught:
        load_bytes([("m", model)], tables=[("t1", first), ("t2", second)])
    places = [(fault.file, fault.line) for fault in caught.value.faults]
    assert places == [("t1", 2), ("t1", 4), ("t1", 5), ("t2", 2), ("m", 2), ("m", 5)]
    assert "'slip'" in caught.value.faults[4].cause


@pytest.mark.parametrize(
    ("model", "table", "places"),
    [
        (b"system: [a", b"part,trials,failures\na,1,\n", [("t", 2), ("m", 2)]),
        # An unreadable table may supply any name.
        (b"system: a\nprior: flat\n", b"a,5,1\n", [("t", 1), ("m", 2)]),
        (b"system: {not: b}\nfoo: 1\n", b"part,trials,failures\na,5,1\n", [("m", 1), ("m", 2)]),
    ],
)
def test_no_fault_hides_another_or_invents_one(model, table, places):
    with pytest.raises(sparcs.InputError) as caught:
        load_bytes([("m", model)], tables=[("t", table)])
    assert [(fault.file, fault.line) for fault in caught.value.faults] == places


def test_a_heading_with_a_unit_of_several_words_is_the_models_own_or_named():
    table = "part,Test time ({}),failures\na,500,1\nb,700,0\n"
    model = loaded(table.format("Flight hours"), MODEL | {"time_unit": "flight hours"})
    assert model.to_dict()["components"]["a"] == {"test_time": 500, "failures": 1}
    assert "'1000 h' is not a plain unit" in refusal(table.format("1000 h")).cause
