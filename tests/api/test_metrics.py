import subprocess

from prometheus_client.parser import text_string_to_metric_families

from tests.support.api_fixtures import pumps, serving
from tests.support.programs import need

LATENCY = "sparcs_http_request_duration_seconds_count"


def scrape(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return {
        (sample.name, *dict(sorted(sample.labels.items())).values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_every_api_process_reports_the_same_jobs(ledger):
    with serving(ledger) as one, serving(ledger) as other:
        paths = [one.post("/v1/jobs", json={"model": pumps()}).headers["location"] for _ in "abc"]
        one.post(paths[0] + "/cancel")
        for figures in (scrape(one), scrape(other)):
            assert figures["sparcs_jobs", "queued"] == figures["sparcs_queue_depth",] == 2
            assert figures["sparcs_jobs", "cancelled"] == 1
            assert figures["sparcs_jobs", "failed"] == figures["sparcs_workers_live",] == 0
            assert figures["sparcs_queue_age_seconds",] > 0


def test_callers_cannot_multiply_labels(api):
    for number in range(5):
        api.get(f"/v1/jobs/{number}")
        api.get(f"/v1/unknown-{number}")
        api.request(f"VERB{'ABCDE'[number]}", "/v1/unknown")
    assert {key[1:]: count for key, count in scrape(api).items() if key[0] == LATENCY} == {
        ("GET", "/v1/jobs/{job_id}", "404"): 5,
        ("GET", "other", "404"): 5,
        ("other", "other", "404"): 5,
    }


def test_work_is_counted_in_a_form_that_promtool_accepts(service):
    before = scrape(service.http)
    service.result(service.submit(model=pumps(), trials=50_000))
    after = scrape(service.http)
    assert after["sparcs_trials_total",] >= before["sparcs_trials_total",] + 50_000
    chunks = ("sparcs_chunk_duration_seconds_count",)
    assert after[chunks] > before[chunks]
    assert after["sparcs_workers_live",] >= 1
    command = [need("promtool"), "check", "metrics"]
    check = subprocess.run(command, input=service.http.get("/metrics").content, capture_output=True)
    assert check.returncode == 0, check.stderr
