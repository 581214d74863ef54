"""Lives give the same answers through real workers as in process."""

import sparcs
from tests.support.cases import EXAMPLES

OPTIONS = {"trials": 50_000, "seed": 4}


def test_jobs_agree_with_the_library(start_service):
    table = EXAMPLES / "valve-lives.csv"
    loaded = sparcs.load(EXAMPLES / "valve-warranty.yaml", data=table)
    model = sparcs.Model(loaded, mission_time="1000 h")
    lives = {"times": [500], "b_life": [10], "mean_life": True}
    with sparcs.Client(start_service().url) as client:
        run = client.submit(model, **OPTIONS).result()
        curve = client.submit(model, kind="curve", **lives, **OPTIONS).result()
    assert run.requirement.off_mission
    assert run.provenance.digest == sparcs.assess(model, **OPTIONS).provenance.digest
    assert curve.provenance.digest == sparcs.curve(model, **lives, **OPTIONS).provenance.digest
    assert curve.requirement.probability == run.requirement.probability
    assert curve.b_lives[0].bound < curve.mean_life.bound
