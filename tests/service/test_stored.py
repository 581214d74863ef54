"""What each release has stored opens whole. `store.py` made the files."""

import json
import sqlite3
from contextlib import closing
from datetime import date
from importlib.resources import files

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, func, select, text

import sparcs
from sparcs_jobs.database import Ledger
from sparcs_jobs.settings import Settings
from tests.service.store import FOLDER, PUMPS, WAITING, key_of
from tests.support.api_fixtures import bearer
from tests.support.cases import EXAMPLES
from tests.support.fleet_fixtures import finish_jobs


@pytest.fixture(params=sorted(FOLDER.glob("*.sql")), ids=lambda dump: dump.stem)
def release(request):
    return request.param.stem


@pytest.fixture
def results(release, tmp_path):
    """Restore a release's data folder, and return the results in it by job."""
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as ledger:
        ledger.executescript((FOLDER / f"{release}.sql").read_text(encoding="utf-8"))
        rows = ledger.execute("SELECT job_id, result FROM documents WHERE result NOT NULL")
        return {job_id: json.loads(result) for job_id, result in rows}


@pytest.fixture
def api(results, start_api, tmp_path, database_url):
    if database_url:
        copy_as_it_is(Settings(data_dir=tmp_path), Settings(database_url=database_url))
    started = start_api(data_dir=tmp_path, database_url=database_url)
    started.headers.update(bearer(key_of("ada")))
    return started


@pytest.fixture
def client(api):
    with sparcs.Client(api.url, api_key=key_of("ada")) as connected:
        yield connected


def copy_as_it_is(sqlite, postgresql):
    """Give PostgreSQL the tables of the release that stored the rows, and then the rows."""
    config, schema = Config(), MetaData()
    config.set_main_option("script_location", str(files("sparcs_jobs") / "migrations"))
    with (
        closing(Ledger(sqlite)) as old,
        closing(Ledger(postgresql)) as new,
        old.read() as source,
        new.write() as target,
    ):
        config.attributes["connection"] = target
        command.upgrade(config, source.scalar(text("SELECT version_num FROM alembic_version")))
        schema.reflect(source, only=lambda name, _: name != "alembic_version")
        for table in schema.sorted_tables:
            for row in source.execute(table.select()).mappings():
                # A None would be written as JSON's null.
                given = {name: value for name, value in row.items() if value is not None}
                target.execute(table.insert().values(given))
            for key in table.primary_key:
                sequence = func.pg_get_serial_sequence(table.name, key.name)
                if target.scalar(select(sequence)):
                    target.execute(select(func.setval(sequence, func.max(key))))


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


def test_keys_keep_their_roles_and_the_log_its_names(api, client, release):
    """Release 1.0 had no named keys, so its ledger is open to anyone and names nobody."""
    answers = [
        api.delete("/v1/jobs/none", headers=bearer(key_of(name))).status_code
        for name in ("ada", "rig", "gone")
    ]
    (typo,) = (record for record in client.systems.evidence("pumps") if record.retraction)
    revision = client.systems.revisions("pumps")[0]
    names = [typo.posted_by, typo.retraction.retracted_by, revision.created_by]

    if release == "1.0.0":
        assert (answers, names) == ([404] * 3, [None] * 3)
    else:
        assert (answers, names) == ([404, 403, 401], ["rig", "ada", "ada"])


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
