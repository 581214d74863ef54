import logging

import pytest

from sparcs import InputError, SparcsError
from sparcs_api.access import check_binding
from sparcs_api.server import listen
from sparcs_jobs.settings import Settings
from tests.support.api_fixtures import bearer, problem_of, pumps


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "localhost.example"])
def test_an_open_address_needs_a_key(host, tmp_path):
    with pytest.raises(InputError, match="Set SPARCS_API_KEYS"):
        check_binding(host, Settings(data_dir=tmp_path / "data"))
    assert not (tmp_path / "data").exists()
    check_binding(host, Settings(api_keys="secret"))


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "localhost", "::1", "[::1]"])
def test_loopback_needs_no_key(host):
    assert check_binding(host, Settings()) is None


def test_a_taken_port_is_named():
    with listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(SparcsError, match=f"port {port}: Address already in use"):
            listen("127.0.0.1", port)


def test_without_keys_only_loopback_names_are_served(api):
    for host in ("localhost:8000", "LOCALHOST", "127.0.0.1", "[::1]:80"):
        assert api.get("/v1/jobs", headers={"Host": host}).status_code == 200
    for host in ("site.example", "127.0.0.1.site.example", "site.example@localhost", "[", ""):
        refusal = problem_of(api.get("/v1/jobs", headers={"Host": host}), 403)
        assert "SPARCS_API_KEYS" in refusal["detail"]


def test_without_keys_other_sites_pages_are_refused(api):
    def submit_from(origin):
        return api.post("/v1/jobs", json={"model": pumps()}, headers={"Origin": origin})

    for origin in ("https://site.example", "null", "http://127.0.0.1:1", api.url + ".example"):
        problem_of(submit_from(origin), 403)
    assert api.get("/v1/jobs").json()["items"] == []
    assert submit_from(api.url).status_code == 202


def test_with_keys_every_documented_route_but_the_probes_needs_one(start_api):
    api = start_api(api_keys="first")
    paths = api.get("/openapi.json").json()["paths"]
    assert {"/v1/jobs", "/v1/systems/{name}", "/metrics"} < set(paths)
    for path in set(paths) - {"/healthz", "/readyz"}:
        for method in paths[path]:
            refused = api.request(method, path.replace("{", "").replace("}", ""))
            problem_of(refused, 401)
            assert refused.headers["www-authenticate"] == "Bearer"
    assert api.get("/healthz").status_code == 200


def test_any_whole_key_will_do_and_none_is_logged(start_api, caplog):
    caplog.set_level(logging.DEBUG, "sparcs_api")
    api = start_api(api_keys="first-secret, clé-secret")
    for key in ("first-secret", "clé-secret"):
        answer = api.get("/v1/jobs", headers={**bearer(key), "Host": "sparcs.example"})
        assert answer.status_code == 200
    for key in ("first-secre", "first-secrets", "first-secret, clé-secret"):
        assert "secre" not in problem_of(api.get("/v1/jobs", headers=bearer(key)), 401)["detail"]
    problem_of(api.get("/v1/jobs", headers={"Authorization": "Bearer"}), 401)
    problem_of(api.get("/v1/jobs", params={"api_key": "first-secret"}), 401)
    ours = [vars(record) for record in caplog.records if record.name.startswith("sparcs_api")]
    assert len(ours) == 7
    assert "secre" not in str(ours)


def test_readiness_tells_its_cause_only_to_a_key(start_api, tmp_path):
    api = start_api(api_keys="secret")
    assert problem_of(api.get("/readyz"), 503)["detail"] == "the broker is not ready"
    assert str(tmp_path) in api.get("/readyz", headers=bearer("secret")).json()["detail"]
    assert [api.head(probe).status_code for probe in ("/healthz", "/readyz")] == [200, 503]
