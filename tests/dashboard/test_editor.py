"""The editor's requests, without a browser."""

import html
import json
import re
from pathlib import Path

import pytest

import sparcs
from sparcs._analyses.runner import run_request
from sparcs._editing.text import read_document
from sparcs_api.dashboard.editor.figures import figures_in
from sparcs_api.dashboard.editor.routes import STARTERS
from sparcs_jobs import jobs
from tests.support.cases import ROOT
from tests.support.dashboard_fixtures import post_form, words_of

EXAMPLES = sorted(Path("examples").glob("*.yaml"))
TEXT = """# Agreed with the customer.
name: plant
system: {series: [pump, valve]}  # no bypass yet
components:
  pump: {trials: 100, failures: 1}
  valve: {reliability: 0.99}
"""


def ask(api, action="step", **step):
    return post_form(api, f"/editor/{action}", step=json.dumps(step))


def state_of(answer):
    assert answer.status_code == 200, answer.text
    return json.loads(re.search(r"data-state='([^']*)'", answer.text)[1])


def text_on(page):
    return html.unescape(re.search(r"<textarea[^>]*>\n(.*?)</textarea>", page.text, re.S)[1])


def test_every_example_goes_through_and_back_with_its_digest(api):
    for example in EXAMPLES:
        upload = {"model-file": (example.name, example.read_bytes())}
        text = post_form(api, "/editor/open", upload).json()["text"]
        state = state_of(ask(api, text=text))
        assert state["text"] == example.read_text()
        table = example.with_name(f"{example.stem.replace('warranty', 'lives')}.csv")
        data = table if table.exists() else None
        model = sparcs.load(example, data=data)
        if model.kind == "system":
            part = next(iter(read_document(text)["components"]))
            state = state_of(ask(api, text=text, find=part))
            for name in ("another name", part):
                place = {key: state[key] for key in ("text", "selection")}
                state = state_of(ask(api, **place, change="rename", fields={"name": name}))
                assert ("another name" in state["text"]) == (name != part)
        assert sparcs.loads(state["text"], data=data).sha256 == model.sha256, example


def test_each_template_is_still_its_example():
    copies = list((ROOT / "api/sparcs_api/dashboard/editor/starters").glob("*.yaml"))
    assert len(copies) >= 6
    for copy in copies:
        assert copy.read_bytes() == (ROOT / "examples" / copy.name).read_bytes(), copy.name


def test_each_template_is_a_sound_model(api):
    for starter in STARTERS:
        assert sparcs.loads(post_form(api, "/editor/open", starter=starter).json()["text"]).name


def test_open_psa_goes_out_and_comes_back_with_its_value(api):
    text = TEXT.replace("trials: 100, failures: 1", "reliability: 0.9")
    xml = ask(api, "open-psa", text=text).json()["text"]
    back = post_form(api, "/editor/open", {"model-file": ("plant.xml", xml)}).json()["text"]
    assert sparcs.exact(sparcs.loads(back)).reliability == pytest.approx(0.891)


def test_a_system_keeps_its_comments_and_a_new_comment_makes_no_revision(api):
    post_form(api, "/new", model=TEXT.replace("\n", "\r\n"), do="add")
    assert text_on(api.get("/systems/plant/model")) == TEXT
    saved = post_form(api, "/systems/plant/model", model=f"{TEXT}# Checked.\n")
    assert "there is no new revision" in words_of(saved)
    assert "# Checked." in api.get("/systems/plant/editor").text


def test_a_draft_is_assessed_with_the_log_under_its_new_names_and_leaves_no_job(api):
    table = "component,trials,failures\npump,50,2\n"
    post_form(api, "/new", model=TEXT, table=table, do="add")
    before = {job.id for job in jobs.list_jobs(api.ledger).items}
    rename = {"selection": ["system", "series", 0], "change": "rename", "fields": {"name": "main"}}
    state = state_of(ask(api, text=TEXT, system="plant", ticket="1", **rename))
    assert state["renames"] == {"pump": "main"}
    made = [job for job in jobs.list_jobs(api.ledger).items if job.id not in before]
    assert {job.kind for job in made} == {"exact", "run"}
    for job in made:
        parts = jobs.request_document(api.ledger, job.id)["model"]["components"]
        assert parts["main"] == {"trials": 150, "failures": 3}
    ask(api, text=TEXT, spent=["1"])
    assert {job.id for job in jobs.list_jobs(api.ledger).items} == before


def test_a_fault_names_its_block(api):
    answer = ask(api, text=TEXT.replace("failures: 1", "failures: 101"), ticket="1")
    assert 'data-of="pump"' in answer.text
    assert not state_of(answer)["is_assessed"]


def test_a_text_of_any_shape_gets_an_answer(api):
    for text in (
        "a: [",
        "- 1",
        "system: {series: a}\ncomponents: [a]",
        "system: {at_least: [], of: [[a], ~, {}]}\nmodules: 3\nphases: x\nrequirement: y",
        "system: a\nmodules: {a: b, b: {series: [a]}}",
        "system: a\ncomponents: {a: {failure_times: x, prior: [1], same_as: {}}}",
    ):
        assert not state_of(ask(api, text=text, ticket="1"))["is_assessed"]
        for change in ("add", "units", "arrange", "rename", "delete", "evidence", "settings"):
            fields = {"name": "n", "kind": "trials", "count": "2", "trials": "1"}
            answer = ask(api, text=text, selection=["system"], change=change, fields=fields)
            assert answer.status_code in (200, 422), (text, change)


def test_the_old_name_of_a_renamed_part_cannot_go_to_another(api):
    draft = {"text": TEXT.replace("pump", "main"), "system": "plant", "renames": {"pump": "main"}}
    draft["selection"] = ["system", "series", 0]
    refused = ask(api, **draft, change="add", fields={"name": "pump"})
    assert "was renamed in this draft" in refused.json()["refusal"]
    assert state_of(ask(api, **draft, change="rename", fields={"name": "pump"}))["renames"] == {}


def test_a_file_opens_the_same_however_it_was_saved(api):
    text = f"# Kühlung 🧊\n{TEXT}"
    for encoding in ("utf-8-sig", "utf-16"):
        upload = {"model-file": ("plant.yaml", text.replace("\n", "\r\n").encode(encoding))}
        assert post_form(api, "/editor/open", upload).json()["text"] == text
    change = {"selection": ["system", "series", 1], "change": "rename", "fields": {"name": "tap"}}
    assert state_of(ask(api, text=text, **change))["text"] == text.replace("valve", "tap")


def test_a_file_with_several_tops_opens_with_them_all(api):
    inputs = '<basic-event name="a"/><basic-event name="b"/>'
    gate = '<define-gate name="{}"><{}>' + inputs + "</{}></define-gate>"
    event = '<define-basic-event name="{}"><float value="0.1"/></define-basic-event>'
    inside = [gate.format(it, kind, kind) for it, kind in (("any", "or"), ("both", "and"))]
    inside += map(event.format, "ab")
    xml = f'<opsa-mef><define-fault-tree name="t">{"".join(inside)}</define-fault-tree></opsa-mef>'
    text = post_form(api, "/editor/open", {"model-file": ("two.xml", xml)}).json()["text"]
    assert sparcs.exact(sparcs.loads(text)).unreliability == pytest.approx(0.19)
    other = ask(api, text=text, find="both")
    assert 'data-name="both"' in other.text
    assert state_of(other)["view"] == "tree"
    made = ask(api, text=text, selection=state_of(other)["selection"], change="top")
    assert sparcs.exact(sparcs.loads(state_of(made)["text"])).unreliability == pytest.approx(0.01)


def test_a_group_with_no_name_has_its_value_and_its_share(api):
    parts = "components: {a: {reliability: 0.9}, b: {reliability: 0.8}, c: {reliability: 0.5}}"
    text = f"system: {{series: [a, {{parallel: [b, c]}}]}}\n{parts}"
    ask(api, text=text, ticket="1")
    (job,) = (it for it in jobs.list_jobs(api.ledger).items if it.kind == "exact")
    values = figures_in([run_request(jobs.request_of(api.ledger, job.id))])["values"]
    assert f"0.900 · {1 - 0.1 / 0.19:.0%}" in ask(api, text=text, values=values).text
    faulty = ask(api, text=text.replace("0.5", "5"), values=values, ticket="2")
    assert "0.900" not in faulty.text


@pytest.mark.parametrize(
    ("old", "new", "subject", "words"),
    [
        ("trials: 100", "test_time: 5 h", "pump", "“Mission time”"),
        ("trials: 100", "trials: many", "pump", "Trials must be a number"),
        ("series: [", "at_least: 3, of: [", "The system", "Number needed"),
        ("name: plant", "requirement: {reliability: 95}", "The model", "Required reliability"),
    ],
)
def test_a_fault_is_in_the_words_of_the_forms(api, old, new, subject, words):
    answer = ask(api, text=TEXT.replace(old, new), ticket="1")
    said = html.unescape(re.search(r'class="faults".*?</li>', answer.text, re.S)[0])
    assert f">{subject}<" in said
    assert words in said
    assert not re.search(r"[a-z]_[a-z]|--", said)
