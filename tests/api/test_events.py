import json

import httpx
import pytest
from sqlalchemy import event

from benchmarks.servers import wait_until
from sparcs_jobs import jobs
from sparcs_jobs.team.keys import create_key, revoke_key
from tests.support.api_fixtures import bearer, problem_of, pumps, serving
from tests.support.dashboard_fixtures import post_form, sign_in


def events_in(response):
    fields = {}
    for line in response.iter_lines():
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
        elif "data" in fields:
            yield {**fields, "data": json.loads(fields["data"])}
            fields = {}


def test_a_stream_follows_a_job_to_its_end(api):
    job = api.post("/v1/jobs", json={"model": pumps(name="a\u2028b")}).json()
    with api.stream("GET", f"/v1/jobs/{job['id']}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        events = events_in(response)
        first = next(events)
        assert (first["event"], first["data"]) == ("progress", job)
        jobs.cancel(api.ledger, job["id"])
        (last,) = events
    assert (last["event"], last["data"]["state"]) == ("done", "cancelled")
    again = api.get(f"/v1/jobs/{job['id']}/events", headers={"Last-Event-ID": last["id"]})
    assert again.status_code == 204


def test_a_reader_that_reconnects_after_a_restart_misses_no_ending(ledger):
    with httpx.Client(trust_env=False, timeout=60) as reader:
        with serving(ledger) as api:
            job_id = api.post("/v1/jobs", json={"model": pumps()}).json()["id"]
            path = f"/v1/jobs/{job_id}/events"
            events = events_in(
                reader.send(reader.build_request("GET", api.url + path), stream=True)
            )
            seen = next(events)
        # A stream that had been cut, rather than ended, would raise here.
        assert list(events) == []
    jobs.cancel(ledger, job_id)
    with serving(ledger) as api:
        (last,) = events_in(api.get(path, headers={"Last-Event-ID": seen["id"]}))
    assert last["event"] == "done"
    assert int(last["id"]) > int(seen["id"])


def test_progress_rises_across_reconnects_with_an_eta_and_live_percentiles(service):
    job_id = service.submit(model=pumps(), trials=10**12)
    seen = []
    try:
        while not (seen and seen[-1]["data"]["eta_seconds"] and seen[-1]["data"]["preview"]):
            headers = {"Last-Event-ID": seen[-1]["id"]} if seen else {}
            with service.http.stream("GET", f"/v1/jobs/{job_id}/events", headers=headers) as stream:
                events = events_in(stream)
                seen += [next(events), next(events)]
    finally:
        service.http.post(f"/v1/jobs/{job_id}/cancel")
    done = [event["data"]["trials_done"] for event in seen]
    assert done == sorted(done)
    assert done[-1] > 0
    assert len(seen[-1]["data"]["preview"]["percentiles"]) == 13


def opened(api, job_id, **options):
    request = api.build_request("GET", f"/v1/jobs/{job_id}/events", **options)
    return api.send(request, stream=True)


def test_streams_past_the_limit_are_refused_until_a_reader_leaves(start_api, caplog):
    api = start_api(max_streams=2)
    job = api.post("/v1/jobs", json={"model": pumps()}).json()["id"]
    for _ in range(3):
        problem_of(api.get("/v1/jobs/none/events"), 404)
    streams = [opened(api, job) for _ in range(2)]

    for _ in range(3):
        refused = api.get(f"/v1/jobs/{job}/events")
        assert "SPARCS_MAX_STREAMS" in problem_of(refused, 429)["detail"]
    assert caplog.text.count("event streams are being refused") == 1

    streams.pop().close()
    wait_until(lambda: len(api.app.state.streams) == 1, "the end of the stream")
    assert opened(api, job).status_code == 200


def test_one_query_serves_the_streams_of_all_jobs(api):
    ids = [api.post("/v1/jobs", json={"model": pumps()}).json()["id"] for _ in range(3)]
    streams = [opened(api, job_id) for job_id in ids * 4]
    asked = []

    @event.listens_for(api.ledger.engine, "before_cursor_execute")
    def note(connection, cursor, statement, values, *_):
        if "FROM jobs" in statement:
            asked.append(str(values))

    wait_until(lambda: len(asked) >= 3, "three polls")
    assert all(job_id in values for values in asked[1:3] for job_id in ids)
    for job_id in ids:
        jobs.cancel(api.ledger, job_id)
    last = [list(events_in(stream))[-1]["data"] for stream in streams]
    assert [(it["id"], it["state"]) for it in last] == [(it, "cancelled") for it in ids * 4]


@pytest.mark.parametrize("ending", ["first key", "revocation", "sign-out"])
def test_a_stream_ends_with_the_right_to_read_it(api, ending):
    job_id = api.post("/v1/jobs", json={"model": pumps()}).json()["id"]
    key = "" if ending == "first key" else create_key(api.ledger, "ada", "read")
    if ending == "sign-out":
        sign_in(api, key)
    events = events_in(opened(api, job_id, headers=bearer(key) if ending == "revocation" else {}))
    next(events)

    staying = bearer(create_key(api.ledger, "bob", "read"))
    other = opened(api, job_id, headers=staying)
    if ending == "revocation":
        revoke_key(api.ledger, "ada")
    elif ending == "sign-out":
        post_form(api, "/sign-out", page="/")

    assert list(events) == []
    jobs.cancel(api.ledger, job_id)
    assert list(events_in(other))[-1]["event"] == "done"
