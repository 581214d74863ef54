"""The OpenAPI document, the page that shows it, and Schemathesis."""

import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import jsonschema
import pytest
from playwright.sync_api import expect

from sparcs._analyses.kinds import REQUEST_KINDS, RESULT_KINDS
from tests.support.api_fixtures import on_sqlite_alone, pumps


def json_schema(document, part):
    """Return a validator of a body or an answer, which can follow the document's references."""
    schema = part["content"]["application/json"]["schema"]
    return jsonschema.Draft202012Validator({**schema, "components": document["components"]})


def test_the_document_describes_every_kind_of_job_and_result(api):
    document = api.get("/openapi.json").json()
    submit = document["paths"]["/v1/jobs"]["post"]["requestBody"]
    result = document["paths"]["/v1/jobs/{job_id}/result"]["get"]["responses"]["200"]
    for part, kinds in ((submit, REQUEST_KINDS), (result, RESULT_KINDS)):
        branches = part["content"]["application/json"]["schema"]["anyOf"]
        for branch, (kind, name) in zip(branches, kinds.items(), strict=True):
            schema = document["components"]["schemas"][branch["$ref"].rpartition("/")[2]]
            assert schema["properties"]["kind"]["const"] == kind
            assert set(resolve_name(name).model_fields) <= set(schema["properties"])
    job = json_schema(document, submit)
    assert job.is_valid({"model": pumps(), "trials": 10, "priority": 1})
    assert not job.is_valid({"model": pumps(), "importance": True})


@pytest.mark.parametrize("kind", ["run", "exact"])
def test_a_real_result_fits_the_document(service, kind):
    document = service.http.get("/openapi.json").json()
    answer = document["paths"]["/v1/jobs/{job_id}/result"]["get"]["responses"]["200"]
    result = service.result(service.submit(model=pumps(), kind=kind))
    json_schema(document, answer).validate(result)
    assert not json_schema(document, answer).is_valid({**result, "reliability": "high"})


def test_the_models_schema_is_served(api):
    schema = jsonschema.Draft202012Validator(api.get("/v1/models/schema").json())
    assert schema.is_valid(pumps())
    assert not schema.is_valid(pumps(sistem="p1"))


@on_sqlite_alone
def test_the_reference_can_submit_a_job_and_loads_nothing_from_outside(api, browser):
    with browser.new_context() as context:
        page, loaded, complaints = context.new_page(), [], []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: loaded.append(request.url))
        page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        page.goto(f"{api.url}/docs")
        page.get_by_text("Submit Job").click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text("queued", timeout=120_000)
    assert all(url.startswith((api.url, "data:")) for url in loaded)
    assert complaints == []


def test_schemathesis_finds_no_server_error(start_api, tmp_path):
    api = start_api(api_keys="secret", requests_per_second=0)
    api.headers["Authorization"] = "Bearer secret"
    job = api.post("/v1/jobs", json={"model": pumps()}).json()
    api.put("/v1/systems/pumps", json={"model": pumps()}).raise_for_status()
    schedule = api.post("/v1/schedules", json={"system": "pumps", "cron": "0 2 * * *"}).json()
    # A stream ends only with its job.
    api.post(f"/v1/jobs/{job['id']}/cancel")
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.job_id" = "{job["id"]}"\n"path.name" = "pumps"\n'
        f'"path.schedule_id" = "{schedule["id"]}"\n'
    )
    conformances = (
        f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")
    )
    checks = ",".join(("not_a_server_error", *conformances))
    run = subprocess.run(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/openapi.json"),
            *("--header", "Authorization: Bearer secret", "--checks", checks),
            *("--phases", "examples,fuzzing", "--max-examples", "10", "--seed", "1"),
            *("--suppress-health-check", "all", "--request-timeout", "120"),
            # With no broker, 503 is this route's right answer.
            *("--exclude-path", "/readyz"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert 'route="/v1/systems/{name}/evidence",status="422"' in api.get("/metrics").text
