"""`client.systems` and `client.schedules`, over HTTP."""

import datetime

import pandas as pd
import pytest

import sparcs
from sparcs_api.dashboard.wording import system_path
from tests.support.api_fixtures import on_each_engine, problem_of
from tests.support.fleet_fixtures import finish_jobs, pump_train

api_database_url = on_each_engine()
NAME = "line 2/pumps & 100%?"


@pytest.fixture
def client(api):
    with sparcs.Client(api.url) as opened:
        opened.systems.put(NAME, sparcs.Model(pump_train()))
        yield opened


def valve_of(client):
    return client.systems.get(NAME).model_with_evidence["components"]["valve"]


def test_records_and_tables_are_posted_once_and_retracted(client, tmp_path):
    record = {"component": "valve", "trials": 10, "failures": 3, "id": "rig/7#1"}
    record["date"] = datetime.date(2025, 3, 31)
    table = tmp_path / "week.csv"
    table.write_text("component,trials,failures\nvalve,100,1\n")
    added = [client.systems.post(NAME, it).added for it in ([record], [record], table, str(table))]
    assert added == [1, 0, 1, 0]
    assert valve_of(client) == {"trials": 2110, "failures": 6}
    withdrawn = client.systems.retract(NAME, "rig/7#1", reason="stuck counter")
    assert (withdrawn.date, withdrawn.retraction.reason) == (record["date"], "stuck counter")
    assert [it.status for it in client.systems.evidence(NAME)] == ["counted", "retracted"]
    assert valve_of(client) == {"trials": 2100, "failures": 3}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        '\r\n{"records": [{"component": "valve", "trials": 7, "failures": 1}]}',
        "[Rig 2]\r\ncomponent,trials,failures\r\nvalve,7,1\r\n",
    ],
    ids=["json", "table"],
)
def test_a_file_is_told_by_its_content_however_it_was_saved(client, tmp_path, text, encoding):
    (tmp_path / "results").write_bytes(text.encode(encoding))
    client.systems.post(NAME, tmp_path / "results")
    assert valve_of(client) == {"trials": 2007, "failures": 3}


def test_a_file_may_come_as_a_form_but_only_alone(client, api):
    path = f"/v1{system_path(NAME)}/evidence"
    table = "week.csv", b"component,trials,failures\nvalve,7,1\n"
    records = "rig.json", b'{"records": [{"component": "valve", "trials": 3, "failures": 0}]}'
    problem_of(api.post(path, files={"a": table, "b": records}), 422)
    problem_of(api.post(path, files={"a": table}, data={"repeats": "count"}), 422)
    bad = problem_of(api.post(path, files={"a": ("bad.csv", table[1] + b"x,1,0\n")}), 422)
    assert (bad["faults"][0]["file"], bad["faults"][0]["line"]) == ("bad.csv", 3)
    added = [api.post(path, files={"file": it}).json()["added"] for it in (table, table, records)]
    assert added == [1, 0, 1]
    assert valve_of(client) == {"trials": 2010, "failures": 3}


def test_a_long_log_is_read_through_all_its_pages(client):
    records = [{"component": "valve", "trials": 1, "failures": 0, "id": n} for n in range(1001)]
    client.systems.post(NAME, iter(records))
    assert [it.id for it in client.systems.evidence(NAME)] == [*map(str, range(1000, -1, -1))]
    assert len(client.systems.evidence(NAME, limit=501)) == 501


def test_an_assessment_is_kept_with_its_model_and_reruns(client, api):
    client.systems.post(NAME, [{"component": "valve", "trials": 10, "failures": 3}])
    job = client.systems.assess(NAME, trials=5e3, seed=2**63 + 1)
    finish_jobs(api.ledger)
    (item,) = client.systems.history(NAME)
    assert item == client.systems.assessment(NAME, 1)
    assert (item.bound, item.seed) == (job.result().bound, 2**63 + 1)
    used = client.systems.model(NAME, assessment=1)
    assert sparcs.assess(used, trials=5000, seed=item.seed).provenance.digest == item.digest
    assert client.systems.model(NAME, revision=1) == sparcs.Model(pump_train()) != used
    again = client.systems.rerun(NAME, 1)
    finish_jobs(api.ledger)
    assert again.result().provenance.digest == item.digest
    assert [it.reason for it in client.systems.list()[0].attention] == ["surprise"]
    assert client.systems.acknowledge(NAME).attention == []


def test_a_schedule_is_paused_run_resumed_and_deleted(client):
    made = client.schedules.create(NAME, "@daily", timezone="asia/tokyo", precision="1%")
    assert (made.timezone, made.next_run_at.hour, made.precision) == ("Asia/Tokyo", 15, "1%")
    assert client.schedules.pause(made.id).next_run_at is None
    job = client.schedules.run(made.id)
    assert client.schedules.get(made.id).last_job_id == job.id
    assert [client.schedules.resume(made.id)] == client.schedules.list(NAME)
    client.schedules.delete(made.id)
    assert client.schedules.list() == []


def test_a_retired_system_is_listed_apart(client):
    client.systems.retire(NAME)
    assert client.systems.list() == []
    assert [it.name for it in client.systems.list(retired=True)] == [NAME]


def test_refusals_have_their_place_and_cause(client, tmp_path):
    (tmp_path / "bad.csv").write_text("component,trials,failures\nvalve,5,0\nvalv,5,0\n")
    with pytest.raises(sparcs.InputError, match="did you mean 'valve'") as refused:
        client.systems.post(NAME, tmp_path / "bad.csv")
    assert (refused.value.faults[0].file, refused.value.faults[0].line) == (
        str(tmp_path / "bad.csv"),
        3,
    )
    with pytest.raises(sparcs.InputError, match="cannot be read"):
        client.systems.post(NAME, tmp_path / "none.csv")
    with pytest.raises(sparcs.InputError, match="cron: bad hour"):
        client.schedules.create(NAME, "0 25 * * *")
    with pytest.raises(sparcs.ServiceError, match="there is no system 'other'"):
        client.systems.history("other")
    assert client.systems.evidence(NAME) == []


def test_a_data_frame_and_its_records_with_blank_cells_are_posted_and_synced(client):
    frame = pd.DataFrame(
        [
            {"component": "valve", "trials": 10, "failures": 1, "id": "a"},
            {"component": "supply", "test_time": 2.5, "failures": 0, "id": "b"},
        ]
    ).assign(date=pd.to_datetime(["2025-03-03", None]))
    assert client.systems.post(NAME, frame).ids == ["a", "b"]
    assert client.systems.post(NAME, frame.to_dict("records")).repeated == 2
    sheet = frame.drop(columns="id").rename(columns={"component": "Part"})
    assert client.systems.post(NAME, sheet, repeats="skip").added == 0
    assert client.systems.sync(NAME, sheet, table="rig/2").unchanged == 2
    assert valve_of(client) == {"trials": 2010, "failures": 3}
    with pytest.raises(sparcs.InputError, match="table: must name"):
        client.systems.sync(NAME, sheet)


def test_the_routes_of_a_sync_and_of_a_stale_revision(client, api):
    path, sheet = f"/v1{system_path(NAME)}", b"component,trials,failures\nvalve,7,1\n"
    for query, trials in (("?dry_run=true", 2000), ("", 2007)):
        answer = api.put(f"{path}/tables/tests.csv{query}", content=sheet).json()
        assert (answer["added"], answer["retracted"], answer["unchanged"]) == (1, 0, 0)
        assert valve_of(client)["trials"] == trials
    bad = problem_of(api.put(f"{path}/tables/tests.csv", content=sheet + b"x,1,0\n"), 422)
    assert (bad["faults"][0]["file"], bad["faults"][0]["line"]) == ("tests.csv", 3)
    problem_of(api.put(path, json={"model": pump_train(), "base_revision": 2}), 409)
    for tables in ([{"name": "t", "content": "not base64"}], [{"name": "t", "content": 7}]):
        problem_of(api.put(path, json={"model": pump_train(), "tables": tables}), 422)
    for model in (7, {"kind": "responsive"}, {"system": {"series": 7}}, {"kind": []}):
        problem_of(api.put(path, json={"model": model}), 422)


def test_the_records_of_a_frame_with_a_column_of_units_are_posted(client):
    rows = [
        {"component": "valve", "trials": 10, "failures": 1},
        {"component": "supply", "test_time": 2, "unit": "days", "failures": 0},
    ]
    assert client.systems.post(NAME, pd.DataFrame(rows).to_dict("records")).added == 2
    assert valve_of(client) == {"trials": 2010, "failures": 3}
    assert client.systems.evidence(NAME)[0].test_time == "2 days"
