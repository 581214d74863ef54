from pathlib import Path

import pytest

import sparcs
from tests.support.cases import CASES

PUMPS = Path(__file__).parents[2] / "examples" / "spared-pumps.yaml"


def result_over_http(service, body):
    answer = service.http.post("/v1/jobs", json=body)
    assert answer.status_code == 202, answer.text
    with sparcs.Client(service.url) as client:
        result = client.job(answer.json()["id"]).result()
    assert service.http.get(f"/v1/jobs/{answer.json()['id']}/report").status_code == 200
    return result


def test_a_responsive_job_has_one_digest_in_process_and_through_the_service(service):
    model = sparcs.load(CASES / "responsive_3x20.yaml")
    body = {"model": model.to_dict(), "trials": 80_001, "trace": True, "chunk_size": 8000}
    here, there = sparcs.assess(model, trials=80_001, trace=True), result_over_http(service, body)
    assert there.provenance.digest == here.provenance.digest
    assert there.to_dict() == here.to_dict()


def test_survival_takes_an_expression_or_a_model(service):
    body = {"kind": "survival", "times": [5], "simulate": 100}
    given = result_over_http(service, body | {"expression": "EXP[a]", "values": {"a": 1}})
    assert (
        given.to_dict() == sparcs.survival("EXP[a]", [5], values={"a": 1}, simulate=100).to_dict()
    )
    model = sparcs.load(PUMPS)
    derived = result_over_http(service, body | {"model": model.to_dict()})
    assert derived.to_dict() == sparcs.survival(model, [5], simulate=100).to_dict()


@pytest.mark.parametrize("key", ["expression", "model"])
def test_a_path_is_never_opened(api, key):
    answer = api.post("/v1/jobs", json={"kind": "survival", key: str(PUMPS)})
    assert answer.status_code == 422
