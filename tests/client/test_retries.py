"""The client against a real API that restarts, loses answers or asks it to wait."""

import logging
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import sparcs
from benchmarks.servers import wait_until
from sparcs_jobs import jobs
from tests.support.api_fixtures import pumps, serving


def lose_next_answer(client):
    """The service does what it was asked, but the client never hears so."""
    hooks = client._transport._http.event_hooks["response"]

    def lose(_):
        hooks.clear()
        raise httpx.ReadError("connection reset")

    hooks.append(lose)


def test_a_submission_whose_answer_is_lost_makes_one_job(api):
    client = sparcs.Client(api.url)
    lose_next_answer(client)
    job = client.submit(pumps())
    assert [listed.id for listed in client.list()] == [job.id]
    assert 'route="/v1/jobs",status="202"} 2.0' in api.get("/metrics").text
    assert client.submit(pumps()).id != job.id


def test_a_callers_own_key_finds_its_job_again(api):
    first, second = (sparcs.Client(api.url).submit(pumps(), idempotency_key="k") for _ in "ab")
    assert first.id == second.id
    with pytest.raises(sparcs.ServiceError, match="another body"):
        sparcs.Client(api.url).submit(pumps(), seed=1, idempotency_key="k")


def test_a_wait_and_a_submission_outlast_a_restart(sqlite_ledger, caplog):
    caplog.set_level(logging.INFO, "sparcs.client")
    with ThreadPoolExecutor(2) as pool:
        with serving(sqlite_ledger) as api:
            client = sparcs.Client(api.url, retry_for=60)
            job = client.submit(pumps())
        waiting, submitting = pool.submit(job.wait), pool.submit(client.submit, pumps())
        wait_until(lambda: caplog.text.count("trying again") == 2, "both calls to fail")
        with pytest.raises(TimeoutError, match="cannot reach"):
            job.wait(timeout=0.05)
        jobs.cancel(sqlite_ledger, job.id)
        with serving(sqlite_ledger, port=httpx.URL(api.url).port):
            assert waiting.result().state == "cancelled"
            assert submitting.result().state == "queued"
            assert len(client.list()) == 2


def test_a_service_that_stays_down_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(sparcs.ServiceError, match=f"cannot reach {url}: .*refused") as caught:
            sparcs.Client(url, retry_for=0.2).list()
    assert caught.value.status is None


def test_a_rate_limit_is_waited_out_but_a_full_queue_is_an_error(start_api):
    client = sparcs.Client(start_api(requests_per_second=10, max_queued_jobs=1).url)
    job = client.submit(pumps())
    assert {job.refresh().state for _ in range(25)} == {"queued"}
    with pytest.raises(sparcs.ServiceError, match="queue is full") as caught:
        client.submit(pumps())
    assert caught.value.status == 429


def test_an_outage_of_the_ledger_is_a_503_that_the_client_outlasts(postgresql, start_api):
    api = start_api(database_url=postgresql.new_database())
    client = sparcs.Client(api.url)
    job = client.submit(pumps())
    with ThreadPoolExecutor(1) as pool:
        postgresql.stop()
        try:
            assert api.get(f"/v1/jobs/{job.id}").status_code == 503
            assert "the ledger is not ready" in api.get("/readyz").json()["detail"]
            assert api.get("/healthz").status_code == 200
            cancelling = pool.submit(job.cancel)
        finally:
            postgresql.start()
        assert cancelling.result().state == "cancelled"
