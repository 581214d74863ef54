"""Finished jobs are deleted by hand or by age, but never those of a history."""

import pytest
from sqlalchemy import func, select, update
from typer.testing import CliRunner

import sparcs
from benchmarks.servers import wait_until
from sparcs_cli.main import build_app
from sparcs_jobs import jobs
from sparcs_jobs.fleet import retention, systems
from sparcs_jobs.tables import documents
from sparcs_jobs.tables import jobs as job_rows
from tests.support.api_fixtures import problem_of, pumps
from tests.support.dashboard_fixtures import post_form, words_of
from tests.support.fleet_fixtures import OneSystem, finish_jobs


def submit(api, *, cancelled=False):
    job_id = api.post("/v1/jobs", json={"model": pumps(), "trials": 1000}).json()["id"]
    return jobs.cancel(api.ledger, job_id).id if cancelled else job_id


def left(api):
    return {job["id"] for job in api.get("/v1/jobs").json()["items"]}


@pytest.fixture
def assessed(api):
    """The jobs of a retired system: one in its history, one cancelled, one not yet recorded."""
    system = OneSystem(api.ledger)
    system.put()
    ids = [system.assess().job_id, jobs.cancel(api.ledger, system.begin().id).id, system.begin().id]
    finish_jobs(api.ledger)
    systems.retire_system(api.ledger, system.name)
    return ids


def test_a_job_is_deleted_once_it_has_ended(api):
    job_id = submit(api)
    assert "cancel it first" in problem_of(api.delete(f"/v1/jobs/{job_id}"), 409)["detail"]
    finish_jobs(api.ledger)

    with sparcs.Client(api.url) as client:
        client.job(job_id).delete()

    problem_of(api.delete(f"/v1/jobs/{job_id}"), 404)
    with api.ledger.read() as connection:
        assert connection.scalar(select(func.count()).select_from(documents)) == 0


def test_an_assessment_is_kept(api, assessed):
    for job_id in assessed:
        assert "history of 'pumps'" in problem_of(api.delete(f"/v1/jobs/{job_id}"), 409)["detail"]
        assert "Delete" not in words_of(api.get(f"/jobs/{job_id}"))
        assert post_form(api, f"/jobs/{job_id}/delete").status_code == 409
    assert left(api) == set(assessed)


def test_the_page_and_the_command_delete(api):
    first, second, third = (submit(api, cancelled=True) for _ in range(3))
    waiting = submit(api)
    for _ in range(2):
        assert "The job was deleted." in words_of(post_form(api, f"/jobs/{first}/delete"))

    arguments = ["jobs", "delete", second, waiting, third, "--server", api.url]
    done = CliRunner().invoke(build_app(), arguments)

    assert (done.exit_code, left(api)) == (1, {waiting})
    assert "cancel it first" in done.output


def test_deleting_a_cancelled_try_does_not_hide_the_advice_that_followed(api):
    def ask():
        post_form(api, "/systems/pumps/advise")
        (job,) = api.get("/v1/jobs?state=queued").json()["items"]
        return job["id"]

    OneSystem(api.ledger).put()
    first = jobs.cancel(api.ledger, ask()).id
    second = ask()
    api.delete(f"/v1/jobs/{first}").raise_for_status()

    assert "Work it out" not in words_of(api.get("/systems/pumps"))
    assert ask() == second


def test_a_page_outlasts_a_job_that_is_deleted_as_it_is_read(api, monkeypatch):
    read = jobs.result

    def read_too_late(ledger, job_id):
        retention.delete_job(ledger, job_id)
        return read(ledger, job_id)

    parts = {"valve": {"trials": 100, "failures": 0}}
    OneSystem(api.ledger).put({"system": "valve", "components": parts})
    post_form(api, "/systems/pumps/advise")
    submit(api)
    finish_jobs(api.ledger)
    monkeypatch.setattr(jobs, "result", read_too_late)

    assert "Work it out" in words_of(api.get("/systems/pumps").raise_for_status())
    api.get("/jobs").raise_for_status()
    assert left(api) == set()


def test_age_counts_from_a_jobs_end_and_spares_the_history(api, assessed, monkeypatch):
    monkeypatch.setattr(retention, "_BATCH", 2)
    old = [submit(api, cancelled=True) for _ in range(5)]
    slow, waiting = submit(api), submit(api)
    with api.ledger.write() as connection:
        earlier = {it: it - 10 * 86_400 for it in job_rows.c["created_at", "finished_at"]}
        connection.execute(update(job_rows).values(earlier))
    finish_jobs(api.ledger, slow)

    assert retention.delete_old_jobs(api.ledger, 10.1) == 0
    assert retention.delete_old_jobs(api.ledger, 9.9) == len(old)

    assert left(api) == {*assessed, slow, waiting}
    assert len(api.get("/v1/systems/pumps/history").json()["items"]) == 2


def test_a_service_deletes_by_its_setting(start_service):
    service = start_service(workers=0, keep_jobs_days=1e-6)
    waiting, ended = (service.submit(model=pumps()) for _ in range(2))
    service.http.post(f"/v1/jobs/{ended}/cancel")
    wait_until(lambda: left(service.http) == {waiting}, "the deletion")
