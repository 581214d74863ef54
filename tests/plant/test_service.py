"""A plant through the service, and in the fleet."""

import pytest
from scipy import stats

import sparcs
from tests.plant.test_sequences import EXAMPLE, one_pump
from tests.support.fleet_fixtures import OneSystem
from tests.support.numbers import near


def test_the_service_gives_the_librarys_result_and_a_report_with_the_tree(service):
    model = sparcs.load(EXAMPLE, data=EXAMPLE.with_suffix(".csv"))
    with sparcs.Client(service.url) as client:
        job = client.submit(model, trials=100_000)
        assert job.result().to_dict() == sparcs.assess(model, trials=100_000).to_dict()
        assert 'aria-label="Event tree of grid loss"' in job.report()
        exact = client.submit(model, kind="exact", cuts=True, end_state="core damage")
        assert exact.result() == sparcs.exact(model, cuts=True, end_state="core damage")


def test_the_fleet_watches_a_frequency_as_its_initiator_is_logged(ledger):
    plant = OneSystem(ledger, "plant")
    requirement = {"frequency": "0.004 /year", "end_state": "damage", "confidence": 0.95}
    plant.put(one_pump({"events": 1, "exposure": 14}, requirement=requirement).to_dict())
    assert plant.assess().verdict == "met"
    plant.post("leak", test_time="365 days", failures=3)
    with pytest.raises(sparcs.InputError, match="is an initiator"):
        plant.post("leak", trials=3, failures=0)
    latest = plant.assess()
    assert latest.watched.bound.value == near(stats.gamma(5, scale=0.01 / 15).ppf(0.95), 0.02)
    assert (latest.verdict, latest.frequency_unit) == ("missed", "years")
    assert [(it.kind, it.component) for it in latest.changes.causes] == [("evidence", "leak")]
    assert latest.changes.summary.startswith("The bound on the frequency rose from 0.003")
    assert "frequency of damage is at most 0.004 per year" in plant.status().attention[0].text
