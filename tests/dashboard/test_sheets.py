"""A growing sheet, stale tabs, orphaned records and kept files, through the forms."""

import re

import pytest

from sparcs._structure.logic.lowering import Lowering
from tests.dashboard.test_forms import typed_in
from tests.fleet.test_sync import GROWN, SHEET, STARTER
from tests.support.api_fixtures import on_each_engine
from tests.support.dashboard_fixtures import hidden_fields, post_form, words_of
from tests.support.fleet_fixtures import OneSystem, finish_jobs, pump_train

api_database_url = on_each_engine()
MODEL = (STARTER / "model.yaml").read_text()
LOOP, PUMPS = "/systems/cooling-loop", "/systems/pumps"


def value_of(page, name):
    return re.search(rf'name="{name}" value="([^"]*)"', page.text)[1]


def kept(page, name):
    return re.findall(rf'name="{name}-kept" value="([^"]*)" checked', page.text)


def upload(api, sheet, **fields):
    return post_form(api, f"{LOOP}/table", {"table-file": ("tests.csv", sheet)}, **fields)


@pytest.fixture
def loop(api):
    files = {"model-file": ("model.yaml", MODEL), "table-file": ("tests.csv", SHEET)}
    once = hidden_fields(api.get("/new")) | {"do": "add"}
    assert [api.post("/new", data=once, files=files).status_code for _ in "ab"] == [303, 303]
    return OneSystem(api.ledger, "cooling-loop")


@pytest.fixture
def system(api):
    registered = OneSystem(api.ledger)
    registered.put()
    registered.post("valve", trials=40, failures=9)
    return registered


def test_next_weeks_sheet_adds_only_its_new_rows(api, loop):
    assert "3 records to add" in words_of(upload(api, GROWN, do="preview"))
    assert loop.status().evidence == 6
    assert "3 records added, 0 retracted, 6 unchanged" in words_of(
        upload(api, GROWN, repeats="skip")
    )
    assert loop.counts("controller") == (240_000, 1)


def test_nothing_is_retracted_until_a_person_has_seen_it(api, loop):
    mended = SHEET.replace("main_valve,2,", "main_valve,1,")
    asked = upload(api, mended)
    assert "Retract main_valve: 2 failures in 240 trials on 2025-03-03" in words_of(asked)
    seen = value_of(asked, "seen")
    assert "2 to retract" in words_of(upload(api, mended.replace(",90,", ",99,"), seen=seen))
    assert loop.counts("main_valve") == (240, 2)
    post_form(api, f"{LOOP}/table", seen=seen, **{"table-kept": kept(asked, "table")})
    assert loop.counts("main_valve") == (240, 1)


def test_the_starter_model_is_saved_on_the_model_page(api, loop):
    page = post_form(api, f"{LOOP}/model", model=MODEL.replace("prior: uniform", "prior: jeffreys"))
    assert "Saved as revision 2." in page.text
    assert loop.counts("pump_a") == (76_000, 3)


def test_a_table_that_a_log_cannot_take_is_named_by_check_and_adds_no_system(api):
    bad = SHEET.replace("2025-03-03", "03/04/2026")
    checked = post_form(api, "/new", model=MODEL, table=bad, do="check")
    assert re.search("cannot be added as a system.*03/04/2026", words_of(checked))
    assert post_form(api, "/new", model=MODEL, table=bad, do="add").status_code == 422
    assert post_form(api, "/new", model=MODEL, table=SHEET, do="add").url.path == LOOP


def test_an_older_tab_does_not_undo_a_revision_unseen(api, system):
    tab = api.get(f"{PUMPS}/model")
    mine = {"model": typed_in(tab, "model") + "report_as: unreliability\n"}
    mine["base_revision"] = value_of(tab, "base_revision")
    system.put(pump_train(prior="jeffreys"))
    refused = post_form(api, f"{PUMPS}/model", **mine)
    assert (refused.status_code, typed_in(refused, "model")) == (409, mine["model"])
    assert (value_of(refused, "base_revision"), system.status().revision) == ("1", 2)
    replaced = post_form(api, f"{PUMPS}/model", replace=value_of(refused, "replace"), **mine)
    assert "Saved as revision 3." in replaced.text


def test_records_are_set_aside_only_by_choice_and_can_be_brought_back(api, system):
    renamed = typed_in(api.get(f"{PUMPS}/model"), "model").replace("valve", "gate")
    again = post_form(api, f"{PUMPS}/model", model=renamed, **{"orphan:valve": ""})
    assert (again.status_code, "with 9 failures" in words_of(again)) == (422, True)
    assert "--move" not in again.text
    choice = {"orphan:valve": "", "aside:valve": "on"}
    page = post_form(api, f"{PUMPS}/model", model=renamed, **choice)
    assert "Records with 9 failures are set aside" in words_of(page)
    earlier = api.get(re.search(r'id="earlier-model" href="([^"]*)"', page.text)[1])
    assert "valve" in typed_in(earlier, "model")
    wrong = post_form(api, f"{PUMPS}/restore", component="valve", **{"to:valve": "supply"})
    assert (wrong.status_code, "has timed tests" in words_of(wrong)) == (422, True)
    post_form(api, f"{PUMPS}/restore", component="valve", **{"to:valve": "gate"})
    assert system.counts("gate") == (2040, 11)


def test_the_prompt_for_orphans_is_no_dead_end(api, system):
    shown = typed_in(api.get(f"{PUMPS}/model"), "model")
    keyed = shown.replace("valve", "gate") + "orphans: {valve: gate}\n"
    refused = post_form(api, f"{PUMPS}/model", model=keyed)
    assert (refused.status_code, "no part of a model" in words_of(refused)) == (422, True)
    undone = shown + "prior: jeffreys\n"
    saved = post_form(api, f"{PUMPS}/model", model=undone, **{"orphan:valve": "gate"})
    assert ("Saved as revision 2." in saved.text, system.counts("valve")) == (True, (2040, 11))


def test_a_mended_open_psa_file_is_used_with_the_one_that_was_kept(api):
    def tree(gate, event, chance):
        return (
            f'<opsa-mef><define-fault-tree name="t{event}">{gate}<define-basic-event '
            f'name="{event}"><float value="{chance}"/></define-basic-event></define-fault-tree>'
            "</opsa-mef>"
        )

    events = '<basic-event name="a"/><basic-event name="b"/>'
    top = f'<define-gate name="top"><or>{events}</or></define-gate>'
    both = [
        ("model-file", ("a.xml", tree(top, "a", 7))),
        ("model-file", ("b.xml", tree("", "b", 0.2))),
    ]
    refused = post_form(api, "/new", both, do="check")
    assert "Use a.xml again: the earlier copy, without any changes since" in words_of(refused)
    mended = {"model-file": ("a.xml", tree(top, "a", 0.01))}
    ran = post_form(
        api, "/new", mended, do="run", trials="10", **{"model-kept": kept(refused, "model")}
    )
    finish_jobs(api.ledger)
    result = api.get(f"/v1{ran.url.path}/result").json()
    assert result["unreliability"]["mean"] == pytest.approx(0.208)


def test_no_request_builds_a_diagram(api, loop, monkeypatch):
    job = loop.begin()
    loop.sync(GROWN)
    loop.begin()
    finish_jobs(api.ledger)
    built = []
    monkeypatch.setattr(Lowering, "__init__", lambda *given: built.append(given))
    for path in (
        "/",
        "/metrics",
        LOOP,
        f"/v1{LOOP}",
        f"/jobs/{job.id}",
        f"/v1/jobs/{job.id}/report",
    ):
        api.get(path).raise_for_status()
    for action in ("assess", "advise"):
        post_form(api, f"{LOOP}/{action}").raise_for_status()
    post_form(api, "/new", model=MODEL, table=SHEET, do="check").raise_for_status()
    assert built == []
    assert all(cause.effect for cause in loop.history()[0].changes.causes)
