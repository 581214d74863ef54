import itertools
import math
import random
from fractions import Fraction

import pytest

import sparcs
from tests.support.numbers import near
from tests.support.structures import works
from tests.support.systems import document_of, grid, random_document, risk_of, states_of


def importance_of(document):
    return sparcs.exact(sparcs.Model(document), importance=True).importance


def assert_measures(found, own, risk, perfect, failed, *, slack=0):
    def close(value):
        return pytest.approx(float(value), rel=1e-9, abs=slack)

    assert found.birnbaum == close(failed - perfect)
    if risk:
        assert found.fussell_vesely == close((risk - perfect) / risk)
        assert found.criticality == close((failed - perfect) * own / risk)
        assert found.risk_achievement_worth == close(failed / risk)
        assert found.risk_reduction_worth == (close(risk / perfect) if perfect else None)


def assert_matches_enumeration(document, *, slack=0):
    states = list(states_of(document))
    risk = risk_of(document, states=states)
    for name, found in importance_of(document).items():
        perfect, failed = (risk_of(document, None, {name: up}, states) for up in (True, False))
        own = Fraction(document["components"][name]["unreliability"])
        assert_measures(found, own, risk, perfect, failed, slack=slack)


@pytest.mark.parametrize("seed", range(25))
def test_all_measures_keep_their_digits_however_small_the_risks(seed):
    rng = random.Random(seed)
    document = random_document(rng, networks=seed % 2, size=6)
    for component in document["components"].values():
        component["unreliability"] = 10 ** -rng.choice([0.01, 0.5, 1, 4, 12, 25, 45])
    assert_matches_enumeration(document)


@pytest.mark.parametrize("seed", range(15))
def test_non_coherent_measures_match_enumeration(seed):
    assert_matches_enumeration(
        random_document(random.Random(seed), coherent=False, size=6), slack=1e-13
    )


def test_a_tiny_importance_in_a_wide_diagram_is_not_lost_behind_a_large_risk():
    names = [f"c{index}" for index in range(60)]
    voter = {"at_least": 30, "of": names}
    risks = dict.fromkeys(names, 0.001) | {"common": 0.25}
    # Both branches ask for the common part, so it cannot be split off as a module.
    system = {"parallel": [{"series": [voter, "common"]}, {"series": [*names, "common"]}]}
    expected = 0.75 * math.comb(59, 29) * 0.999**29 * 0.001**30
    found = importance_of(document_of(system, risks))
    assert [found[name].birnbaum for name in names] == pytest.approx([expected] * 60, 1e-9, 0)


def test_a_grid_has_the_slopes_that_forcing_each_link_gives():
    document = grid(5, {"reliability": 0.9})
    found = importance_of(document)
    for name in ("0.0-0.1", "2.2-2.3", "0.3-0.4"):
        forced = [
            sparcs.Model(document, components=document["components"] | {name: {"reliability": p}})
            for p in (1, 0)
        ]
        up, down = (sparcs.exact(model).reliability for model in forced)
        assert found[name].birnbaum == near(up - down, rel=1e-9)


def test_a_component_in_every_cut_has_infinite_reduction_worth_and_ranks_first():
    system = {"parallel": [{"series": ["a", "b"]}, "z"]}
    found = importance_of(document_of(system, {"a": 0.3, "b": 1e-20, "z": 0.01}))
    assert list(found) == ["z", "a", "b"]
    assert (found["z"].rank, found["z"].risk_reduction_worth) == (1, None)
    assert found["a"].risk_reduction_worth == pytest.approx(3e19)


def test_a_system_that_cannot_fail_has_no_ratios():
    model = sparcs.Model(document_of({"parallel": ["a", "b"]}, {"a": 0, "b": 0.5}))
    result = sparcs.exact(model, importance=True)
    assert result.importance["a"].birnbaum == 0.5
    assert result.importance["a"].fussell_vesely is None
    assert "undefined" in str(result)


def test_a_member_of_a_common_cause_group_is_measured_whole():
    system = {"series": [{"at_least": 2, "of": ["a", "b", "c"]}, {"parallel": ["a", "x"]}]}
    total, beta, gamma = Fraction(1, 10**7), Fraction(1, 10), Fraction(1, 4)
    shares = {1: 1 - beta, 2: beta * (1 - gamma) / 2, 3: beta * gamma}
    causes = {m: total * shares[k] for k in shares for m in itertools.combinations("abc", k)}
    causes["x",] = Fraction(1, 5)

    def risk_if(forced):
        risk = 0
        for struck in itertools.product((False, True), repeat=len(causes)):
            down = {name for names in itertools.compress(causes, struck) for name in names}
            if not works(system, {name: name not in down for name in "abcx"} | forced):
                pairs = zip(causes.values(), struck, strict=True)
                risk += math.prod(q if is_struck else 1 - q for q, is_struck in pairs)
        return risk

    components = {"a": {"unreliability": 1e-7}, "b": {"same_as": "a"}, "c": {"same_as": "a"}}
    found = importance_of(
        {
            "system": system,
            "components": components | {"x": {"unreliability": 0.2}},
            "common_cause": {"g": {"members": list("abc"), "mgl": [0.1, 0.25]}},
        }
    )
    for name in "abc":
        assert_measures(
            found[name], total, risk_if({}), risk_if({name: True}), risk_if({name: False})
        )
    assert {name for name, each in found.items() if each.kind == "common_cause"} == {
        "g[a, b]",
        "g[a, c]",
        "g[b, c]",
        "g[a, b, c]",
    }


def test_the_units_and_the_switch_of_a_standby_block_are_measured_too():
    found = importance_of(
        {
            "mission_time": 1,
            "system": {"series": ["spares", "x"]},
            "modules": {"spares": {"standby": ["a", "b"], "switch": "s"}},
            "components": {
                "a": {"failure_rate": 0.5},
                "b": {"same_as": "a"},
                "s": {"reliability": 0.9},
                "x": {"reliability": 0.8},
            },
        }
    )
    lasts = math.exp(-0.5)
    assert found["spares"].birnbaum == pytest.approx(0.8)
    assert found["a"].birnbaum == pytest.approx(0.8 * (1 - 0.9 * lasts))
    assert found["b"].birnbaum == pytest.approx(0.8 * 0.9 * (1 - lasts))
    assert found["s"].birnbaum == pytest.approx(0.8 * 0.5 * lasts)


def test_a_spare_can_have_a_criticality_above_one():
    parts = {"a": {"failure_rate": 0.01}, "b": {"failure_rate": 0.01}}
    found = importance_of(
        {"mission_time": 1, "system": {"standby": ["a", "b"]}, "components": parts}
    )
    alone, both = -math.expm1(-0.01), 1 - 1.01 * math.exp(-0.01)
    assert found["b"].criticality == near(alone * alone / both, rel=1e-9)
    assert found["b"].fussell_vesely == 1
