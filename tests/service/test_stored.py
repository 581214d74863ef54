"""What each release has stored opens whole. `store.py` made the files."""

import json
import sqlite3
from contextlib import closing
from datetime import date

import pytest

import sparcs
from tests.service.store import FOLDER, PUMPS, WAITING
from tests.support.cases import EXAMPLES
from tests.support.fleet_fixtures import finish_jobs


@pytest.fixture(params=sorted(FOLDER.glob("*.sql")), ids=lambda dump: dump.stem)
def results(request, tmp_path):
    """Restore a release's data folder, and return the results in it by job."""
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as ledger:
        ledger.executescript(request.param.read_text(encoding="utf-8"))
        rows = ledger.execute("SELECT job_id, result FROM documents WHERE result NOT NULL")
        return {job_id: json.loads(result) for job_id, result in rows}


@pytest.fixture
def api(results, start_api, tmp_path):
    return start_api(data_dir=tmp_path)


@pytest.fixture
def client(api):
    with sparcs.Client(api.url) as connected:
        yield connected


def test_this_release_has_stored_a_ledger():
    assert (FOLDER / f"{sparcs.__version__}.sql").exists(), "run python -m tests.service.store"


def test_every_finished_job_keeps_its_result_its_report_and_its_page(api, client, results):
    assert {job.id for job in client.list(state="succeeded")} == set(results)
    assert len({result["kind"] for result in results.values()}) >= 7
    assert len(client.list(state="cancelled")) == 1
    for job_id, stored in results.items():
        job = client.job(job_id)
        assert api.get(f"/v1/jobs/{job_id}/result").json() == stored
        assert job.result().to_dict().items() >= stored.items()
        assert job.status.title in job.report()
        assert api.get(f"/jobs/{job_id}").status_code == 200


def test_a_waiting_job_is_found_by_its_key_and_runs(api, client):
    (job,) = client.list(state="queued")
    assert client.submit(**WAITING).id == job.id

    finish_jobs(api.ledger)

    assert job.result().to_dict() == sparcs.assess(sparcs.Model(PUMPS), trials=5000).to_dict()


def test_a_system_keeps_its_revisions_evidence_and_history(api, client, results):
    log = {record.id: record for record in client.systems.evidence("pumps")}
    parts = client.systems.get("pumps").model_with_evidence["components"]
    history = client.systems.history("pumps")

    assert client.systems.model("pumps", revision=1).sha256 == sparcs.Model(PUMPS).sha256
    assert client.systems.model("pumps").to_dict()["mission_time"] == 200
    assert log["bench"].date == date(2026, 1, 5)
    assert log["typo"].retraction.reason == "a slip of the pen"
    assert (parts["p1"]["trials"], parts["p1"]["failures"]) == (240 + 60, 2 + 1)
    assert (parts["supply"]["test_time"], parts["supply"]["failures"]) == (90_000 + 50 * 24, 1)
    assert [item.revision for item in history] == [2, 1]
    assert history[0].changes is not None
    for item in history:
        assert item.digest == results[item.job_id]["provenance"]["digest"]
        assert client.systems.model("pumps", assessment=item.number).sha256 == item.model_sha256
    assert api.get("/systems/pumps").status_code == 200


def test_a_synced_sheet_is_still_the_same_sheet(api, client, results):
    """Release 1.0 had no sheets, nor fits, so there the first sync adds every row."""
    model, sheet = EXAMPLES / "valve-warranty.yaml", EXAMPLES / "valve-lives.csv"
    had_sheets = any(result["kind"] == "fit" for result in results.values())

    (receipt,) = client.systems.put("valves", model, data=sheet).tables

    assert receipt.retracted == 0
    assert (receipt.added == 0, receipt.unchanged == 0) == (had_sheets, not had_sheets)


def test_a_schedule_keeps_its_times_and_goes_on_with_the_history(api, client):
    (schedule,) = client.schedules.list()
    assert (schedule.cron, schedule.timezone) == ("30 2 * * *", "Europe/Oslo")
    assert schedule.next_run_at > schedule.created_at
    client.systems.post("pumps", [{"component": "p1", "trials": 500, "failures": 0}])

    finish_jobs(api.ledger, client.schedules.run(schedule.id).id)

    latest, before, _ = client.systems.history("pumps")
    assert (latest.schedule_id, latest.trials) == (schedule.id, 1000)
    assert latest.bound.reliability > before.bound.reliability
    assert latest.changes is not None
