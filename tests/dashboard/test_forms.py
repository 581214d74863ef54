"""The forms: errors by line, nothing typed lost, and nothing counted twice."""

import html
import io
import re

import openpyxl
import pytest

from tests.support.cases import CASES
from tests.support.dashboard_fixtures import hidden_fields, post_form, words_of
from tests.support.fleet_fixtures import OneSystem

MODEL = """
name: valves
system: {series: [a, b]}
components:
  a: {trials: 10, failures: 1}
  b: {trials: 20, failures: 0}
"""


def typed_in(page, name):
    """Return a text area's value as a browser reads it."""
    return html.unescape(
        re.search(rf'(?s)<textarea[^>]* name="{name}"[^>]*>\n(.*?)</textarea>', page.text)[1]
    )


def kept_in(page):
    return dict(re.findall(r'name="(\w+-kept)" value="([^"]*)" checked', page.text))


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.fixture
def system(api):
    registered = OneSystem(api.ledger)
    registered.put()
    return registered


def test_faults_come_by_line_with_the_text_still_there(api):
    typed = (
        MODEL.replace("failures: 1", "failures: 11").replace("[a, b]", "[a, bb]")
        + "# </textarea>&amp;"
    )
    page = post_form(api, "/new", model=typed, do="run", trials="5000", name='"my" name')
    assert page.status_code == 422
    assert re.search(r"line 3: .*did you mean 'b'\? system: \{series: \[a, bb\]\}", words_of(page))
    assert re.search(r"line 5: components\.a.*11.* a: \{trials: 10, failures: 11\}", words_of(page))
    assert typed_in(page, "model") == typed
    assert 'value="5000"' in page.text
    assert 'value="&#34;my&#34; name"' in page.text
    assert api.get("/v1/jobs").json()["items"] == []


def test_uploads_survive_a_refusal(api):
    table = workbook(("component", "trials", "failures"), ("a", 5, 2))
    files = {
        "model-file": ("my: valves.yaml", MODEL.encode("utf-16")),
        "table-file": ("t.xlsx", table),
    }
    refused = post_form(api, "/new", files, do="run", trials="many")
    assert refused.status_code == 422
    assert "Use my: valves.yaml again" in words_of(refused)
    landed = post_form(api, "/new", do="add", **kept_in(refused))
    assert landed.url.path == "/systems/valves"
    added = OneSystem(api.ledger, "valves")
    assert added.counts("a") == (15, 3)
    assert len(added.log()) == 1


def test_a_tables_fault_has_its_line_and_adds_no_system(api):
    table = "component,trials,failures\na,5,0\nb,5,6\n"
    page = post_form(api, "/new", model=MODEL, table=table, do="add")
    assert re.search("pasted table, line 3: .* b,5,6", words_of(page))
    assert typed_in(page, "table") == table
    assert api.get("/v1/systems").json()["items"] == []


def test_a_model_that_needs_its_table_leaves_the_counts_to_the_log(api):
    table = "component,trials,failures\na,5,1\n"
    page = post_form(api, "/new", model="name: bare\nsystem: a\n", table=table, do="add")
    assert "pasted table: 1 record added" in words_of(page)
    assert "components" not in OneSystem(api.ledger, "bare").detail().model
    assert OneSystem(api.ledger, "bare").counts("a") == (5, 1)


def test_neither_of_pasted_text_and_a_file_is_ignored(api):
    page = post_form(api, "/new", {"model-file": ("m.yaml", MODEL)}, model=MODEL, do="run")
    assert "both pasted and uploaded" in words_of(page)


def test_checking_stores_nothing_and_reads_any_format(api):
    page = post_form(api, "/new", {"model-file": ("lem.xml", (CASES / "lem.xml").read_bytes())})
    assert (page.status_code, "is valid." in page.text) == (200, True)
    assert api.get("/v1/jobs").json()["items"] == api.get("/v1/systems").json()["items"] == []


def test_an_upload_cannot_make_the_service_read_a_file(api, tmp_path):
    (tmp_path / "private.xml").write_text("<label>private words</label>")
    entity = (
        f'<!DOCTYPE opsa-mef [<!ENTITY x SYSTEM "{tmp_path}/private.xml">]><opsa-mef>&x;</opsa-mef>'
    )
    include = f'<opsa-mef><include file="{tmp_path}/private.xml"/></opsa-mef>'
    for model in (entity, include, str(CASES / "lem.yaml")):
        page = post_form(api, "/new", model=model)
        assert page.status_code == 422
        assert "private words" not in page.text


def test_aliases_that_explode_are_refused(api):
    levels = [f"m{n}: &m{n} {{series: [{', '.join([f'*m{n - 1}'] * 10)}]}}" for n in range(1, 10)]
    model = "system: m9\nmodules:\n  " + "\n  ".join(["m0: &m0 {series: [a]}", *levels])
    page = post_form(api, "/new", model=model)
    assert (page.status_code, "alias" in words_of(page)) == (422, True)


def test_adding_never_replaces_a_system(api, system):
    page = post_form(api, "/new", model=MODEL, name="pumps", do="add")
    assert "there is already a system 'pumps'" in words_of(page)
    assert system.status().revision == 1


def test_a_double_click_counts_once_and_a_second_entry_twice(api, system):
    record = {"component": "valve", "trials": "10", "failures": "1", "date": ""}
    once = record | hidden_fields(api.get("/systems/pumps"))
    assert [api.post("/systems/pumps/record", data=once).status_code for _ in "ab"] == [303, 303]
    assert system.counts("valve") == (2010, 3)
    assert "sent twice" in words_of(post_form(api, "/systems/pumps/record", **record))
    assert system.counts("valve") == (2020, 4)
    assert "sent twice" not in api.get("/systems/pumps").text


def test_a_wrong_record_is_shown_again_and_a_logged_one_can_be_retracted(api, system):
    page = post_form(api, "/systems/pumps/record", component="valv", test_time="2 h", failures="0")
    assert (page.status_code, 'value="2 h"' in page.text) == (422, True)
    assert "right component: the model has no component 'valv'; did you" in words_of(page)
    post_form(api, "/systems/pumps/record", component="supply", test_time="10 days", failures="1")
    assert system.counts("supply") == (90_240, 2)
    page = post_form(api, "/systems/pumps/retract", record=system.log()[0].id, reason="rig fault")
    assert "1 failure in 10 days Retracted: rig fault" in words_of(page)
    assert system.counts("supply") == (90_000, 1)


def test_a_table_that_overlaps_the_log_asks_what_to_do(api, system):
    week_one = "component,trials,failures,date\nvalve,10,0,2026-03-02\n"
    week_two = week_one + "valve,5,0,2026-03-09\n"
    post_form(api, "/systems/pumps/table", table=week_one, way="add")
    asked = post_form(api, "/systems/pumps/table", table=week_two, way="add")
    assert (asked.status_code, typed_in(asked, "table")) == (409, week_two)
    page = post_form(api, "/systems/pumps/table", table=week_two, way="add", repeats="skip")
    assert "Added 1 record. The log already had 1 other." in words_of(page)
    assert system.counts("valve") == (2015, 2)


def test_a_schedule_is_added_paused_resumed_and_deleted(api, system):
    refused = post_form(api, "/systems/pumps/schedules", cron="0 25 * * *", timezone="Europe/Pari")
    assert "did you mean 'Europe/Paris'" in words_of(refused)
    assert 'value="0 25 * * *"' in refused.text
    post_form(
        api, "/systems/pumps/schedules", cron="0 2 * * *", timezone="Europe/Paris", trials="1e4"
    )
    (schedule,) = api.get("/v1/schedules").json()["items"]
    assert (schedule["timezone"], schedule["trials"]) == ("Europe/Paris", 10_000)
    for verb, paused in (("pause", [True]), ("resume", [False]), ("delete", [])):
        page = post_form(api, f"/systems/pumps/schedules/{schedule['id']}/{verb}")
        assert f"The schedule is {verb}d." in page.text
        assert [it["paused"] for it in api.get("/v1/schedules").json()["items"]] == paused


def test_a_revision_asks_where_orphaned_records_go(api, system):
    system.post("valve", trials=10, failures=1)
    shown = typed_in(api.get("/systems/pumps/model"), "model")
    assert "Nothing was changed." in post_form(api, "/systems/pumps/model", model=shown).text
    renamed = shown.replace("valve", "gate")
    asked = post_form(api, "/systems/pumps/model", model=renamed)
    assert (asked.status_code, "The records of valve go to" in asked.text) == (422, True)
    saved = post_form(api, "/systems/pumps/model", model=renamed, **{"orphan:valve": "gate"})
    assert "Saved as revision 2." in saved.text
    assert system.counts("gate") == (2010, 3)
