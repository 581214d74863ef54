"""Tables of lives, as people keep them."""

import io

import pandas
import pytest

import sparcs

MODEL = "{mission_time: 100, time_unit: hours, system: a, components: {a: %s}}"
WEIBULL = MODEL % "{life: weibull, shape: 2}"
PLAIN = {
    "failure_times": [120, {"time": 300, "count": 2}],
    "suspensions": [{"time": 450, "count": 3}],
}
ONE_EACH = ["120,{F}", "300,{F}", "450,{S}", "300,{F}", "450,{S}", "450,{S}"]


def each(header, failed, suspended):
    return "\n".join([header, *ONE_EACH]).format(F=failed, S=suspended)


@pytest.fixture
def load(tmp_path):
    def load(text, model=WEIBULL, **options):
        (tmp_path / "lives.csv").write_text(text, "utf-8")
        names = {} if "component" in text.casefold() else {"component": "a"}
        return sparcs.loads(model, data=tmp_path / "lives.csv", **names, **options)

    return load


def lives_in(model):
    entry = model.to_dict()["components"]["a"]
    return {key: value for key, value in entry.items() if key not in ("life", "shape")}


@pytest.mark.parametrize(
    "text",
    [
        "component,time,state,count\na,120,F,1\na,300,F,2\na,450,S,3",
        "Number in State\tState F or S\tState End Time\tSubset ID\n1\tF\t120\n2\tF\t300\n3\tS\t450",
        "Failure times\n\nQty;Age (days);Status\n;5;Failed\n2;12,5;failed\n3;18,75;Still running",
        "Age,State,N\nmin,,\n7200,f,1\n18000,f,2\n27000,s,3",
        "time,unit,state\n5,d,F\n300,h,F\n300,h,F" + "\n450,hours,S" * 3,
        "Time,State,Units\n120,F,1\n300,F,2\n450,S,3",
        "Hours,Number failed,Number suspended\n120,1,0\n300,2,0\n450,0,3",
        "time,failures,suspensions\n120,1,0\n300,2,0\n450,0,3",
        "Failure time,Suspension time\n120,450\n300,450\n300,450",
        "Time to failure,Suspension time,Count\n120,,1\n300,-,2\n,450,3",
        "S/N,Hours,Status\nx,100,S\nx,120,F\ny,300,F\nz,300,F\nu,450,S\nv,450,S\nw,40,S\nw,450,S",
        "lower,upper,freq\n120,120,1\n300,300,2\n450,inf,3",
        "ID,time,state\n1,120,F\n2,300,F\n3,300,F\n4,450,S\n5,450,S\n6,450,S",
        each("time,censored", 0, 1),
        each("time,censored", "no", "yes"),
        each("time,censored", "FALSE", "TRUE"),
        each("time,failed", 1, 0),
        each("time,censoring", "exact", "right"),
        each("time,result", "F", "S"),
        each("time,result", "Fail", "Pass"),
        each("time,status,censored", "7,0", "8,1"),
    ],
)
def test_each_layout_gives_the_same_lives_in_a_model_and_in_a_fit(text, load, tmp_path):
    model = load(text)
    assert lives_in(model) == PLAIN
    fitted = sparcs.fit(tmp_path / "lives.csv", time_unit="hours")
    assert list(fitted.components.values()) == list(sparcs.fit(model).components.values())


@pytest.mark.parametrize("heading", ["status", "State", "event", "Censor", "delta"])
@pytest.mark.parametrize(("yes", "no"), [(1, 0), ("TRUE", "FALSE"), ("1.0", "0.0"), ("Y", "N")])
def test_a_code_is_asked_about_once_and_either_answer_is_taken(heading, yes, no, load):
    with pytest.raises(sparcs.InputError) as refusal:
        load(each(f"time,{heading}", yes, no))
    (fault,) = refusal.value.faults
    assert (fault.code, fault.line, fault.column) == ("unclear_header", 2, 2)
    assert f"--column failed={heading};" in fault.cause
    assert fault.cause.endswith(f"--column suspended={heading}")
    for meaning, codes in (
        ("failed", (yes, no)),
        ("suspended", (no, yes)),
        ("censored", (no, yes)),
    ):
        model = load(each(f"time,{heading}", *codes), columns=[f"{meaning}={heading}"])
        assert lives_in(model) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "Number in State,Last Inspected,State F or S,State End Time\n"
        "2,0,F,100\n3,100,F,200\n1,250,F,250\n9,200,S,300",
        "time,state,count,after\n100,left censored,2,\n200,F,3,100\n250,F,1,\n300,S,9,",
        "after,before,count\n,100,2\n100,200,3\n250,250,1\n300,,9",
        "time,after,before,state,count\n,,100,F,2\n,100,200,F,3\n250,,,F,1\n300,,,S,9",
    ],
)
def test_inspections(text, load):
    found = [{"after": 0, "before": 100, "count": 2}, {"after": 100, "before": 200, "count": 3}]
    expected = {"failure_times": [*found, 250], "suspensions": [{"time": 300, "count": 9}]}
    assert lives_in(load(text)) == expected


def test_a_released_table_keeps_its_meaning_and_is_lives_only_for_a_life(load):
    text = "component,hours,failed,count\na,120,1,1\na,300,1,2\na,450,0,3\nb,500,4,9"
    both = "{mission_time: 100, time_unit: h, system: {series: [a, b]}, components: {a: %s}}"
    assert lives_in(load(text, both % "{}")) == {"test_time": 870, "failures": 2}

    model = load(text, both % "{life: weibull}")
    assert lives_in(model) == PLAIN
    assert model.to_dict()["components"]["b"] == {"test_time": 500, "failures": 4}
    assert "read_as_lives" in [warning.code for warning in model.warnings]

    with_status = load("component,hours,failures,status\na,120,3,F\na,80,0,F", MODEL % "{}")
    assert lives_in(with_status) == {"test_time": 200, "failures": 3}


def test_with_no_life_law_a_count_repeats_the_whole_row(load):
    text = "time,status,count\n120,1,1\n300,1,2\n450,0,3"
    model = load(text, MODEL % "{}", columns=["failed=status"])
    assert lives_in(model) == {"test_time": 120 + 600 + 1350, "failures": 3}
    assert model.warnings[0].code == "lives_as_time_on_test"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("time,state\n5,F\n6,maybe", 3, "must be F for failed or S for suspended, got 'maybe'"),
        ("time,state\n5,F\n6,", 3, "but is empty"),
        ("time,state\n5,F\n,S", 3, "needs the unit's age"),
        ("time,state\n5,F\n-6,S", 3, "cannot be negative"),
        ("time,state\n0,F\n6,S", 2, "must be above 0"),
        ("time,status\n5,1\n6,2", 2, "write F and S"),
        ("time,failed\n5,1\n6,2", 3, "must be 1 or 0"),
        ("time,failures\n5,1\n6,0", 2, "needs each unit's time and state"),
        ("time,state,after\n5,F,7", 2, "later than the age"),
        ("time,state,count\n5,F,1.5", 2, "whole number"),
        ("Number,time,state\n1,5,F\n2,6,F\n3,7,S\n4,8,S", 2, "seems to number the rows"),
        ("id,time,state\n7,5,S\n7,6,F", 3, "--column serial=id"),
        ("serial,time,state\n7,5,F\n7,6,S", 3, "give each life its own serial number"),
        ("hours,cycles,state\n7,5,F", 2, "say which is the age"),
        ("start,time,state\n0,7,F\n3,9,F", 3, "first seen at some age cannot be taken"),
        ("cycles,state\n7,F", 2, "cycles"),
        ("when,state\n7,F", 1, "no column for time"),
        ("time,state\n5,F\nTotal,", 3, "totals row"),
    ],
)
def test_what_is_unclear_is_refused_at_its_row(text, line, cause, load):
    with pytest.raises(sparcs.InputError) as refusal:
        load(text)
    fault = refusal.value.faults[0]
    assert (fault.line, cause in fault.cause) == (line, True), str(refusal.value)


def test_frames_and_workbooks_give_the_same(tmp_path):
    frame = pandas.read_csv(io.StringIO(each("time,censored", False, True)))
    frame.to_excel(tmp_path / "lives.xlsx", index=False)
    for data in (frame, frame.astype(float), frame.to_dict("records"), tmp_path / "lives.xlsx"):
        assert lives_in(sparcs.loads(WEIBULL, data=data, component="a")) == PLAIN


def test_a_list_of_failures_alone_says_so(load):
    model = load("Hours to failure\n120\n300")
    assert lives_in(model) == {"failure_times": [120, 300]}
    assert "Units that have not failed must be in it too" in model.warnings[0]


def test_a_column_that_is_not_read_is_named(load):
    model = load("start,time,state,mode,volts\n0,5,F,crack,12\n0,6,F,leak,12")
    assert "not read: 'volts', 'mode'. A component's lives are pooled" in model.warnings[0]


def test_a_fit_says_which_column_it_lacks(tmp_path):
    for text, lack in (("time\n5", "state"), ("installed,state\n2025-01-02,F", "time")):
        (tmp_path / "t.csv").write_text(text)
        with pytest.raises(sparcs.InputError, match=f"has no column for {lack}"):
            sparcs.fit(tmp_path / "t.csv")
