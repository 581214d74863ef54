import json

import httpx

from sparcs_jobs import jobs
from tests.support.api_fixtures import pumps, serving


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


def test_a_reader_that_reconnects_after_a_restart_misses_no_ending(sqlite_ledger):
    with httpx.Client(trust_env=False, timeout=60) as reader:
        with serving(sqlite_ledger) as api:
            job_id = api.post("/v1/jobs", json={"model": pumps()}).json()["id"]
            path = f"/v1/jobs/{job_id}/events"
            events = events_in(
                reader.send(reader.build_request("GET", api.url + path), stream=True)
            )
            seen = next(events)
        # A stream that had been cut, rather than ended, would raise here.
        assert list(events) == []
    jobs.cancel(sqlite_ledger, job_id)
    with serving(sqlite_ledger) as api:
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
