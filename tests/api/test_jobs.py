"""The routes of jobs and models, with no worker."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

import sparcs
from sparcs_api import model_routes
from sparcs_jobs import jobs
from tests.support.api_fixtures import problem_of, pumps, serving


def submit(api, headers=None, **fields):
    return api.post("/v1/jobs", json={"model": pumps(), **fields}, headers=headers)


def test_a_job_is_accepted_and_says_why_it_waits(api):
    answer = submit(api, trials=1e6, priority=3)
    assert answer.status_code == 202
    status = api.get(answer.headers["location"]).json()
    assert status["id"] == answer.json()["id"]
    assert (status["state"], status["kind"], status["title"]) == ("queued", "run", "pumps")
    assert (status["trials_done"], status["priority"]) == (0, 3)
    assert "no worker" in status["waiting"]


def test_a_bad_job_gets_every_fault_and_queues_nothing(api):
    model = pumps(system={"parallel": ["p1", "p22"]})
    problem = problem_of(submit(api, model=model, trials=0, priority=99, sead=1, chunk=9), 422)
    causes = {tuple(fault["path"]): fault["cause"] for fault in problem["faults"]}
    assert "did you mean 'p2'" in causes["model", "system", "parallel", 1]
    assert "did you mean 'seed'" in causes["sead",]
    assert "did you mean 'chunk_size'" in causes["chunk",]
    assert {("trials",), ("priority",)} < set(causes)
    assert api.get("/v1/jobs").json()["items"] == []


@pytest.mark.parametrize("kind", ["nonsense", 7, None, ["run"]])
def test_an_unknown_kind_lists_the_kinds(api, kind):
    assert "run, exact" in problem_of(submit(api, kind=kind), 422)["detail"]


def test_a_model_cannot_be_a_path_or_an_address(api, tmp_path):
    (tmp_path / "model.yaml").write_text("system: a\ncomponents: {a: {reliability: 0.9}}")
    for model in (str(tmp_path / "model.yaml"), f"{api.url}/healthz"):
        problem_of(submit(api, model=model), 422)
    for option in ("data", "samples", "report"):
        assert "unknown key" in problem_of(submit(api, **{option: str(tmp_path)}), 422)["detail"]
    assert "/healthz" not in api.get("/metrics").text


def test_concurrent_repeats_on_two_servers_make_one_job(ledger):
    with serving(ledger) as one, serving(ledger) as other, ThreadPoolExecutor(12) as pool:
        key = {"Idempotency-Key": "nightly-7"}
        answers = list(pool.map(lambda api: submit(api, key), [one, other] * 6))
        assert {answer.status_code for answer in answers} == {202}
        assert len({answer.json()["id"] for answer in answers}) == 1
        assert "another body" in problem_of(submit(other, key, seed=1), 422)["detail"]
        assert len(one.get("/v1/jobs").json()["items"]) == 1


def test_pages_hold_each_job_once_while_more_arrive(api):
    ids = [submit(api).json()["id"] for _ in range(5)]
    seen, query = [], {"limit": 2}
    while True:
        page = api.get("/v1/jobs", params=query).json()
        seen += [job["id"] for job in page["items"]]
        submit(api)
        if not page["next_cursor"]:
            break
        query["cursor"] = page["next_cursor"]
    assert seen == ids[::-1]
    for bad in ({"limit": 0}, {"limit": 1001}, {"cursor": "x"}, {"state": "asleep"}):
        assert problem_of(api.get("/v1/jobs", params=bad), 422)["faults"][0]["path"] == list(bad)


def test_a_cancelled_job_has_no_result(api):
    path = submit(api).headers["location"]
    assert "queued" in problem_of(api.get(f"{path}/result"), 409)["detail"]
    assert [api.post(f"{path}/cancel").json()["state"] for _ in range(2)] == ["cancelled"] * 2
    for part in ("result", "report"):
        assert "cancelled" in problem_of(api.get(f"{path}/{part}"), 409)["detail"]
    assert len(api.get("/v1/jobs", params={"state": "cancelled"}).json()["items"]) == 1
    assert api.get("/v1/jobs", params={"state": "queued"}).json()["items"] == []


def test_what_does_not_exist_is_a_problem_too(api):
    for job_id in ("0123456789abcdef", "%00", "a%2Fb", "%ff"):
        for part in ("", "/result", "/events", "/report"):
            problem_of(api.get(f"/v1/jobs/{job_id}{part}"), 404)
        problem_of(api.post(f"/v1/jobs/{job_id}/cancel"), 404)
    problem_of(api.get("/v1/nothing"), 404)
    refused = api.delete("/v1/jobs")
    problem_of(refused, 405)
    assert refused.headers["allow"] == "GET, POST"


def test_a_fault_of_the_service_is_logged_and_not_shown(api, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "get", lambda *_: {}["a private detail"])
    assert "private" not in problem_of(api.get("/v1/jobs/1"), 500)["detail"]
    assert "a private detail" in caplog.text


def test_validation_summarises_a_model_and_queues_nothing(api):
    model = pumps()
    model["components"]["spare"] = {"reliability": 0.9}
    answer = api.post("/v1/models/validate", json={"model": model}).json()
    assert (answer["name"], answer["components"]) == ("pumps", 2)
    assert answer["sha256"] == sparcs.Model(model).sha256
    assert "spare" in answer["warnings"][0]
    assert api.get("/v1/jobs").json()["items"] == []
    assert problem_of(api.post("/v1/models/validate", json={}), 422)["faults"][0]["path"] == [
        "model"
    ]


def test_small_requests_are_served_while_large_models_are_checked(api, monkeypatch):
    entered, release = Event(), Event()
    check = model_routes._validation_of

    def slow_check(fields):
        entered.set()
        assert release.wait(60)
        return check(fields)

    monkeypatch.setattr(model_routes, "_validation_of", slow_check)
    large = {"model": pumps(description="x" * 300_000)}
    # More of them than there are threads for ordinary requests.
    with ThreadPoolExecutor(45) as pool:
        checks = [pool.submit(api.post, "/v1/models/validate", json=large) for _ in range(45)]
        try:
            assert entered.wait(60)
            assert api.get("/healthz").status_code == 200
            assert submit(api).status_code == 202
            assert not any(check.done() for check in checks)
        finally:
            release.set()
        assert {check.result().status_code for check in checks} == {200}
