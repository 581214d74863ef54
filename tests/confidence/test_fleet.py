"""A fleet's verdict on the confidence bound, and what it says when a bound moves."""

import re

import pytest

import sparcs
from sparcs._analyses.changes.explain import Assessed, explain
from tests.support.dashboard_fixtures import words_of
from tests.support.fleet_fixtures import OneSystem, pump_train

STRICT = {"reliability": 0.994, "confidence": 0.9}


def test_the_history_the_pages_and_the_metrics_follow_the_method(api):
    system = OneSystem(api.ledger)
    system.put(pump_train(requirement=STRICT))
    assert system.assess().verdict == "missed"
    chosen = pump_train(requirement=STRICT, method="confidence")
    system.put(chosen)
    latest, local = system.assess(), sparcs.assess(sparcs.Model(chosen), trials=20_000)
    assert (latest.verdict, latest.bound, latest.digest) == (
        "met",
        local.bound,
        local.provenance.digest,
    )
    assert "now rests on the confidence bound" in latest.changes.summary
    assert "with 90% confidence (no prior)" in words_of(api.get("/systems/pumps"))
    assert "at 90%, with no prior" in words_of(api.get("/"))
    gauges = dict(
        re.findall(r"sparcs_system_(\w+)\{system=\"pumps\"\} (\S+)", api.get("/metrics").text)
    )
    assert float(gauges["reliability_lower_bound"]) == local.confidence_bound.reliability
    assert (gauges["requirement_met"], gauges["bound_is_prior_free"]) == ("1.0", "1.0")
    assert system.assess(seed=5).changes.summary == "Nothing changed."


def test_a_model_that_could_never_be_assessed_is_refused_when_it_is_put(api):
    given = {"valve": {"unreliability": {"beta": {"a": 1, "b": 999}}}}
    with pytest.raises(sparcs.InputError, match=r"given distribution.*\(valve\)"):
        OneSystem(api.ledger).put(pump_train(method="confidence", components=given))


def summary(system, before, after, **keys):
    def assessed(counts):
        parts = {name: {"trials": n, "failures": f} for name, (n, f) in counts.items()}
        model = sparcs.Model(
            system=system, components=parts, method="confidence", confidence=0.9, **keys
        )
        return Assessed(model, sparcs.assess(model, trials=4096))

    return explain(assessed(before), assessed(before | after), []).summary


def test_a_failure_among_many_passes_is_said_to_be_outweighed():
    said = summary("a", {"a": (10, 0)}, {"a": (200, 1)})
    assert said.startswith("The lower bound rose")
    assert "The new failures of a are outweighed" in said
    assert "new failures" not in summary("a", {"a": (10, 0)}, {"a": (11, 1)})


def test_a_failure_that_raises_the_bound_by_itself_is_not_called_good_news():
    pair = {"pair": {"parallel": ["a", "b"], "trials": 30, "failures": 1}}
    before = {"a": (10, 0), "b": (10, 0), "c": (50, 0)}
    said = summary({"series": ["pair", "c"]}, before, {"a": (11, 1)}, modules=pair)
    assert said.startswith("The lower bound rose")
    assert "not good news: the confidence bound is not quite monotone" in said


def test_a_real_worker_gives_the_digest_of_this_process(start_service):
    pair = {"parallel": ["p1", "p2"], "trials": 300, "failures": 1}
    system = {"series": ["valve", "supply", "pair"]}
    model = sparcs.Model(pump_train(method="confidence", system=system, modules={"pair": pair}))
    with sparcs.Client(start_service().url) as client:
        remote = client.submit(model, trials=20_000).result()
    local = sparcs.assess(model, trials=20_000)
    assert (remote.bound, remote.provenance.digest) == (local.bound, local.provenance.digest)
