import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.kinds import REQUEST_KINDS, parse_request
from sparcs._analyses.runner import run_request
from sparcs._client import client as client_module
from sparcs_jobs import jobs
from sparcs_jobs.tables import JobState
from tests.support.api_fixtures import pumps


@pytest.fixture
def client(api):
    with sparcs.Client(api.url) as connected:
        yield connected


def test_a_result_is_the_one_that_the_library_gives(service):
    model, seen = sparcs.Model(pumps()), []
    with sparcs.Client(service.url) as client:
        job = client.submit(model, trials=2e5, seed=np.int64(3))
        result = job.result(on_progress=seen.append)
        assert client.job(job.id).result() == result
        assert "pumps" in job.report()
        with pytest.raises(sparcs.ServiceError, match="already succeeded") as refusal:
            job.cancel()
    assert refusal.value.status == 409
    assert result.to_dict() == sparcs.assess(model, trials=200_000, seed=3).to_dict()
    exact_bound = stats.beta(3, 239).ppf(0.95) ** 2
    assert result.percentile(5).unreliability == pytest.approx(exact_bound, rel=0.03)
    assert (seen[0].state, seen[-1].state, seen[-1].trials_done) == ("queued", "succeeded", 200_000)


@pytest.mark.parametrize(
    "body",
    [
        {"kind": "exact", "model": pumps(), "importance": True},
        {"kind": "curve", "model": pumps(mission_time=10), "times": [5, 10], "trials": 5000},
        {"kind": "survival", "expression": "EXP(0.1)", "times": [1, 2]},
    ],
    ids=lambda body: body["kind"],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_other_kinds_of_job_give_their_own_results(service, body):
    with sparcs.Client(service.url) as client:
        job = client.submit(**body)
        assert job.result().to_dict() == run_request(parse_request(body))
        assert parse_request(body).to_dict().get("times") == body.get("times")
        assert job.report().lower().startswith("<!doctype html>")


def test_bad_input_raises_the_faults_that_the_service_found(client):
    model = pumps(system={"series": ["p1", "p3"]})
    for call in (client.submit, client.validate):
        with pytest.raises(sparcs.InputError) as caught:
            call(model)
        (fault,) = caught.value.faults
        assert fault.code == "unknown_name"
        assert (fault.path, fault.name) == (("model", "system", "series", 1), "p3")
    with pytest.raises(sparcs.InputError, match="trials: must be a finite number"):
        client.submit(pumps(), trials=float("nan"))
    with pytest.raises(sparcs.InputError, match=r"sparcs\.load reads a file"):
        client.submit("pumps.yaml")
    with pytest.raises(sparcs.InputError, match=", ".join(REQUEST_KINDS)):
        client.submit(pumps(), kind="guess")
    assert client.validate(pumps()).components == 2


def test_a_wait_can_time_out_and_a_job_be_cancelled(client):
    job = client.submit(pumps())
    with pytest.raises(TimeoutError, match="still queued"):
        job.result(timeout=0.05)
    assert client.job(job.id).cancel().state == "cancelled"
    assert job.wait().state == "cancelled"
    with pytest.raises(sparcs.ServiceError, match="was cancelled"):
        job.result()


@pytest.mark.parametrize(
    ("kind", "error"), [("limit", sparcs.ServiceError), ("input", sparcs.InputError)]
)
def test_a_failed_job_raises_its_cause(api, client, kind, error):
    job = client.submit(pumps())
    with api.ledger.write() as connection:
        jobs.end_job(connection, job.id, JobState.FAILED, "too many nodes", kind)
    with pytest.raises(error, match=f"job {job.id} failed: too many nodes"):
        job.result()


def test_a_list_spans_pages(client, monkeypatch):
    monkeypatch.setattr(client_module, "_PAGE_SIZE", 2)
    submitted = [client.submit(pumps()) for _ in range(5)]
    submitted[0].cancel()
    newest_first = [job.id for job in reversed(submitted)]
    assert [job.id for job in client.list()] == newest_first
    assert [job.id for job in client.list(limit=3)] == newest_first[:3]
    assert [job.id for job in client.list(state="queued")] == newest_first[:4]


def test_an_id_stays_one_part_of_the_path(client):
    with pytest.raises(sparcs.ServiceError, match="there is no job") as caught:
        client.job("../../healthz?")
    assert caught.value.status == 404


def test_the_address_and_key_come_from_the_environment(start_api, monkeypatch):
    api = start_api(api_keys="secret")
    monkeypatch.setenv("SPARCS_SERVER", api.url + "/")
    with pytest.raises(sparcs.ServiceError, match="SPARCS_API_KEY") as caught:
        sparcs.Client().list()
    assert caught.value.status == 401
    monkeypatch.setenv("SPARCS_API_KEY", "secret\n")
    assert sparcs.Client().list() == []
    assert "secret" not in repr(sparcs.Client())


@pytest.mark.parametrize(
    "url", ["localhost:8000", "ftp://localhost", "http://", "http://[", "http://localhost:99999"]
)
def test_a_bad_address_is_bad_input(url):
    with pytest.raises(sparcs.InputError, match="such as http://"):
        sparcs.Client(url)


def test_a_bad_key_is_not_repeated():
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.Client(api_key="sec\nret")
    assert "sec" not in str(caught.value)
