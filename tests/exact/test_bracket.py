"""A bracket holds the value that enumeration gives, however little room it has."""

import json
import random

import pytest

import sparcs
from tests.support.command import run_sparcs
from tests.support.structures import enumerate_reliability, random_block, random_network

NAMES = list("abcdefghi")


def tangled(seed):
    """Return a model that shares its parts widely, and its unreliability by enumeration."""
    rng = random.Random(seed)
    members = [random_block(rng, NAMES, 3, coherent=seed % 3 == 0) for _ in range(4)]
    system = {"at_least": rng.randint(1, 4), "of": [*members, random_network(rng, NAMES)]}
    risks = {name: rng.choice([0.001, 0.02, 0.3, 0.9]) for name in NAMES}
    parts = {name: {"unreliability": risk} for name, risk in risks.items()}
    truth = enumerate_reliability({"not": system}, {name: 1 - q for name, q in risks.items()})
    return sparcs.Model(system=system, components=parts), truth


def holds(bracket, truth):
    return bracket.lower <= truth * (1 + 1e-12) and truth * (1 - 1e-12) <= bracket.upper


@pytest.mark.parametrize("seed", range(30))
def test_the_bracket_holds_the_value_and_reaches_its_width(seed):
    model, truth = tangled(seed)
    for width in (0.5, 1e-2, 1e-8):
        result = sparcs.exact(model, bracket=width)
        assert holds(result.bracket, truth)
        assert result.bracket.reached
        assert result.bracket.upper - result.bracket.lower <= width * result.bracket.lower
        assert result.unreliability == result.bracket.upper
        assert result.reliability <= 1 - truth + 1e-15


def test_under_a_small_node_limit_it_still_holds_and_says_that_it_is_wide(monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_NODES", "60")
    stopped = 0
    for seed in range(30):
        model, truth = tangled(seed)
        result = sparcs.exact(model, bracket="0.001%")
        assert holds(result.bracket, truth)
        assert result.bracket.reached != ("over_limit" in result.warning_codes)
        stopped += not result.bracket.reached
    assert stopped >= 5


def test_a_series_of_independent_parts_has_its_closed_form():
    parts = {name: {"unreliability": 1e-20} for name in NAMES}
    bracket = sparcs.exact(sparcs.Model(system={"series": NAMES}, components=parts), bracket="1%")
    assert 8.9999999e-20 < bracket.bracket.lower < 9e-20 < bracket.bracket.upper < 9.0000001e-20


@pytest.mark.parametrize("asked", [{"bracket": "150%"}, {"bracket": 0.01, "cuts": True}])
def test_what_a_bracket_cannot_give_is_refused(asked):
    with pytest.raises(sparcs.InputError, match="bracket"):
        sparcs.exact(tangled(0)[0], **asked)


def test_the_refusal_at_the_node_limit_names_the_option_that_then_answers(tmp_path):
    rng = random.Random(1)
    names = [f"p{number}" for number in range(40)]
    cuts = [rng.sample(names, 3) for _ in range(60)]
    parts = {name: {"unreliability": 0.01} for name in names}
    model = sparcs.Model(system={"cuts": cuts}, components=parts)
    model.save(path := tmp_path / "model.json")
    small = {"SPARCS_MAX_NODES": "20000"}

    refused = run_sparcs("exact", path, env=small)
    report = tmp_path / "report.html"
    answered = run_sparcs("exact", path, "--bracket", "5%", "--json", "--report", report, env=small)

    assert refused.returncode == 1
    assert "--bracket" in refused.stderr
    bracket = json.loads(answered.stdout)["bracket"]
    assert bracket["lower"] < sparcs.exact(model).unreliability < bracket["upper"]
    assert bracket["upper"] < 1.05 * bracket["lower"]
    assert "certain to lie" in report.read_text()
