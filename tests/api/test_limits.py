import json
import socket
from contextlib import ExitStack

import pytest

from sparcs import InputError
from sparcs._formats.yaml_model import read_yaml
from sparcs._model.limits import MAX_BLOCK_NESTING
from sparcs_api import connections
from sparcs_api.rate_limit import RateLimit
from sparcs_jobs.fleet import inputs
from tests.support.api_fixtures import on_sqlite_alone, problem_of, pumps
from tests.support.workbooks import rewritten, workbook


def test_a_large_body_gets_413_whether_or_not_it_declares_its_size(start_api):
    body = json.dumps({"model": pumps()}).encode()
    api = start_api(max_body_bytes=len(body))
    assert api.post("/v1/jobs", content=body).status_code == 202
    for content in (body + b" ", iter([body, b" "]), body + b" " * 20_000_000):
        refusal = problem_of(api.post("/v1/jobs", content=content), 413)
        assert "SPARCS_MAX_BODY_BYTES" in refusal["detail"]


def test_a_compressed_body_is_not_unpacked(api):
    problem_of(api.post("/v1/jobs", content=b"x", headers={"Content-Encoding": "gzip"}), 415)


@on_sqlite_alone
def test_163_840_components_fit(api):
    names = [f"station-{number // 16}/unit-{number % 16}" for number in range(163_840)]
    components = {name: {"trials": 200 + len(name), "failures": 1} for name in names}
    model = {"system": {"series": names}, "components": components}
    assert api.post("/v1/models/validate", json={"model": model}).json()["components"] == 163_840


def test_the_deepest_model_fits_and_a_deeper_one_gets_422(api):
    block = "p1"
    for _ in range(MAX_BLOCK_NESTING):
        block = {"series": [block]}
    assert api.post("/v1/jobs", json={"model": pumps(system=block)}).status_code == 202
    deeper = pumps(system={"series": [{"series": [block]}]})
    assert "modules" in problem_of(api.post("/v1/jobs", json={"model": deeper}), 422)["detail"]


def test_too_many_trials_get_422(api):
    problem_of(api.post("/v1/jobs", json={"model": pumps(), "trials": 1e13}), 422)


def test_a_full_queue_gets_429_until_there_is_room(start_api):
    api = start_api(max_queued_jobs=1)
    first, refused = (api.post("/v1/jobs", json={"model": pumps()}) for _ in range(2))
    assert "queue is full" in problem_of(refused, 429)["detail"]
    assert int(refused.headers["retry-after"]) > 0
    api.post(first.headers["location"] + "/cancel")
    assert api.post("/v1/jobs", json={"model": pumps()}).status_code == 202


def test_one_hasty_key_holds_up_neither_another_nor_the_probes(start_api):
    api = start_api(api_keys="a,b", requests_per_second=0.001)

    def get(key):
        return api.get("/v1/jobs", headers={"Authorization": f"Bearer {key}"})

    assert [get(key).status_code for key in "xyaab"] == [401, 429, 200, 429, 200]
    assert 900 < int(get("a").headers["retry-after"]) <= 1000
    assert api.get("/healthz").status_code == 200


def test_the_rate_allows_a_burst_and_then_refills():
    now = 0.0
    limit = RateLimit(4, clock=lambda: now)
    assert [limit.wait_for("a") for _ in range(10)] == [0] * 8 + [0.25] * 2
    now = 0.5
    assert [limit.wait_for("a") for _ in range(3)] == [0, 0, 0.25]
    now = 1000
    assert sum(limit.wait_for("a") == 0 for _ in range(20)) == 8
    assert not any(RateLimit(0).wait_for("a") for _ in range(20))


@pytest.mark.parametrize(
    "text",
    [
        "system: a\ncomponents:  # all\n\n  a:\n    trials: 1\n  b: {}\n  c: {}\n  d: {}\n  e: [\n",
        "system: a\ncomponents: {a: {}, b: {}, c: {}, d: {}, e: [",
        '{"system": "a", "components": {"a": 1, "b": 1, "c": 1, "d": 1}}',
    ],
)
def test_too_many_components_are_refused_before_any_is_looked_at(text, monkeypatch):
    for module in ("_model.limits", "_formats.yaml_model"):
        monkeypatch.setattr(f"sparcs.{module}.MAX_COMPONENTS", 3)
    with pytest.raises(InputError, match="up to 3 components") as refusal:
        read_yaml(text, "big.yaml")
    assert [fault.file for fault in refusal.value.faults] == ["big.yaml"]
    fits = "components:\n  # note: a\n  a:\n    x: 1\n  b: 1\n  c: 1\nmodules:\n  m: a\n  n: b\n"
    assert len(read_yaml(fits, None).document["components"]) == 3


def test_a_request_with_too_many_components_gets_that_fault_alone(api, monkeypatch):
    monkeypatch.setattr("sparcs._model.limits.MAX_COMPONENTS", 3)
    body = {"model": {"system": "a", "components": {name: {"trials": -1} for name in "abcd"}}}
    for answer in (api.post("/v1/jobs", json=body), api.put("/v1/systems/big", json=body)):
        (fault,) = problem_of(answer, 422)["faults"]
        assert (fault["path"], "up to 3" in fault["cause"]) == (["model", "components"], True)


def test_a_table_that_is_too_long_is_refused_before_its_end_is_read(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_ROWS_IN_A_TABLE", 100)
    head, row = ["component", "trials", "failures"], ["p1", 5, 0]

    def read(rows, change=bytes, **options):
        content = rewritten(workbook(tests=[head, *rows]), change)
        return inputs.Table(name="tests", content=content, **options).rows(lambda: ["p1"])

    assert len(read([row, head] * 100)) == 100
    assert len(read([row, ["other", 5, 0]] * 100, skip_unknown=True)) == 100
    with pytest.raises(InputError, match="has 101 rows; a table may have up to 100"):
        read([row] * 101)
    with pytest.raises(InputError, match="too many rows; a table may have up to 100"):
        read([row] * 2000, lambda sheet: sheet[:-100])


def test_connections_past_the_limit_wait_and_idle_ones_make_room(start_api, monkeypatch):
    monkeypatch.setattr(connections, "most_connections", lambda: 4)
    monkeypatch.setattr(connections, "_GRACE_SECONDS", 0.3)
    api = start_api()
    with ExitStack() as stack:
        address = api.base_url.host, api.base_url.port
        silent = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(6)]
        assert api.get("/healthz").status_code == 200
        assert silent[0].recv(1) == b""
