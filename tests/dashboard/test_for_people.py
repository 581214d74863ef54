"""No page is a dead end, or speaks as if to a program."""

import ast
import io
import re
from pathlib import Path

import openpyxl
import pytest
from sqlalchemy import update

import sparcs
from sparcs_api.dashboard.forms import Form
from sparcs_api.dashboard.messages import for_a_page
from sparcs_jobs import fleet
from sparcs_jobs.tables import jobs
from tests.support.api_fixtures import problem_of
from tests.support.dashboard_fixtures import hidden_fields, post_form, words_of
from tests.support.fleet_fixtures import OneSystem, finish_jobs, pump_train

MODEL = "{name: m, system: a, components: {a: {trials: 10, failures: 1}}}"
BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
FLAG = re.compile(r"(?<![\w-])--[a-z]{3}")


def test_running_again_after_a_cancel_makes_one_new_job(api):
    form = hidden_fields(api.get("/new")) | {"model": MODEL, "do": "run", "trials": "1,000,000"}
    first = api.post("/new", data=form).headers["location"]
    api.post(f"/v1{first}/cancel")
    second, doubled = (api.post("/new", data=form).headers["location"] for _ in range(2))
    assert first != second == doubled
    report = api.get(f"/v1{first}/report", headers=BROWSER)
    assert (report.status_code, report.text.lstrip()[:9]) == (409, "<!doctype")
    assert "it is cancelled" in words_of(report)


def test_a_browser_gets_pages_where_a_program_gets_problems(start_api):
    api = start_api(max_body_bytes=20_000)
    lost = api.get("/nowhere", headers=BROWSER)
    assert lost.status_code == 404
    assert "There is no page at this address" in words_of(lost)
    large = api.post("/new", data={"model": "x" * 30_000}, headers=BROWSER)
    assert large.status_code == 413
    assert "What you sent is larger than the limit of 20,000 bytes" in words_of(large)
    for form, shown in (("/systems/a%2Fb%20c/record", "/systems/a%2Fb%20c"), ("/sign-out", "/")):
        assert api.get(form, headers=BROWSER).headers["location"] == shown
    problem_of(api.get("/v1/jobs/none", headers={"Accept": "text/html, image/gif, */*"}), 404)


def test_a_form_that_comes_after_its_session_is_said_to_be_unsent(start_api):
    api = start_api(api_keys="first-secret")
    landed = api.post("/new", data={"model": MODEL}, follow_redirects=True)
    assert "the form was not taken" in words_of(landed)
    assert 'name="next" value="/new"' in landed.text
    assert "not taken" not in words_of(api.get("/new", follow_redirects=True))


@pytest.mark.parametrize(
    ("name", "typed", "read"),
    [
        ("trials", "1,000", "1000"),
        ("trials", "1,00", "1,00"),
        ("test_time", "1,200,000 h", "1200000 h"),
        ("test_time", "8,760.5", "8760.5"),
        ("test_time", "45,600", "45600"),
        ("time", "1,500 hours", "1500 hours"),
        ("test_time", "0,500", "0,500"),
        ("reason", "1,000", "1,000"),
    ],
)
def test_a_comma_is_dropped_only_where_it_must_group_digits(name, typed, read):
    assert Form({name: typed}).given(name) == {name: read}


@pytest.mark.parametrize(
    ("languages", "said"),
    [
        ("en-GB,en;q=0.9", "45,600 was read as 45600."),
        ("de-DE,de;q=0.9", "write 45600 or 45.600"),
        ("en-US,en;q=0.9,fr;q=0.8", "write 45600 or 45.600"),
    ],
)
def test_a_comma_in_a_time_is_in_doubt_where_it_may_be_a_decimal_mark(api, languages, said):
    system = OneSystem(api.ledger)
    system.put()
    api.headers["Accept-Language"] = languages
    fields = {"component": "supply", "failures": "0", "test_time": "45,600"}
    assert said in words_of(post_form(api, "/systems/pumps/record", **fields))
    assert system.counts("supply")[0] == 90_000 + 45_600 * ("read as" in said)


def test_no_message_of_the_library_keeps_a_flag():
    texts = [
        node.value
        for file in Path(sparcs.__file__).parent.rglob("*.py")
        if FLAG.search(source := file.read_text()) and "diagram" not in file.parts
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and FLAG.search(str(node.value))
        if "var(--" not in node.value
    ]
    assert len(texts) > 30
    assert [text for text in texts if FLAG.search(for_a_page(text))] == []
    assert for_a_page("no part is named '--top' or a--top") == "no part is named '--top' or a--top"


def test_no_message_about_a_log_keeps_the_name_of_a_key():
    folders = Path(fleet.__file__).parent, Path(sparcs.__file__).parent / "_analyses" / "changes"
    key = re.compile(r"evidence_since|time_unit")
    texts = [
        node.value.replace("since is ", "since is now")
        for file in (file for folder in folders for file in folder.glob("*.py"))
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Constant)
        and re.search(rf" (?:{key.pattern})[ :;]", f"{node.value} ")
    ]
    assert len(texts) > 5
    assert [it for it in texts if key.search(for_a_page(it))] == []


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"top": "b"}, "“Top”"),
        ({"table": "trials,failures\n4,0"}, "Fill in “All rows are of the part”"),
        ({"table": "component,a,b\na,4,0"}, "under “How to read the table”"),
        ({"model": "component,trials,failures\na,4,0"}, "has a field of its own"),
    ],
)
def test_a_refusal_names_the_control_to_use(api, fields, said):
    words = words_of(post_form(api, "/new", **{"model": MODEL, "do": "check"} | fields))
    assert said in words.partition("to put right")[2].partition("YAML, JSON")[0]
    assert not FLAG.search(words)


def test_the_sheets_of_a_workbook_are_chosen_and_each_counts_once(api):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, trials in (("May", 100), ("June", 2000)):
        sheet = book.create_sheet(name)
        sheet.append(["component", "trials", "failures"])
        sheet.append(["a", trials, 0])
    book.save(saved)
    files = {"table-file": ("book.xlsx", saved.getvalue())}

    def trials_of(name):
        whole = api.get(f"/v1/systems/{name}").json()["model_with_evidence"]
        return whole["components"]["a"]["trials"]

    assert "name what counts in “Sheet”" in words_of(post_form(api, "/new", files, model=MODEL))
    post_form(api, "/new", files, model=MODEL, do="add", name="both", sheet="May / June")
    post_form(api, "/new", files, model=MODEL, do="add", name="one", sheet="May")
    assert (trials_of("both"), trials_of("one")) == (2110, 110)
    for sheet in ("June", "May"):
        post_form(api, "/systems/one/table", files, sheet=sheet)
        assert trials_of("one") == 2110


def test_a_finished_job_gives_its_answer_in_the_list_and_signs_its_report(api):
    system = OneSystem(api.ledger)
    system.put(pump_train(requirement={"reliability": 0.9999, "confidence": 0.9}))
    job = api.get(f"/v1/jobs/{system.assess().job_id}").json()
    assert re.search(
        r"Requirement missed\. .*eliability is at \w+ 0\.\d", words_of(api.get("/jobs"))
    )
    report = words_of(api.get(f"/v1/jobs/{job['id']}/report"))
    assert f"Analysed on {job['finished_at'][:10]} (UTC), as job {job['id']}." in report
    assert "Distribution of" in report


def test_a_model_with_nothing_uncertain_has_no_histogram(api):
    model = "{system: a, components: {a: {reliability: 0.9}}}"
    path = post_form(api, "/new", model=model, do="run", trials="5,000").url.path
    finish_jobs(api.ledger)
    page = api.get(path).text
    assert "in every" in page
    assert "Distribution of" not in page


def test_a_job_that_has_drawn_nothing_yet_says_what_it_is_doing(api):
    path = post_form(api, "/new", model=MODEL, do="run").url.path
    assert "Compiling" not in api.get(path).text
    with api.ledger.write() as connection:
        connection.execute(update(jobs).values(state="running", started_at=jobs.c.created_at - 600))
    assert re.search(r"Compiling .* It has run for 10 min", words_of(api.get(path)))


@pytest.mark.parametrize("fields", [{}, {"test_time": "long"}])
def test_a_refused_record_names_no_key_of_the_api(api, fields):
    OneSystem(api.ledger).put()
    page = post_form(api, "/systems/pumps/record", component="p1", failures="0", **fields)
    complaint = words_of(page).partition("to put right")[2][:80]
    assert "test time" in complaint
    assert "_" not in complaint


def test_the_revisions_say_in_words_what_changed(api):
    system = OneSystem(api.ledger)
    system.put()
    parts = {"valve": {"trials": 9, "failures": 0}, "supply": None, "tap": {"reliability": 0.9}}
    system.put(pump_train(mission_time=2500, components=parts, system="valve", prior="jeffreys"))
    page = api.get("/systems/pumps/revisions")
    assert set(re.findall(r"<li>(.*?)</li>", page.text)) == {
        "The mission time is now 2,500, and was 100.",
        "The structure of the system changed.",
        "Components added: tap.",
        "Components removed: supply.",
        "Components changed: valve.",
        "Added: the prior.",
        "The system was added.",
    }
    assert "<ins>+mission_time: 2500</ins>" in page.text
