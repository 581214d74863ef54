import math

import pytest
from scipy import stats

import sparcs

REQUIREMENT = {"reliability": 0.8, "confidence": 0.9}


def test_twenty_clean_parts_in_series_owe_their_verdict_to_the_prior():
    parts = {f"p{index}": {"trials": 100, "failures": 0} for index in range(20)}
    model = sparcs.Model(system={"series": list(parts)}, components=parts, requirement=REQUIREMENT)
    advice = sparcs.advise(model)

    assert advice.priors["uniform"] == pytest.approx(0.774, abs=5e-4)
    for prior, tests in (("uniform", 101), ("classical", 100)):
        exact = math.exp(-stats.gamma.ppf(0.9, 20) / tests)
        assert advice.priors[prior] == pytest.approx(exact, abs=3e-4)
    jeffreys = sparcs.assess(sparcs.Model(model, prior="jeffreys"))
    assert advice.by_prior["jeffreys"].digest == jeffreys.provenance.digest
    assert advice.verdict_turns_on_prior
    assert "The verdict turns on the prior." in str(advice)


def test_a_components_own_prior_stays():
    part = {"trials": 50, "failures": 1, "prior": "jeffreys"}
    model = sparcs.Model(system="a", components={"a": part}, requirement=REQUIREMENT)
    advice = sparcs.advise(model, trials=100_000)

    assert len(set(advice.priors.values())) == 1
    assert advice.priors["classical"] == pytest.approx(stats.beta.ppf(0.1, 49.5, 1.5), abs=1e-3)
    assert not advice.verdict_turns_on_prior


def test_an_improper_posterior_gives_no_bound_and_says_why():
    model = sparcs.Model(system="a", components={"a": {"trials": 0, "failures": 0}})
    advice = sparcs.advise(model, trials=1000)

    assert advice.to_dict()["priors"]["classical"] is None
    assert any("classical prior gives an improper" in warning for warning in advice.warnings)
