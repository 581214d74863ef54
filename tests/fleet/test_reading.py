"""What the user says of a table holds on every way into the log."""

import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import sparcs
from sparcs_cli.main import build_app
from tests.support.api_fixtures import problem_of
from tests.support.dashboard_fixtures import post_form, words_of

MODEL = "{name: line, mission_time: 100 h, system: seal}"
GROUPED = "Use,Units,Losses\n1000,40,1\n2000,25,2\n"
COLUMNS = {"hours": "Use", "count": "Units", "failures": "Losses"}
CATALOGUE = "part,hours,failures\nseal,90000,3\nfan,5,\n"
RIGHT = {"seal": {"test_time": "90000 hours", "failures": 3}}


@pytest.fixture
def client(api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"m.yaml": MODEL, "grouped.csv": GROUPED, "all.csv": CATALOGUE}.items():
        (tmp_path / name).write_text(text)
    with sparcs.Client(api.url) as opened:
        opened.systems.put("line", "m.yaml")
        yield opened


def totals(client, name="line"):
    return client.systems.get(name).model_with_evidence["components"]


@pytest.mark.parametrize("verb", [["post"], ["sync"], ["put", "m.yaml", "--data"]], ids=str)
@pytest.mark.parametrize(
    "arguments",
    [
        ["grouped.csv", "--component=seal", *(f"--column={a}={b}" for a, b in COLUMNS.items())],
        ["all.csv", "--skip-unknown"],
    ],
    ids=["columns", "skip"],
)
def test_each_command_takes_the_options(client, api, verb, arguments):
    words = ["systems", verb[0], "line", *verb[1:], *arguments, "--server", api.url]
    done = CliRunner().invoke(build_app(), words)
    assert done.exit_code == 0, done.exception
    assert totals(client) == RIGHT


@pytest.mark.parametrize("as_records", [False, True])
def test_a_frame_with_its_own_headings_is_posted_once_and_synced(client, as_records):
    frame = pd.read_csv("grouped.csv")
    data = frame.to_dict("records") if as_records else frame
    reading = {"columns": COLUMNS, "component": "seal"}
    assert [client.systems.post("line", data, **reading).added for _ in range(2)] == [2, 0]
    assert client.systems.sync("line", data, table="t", **reading).unchanged == 2
    assert totals(client) == RIGHT


def test_a_frame_with_blanks_is_posted_as_it_is_or_as_its_records(client):
    frame = pd.DataFrame({"component": ["seal"] * 2, "failures": [1, 2]})
    frame["test_time"], frame["missions"] = [40_000, None], [None, 500]
    client.systems.post("line", frame[:1])
    client.systems.post("line", frame[1:].to_dict("records"))
    assert totals(client) == RIGHT


def test_skipping_spares_the_rows_of_a_part_that_was_renamed(client):
    first = client.systems.sync("line", "all.csv", skip_unknown=True)
    assert first.warning_codes == ["skipped_rows"]
    renamed = {"mission_time": "100 h", "system": "gasket"}
    client.systems.put(
        "line", renamed, orphans={"seal": "gasket"}, data="all.csv", skip_unknown=True
    )
    again = client.systems.sync("line", "all.csv", skip_unknown=True)
    assert (again.added, again.retracted, totals(client)) == (0, 0, {"gasket": RIGHT["seal"]})


def test_the_options_are_refused_for_records_as_json(client, api):
    body = {"records": [{"component": "fan", "trials": 1, "failures": 0}]}
    answer = api.post("/v1/systems/line/evidence?skip_unknown=true", json=body)
    assert "is for a table" in problem_of(answer, 422)["detail"]


@pytest.mark.parametrize(
    ("path", "fields", "name"),
    [
        ("/systems/line/table", {}, "line"),
        ("/systems/line/table", {"way": "add"}, "line"),
        ("/new", {"model": MODEL, "do": "add", "name": "other"}, "other"),
    ],
)
def test_a_page_asks_what_each_heading_means(client, api, path, fields, name):
    refused = post_form(api, path, table=GROUPED, **fields)
    assert refused.status_code == 422
    assert re.findall(r'<select[^>]* name="meaning:(\w+)"', refused.text) == [*COLUMNS.values()]
    said = {f"meaning:{heading}": meaning for meaning, heading in COLUMNS.items()}
    page = post_form(api, path, table=GROUPED, of_component="seal", **fields, **said)
    assert page.status_code < 400, words_of(page)
    assert totals(client, name) == RIGHT


def test_a_page_skips_the_parts_that_the_model_lacks(client, api):
    post_form(api, "/new", model=MODEL, table=CATALOGUE, do="add", name="b", skip_unknown="yes")
    assert totals(client, "b") == RIGHT
