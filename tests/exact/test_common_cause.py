import itertools
import math
import random

import pytest
from scipy.integrate import dblquad

import sparcs
from tests.support.numbers import near
from tests.support.structures import random_block, works

MEMBERS = ["a", "b", "c"]
TOTAL = 0.2

# The chance of one event that fails k of three members, over the total: NUREG/CR-5485, app. A.
GROUPS = [
    ({"beta": 0.1}, [0.9, 0, 0.1]),
    ({"mgl": [0.1, 0.3]}, [0.9, 0.1 * 0.7 / 2, 0.1 * 0.3]),
    ({"alpha": [0.7, 0.2, 0.1]}, [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
    ({"alpha": {"dirichlet": [14, 4, 2]}}, [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
    ({"alpha": [0.7, 0.2, 0.1], "testing": "staggered"}, [0.7, 0.1, 0.1]),
    ({"phi": [0.6, 0.3, 0.1]}, [0.6, 0.3, 0.1]),
]


def model_of(system, factors, members=MEMBERS):
    components = {name: {"same_as": members[0]} for name in members}
    components |= {members[0]: {"unreliability": TOTAL}, "x": {"unreliability": 0.3}}
    group = {"members": members, **factors}
    return sparcs.Model(system=system, components=components, common_cause={"g": group})


def enumerated_risk(system, shares):
    sets = [names for size in (1, 2, 3) for names in itertools.combinations(MEMBERS, size)]
    causes = {names: TOTAL * shares[len(names) - 1] for names in sets} | {("x",): 0.3}
    risk = 0
    for struck in itertools.product((False, True), repeat=len(causes)):
        down = {name for names in itertools.compress(causes, struck) for name in names}
        if not works(system, {name: name not in down for name in [*MEMBERS, "x"]}):
            pairs = zip(causes.values(), struck, strict=True)
            risk += math.prod(q if is_struck else 1 - q for q, is_struck in pairs)
    return risk


@pytest.mark.parametrize(("factors", "shares"), GROUPS)
def test_each_method_matches_enumeration_of_its_causes(factors, shares):
    for seed in range(20):
        system = random_block(random.Random(seed), [*MEMBERS, "x"], 2, coherent=seed % 2)
        result = sparcs.exact(model_of(system, factors))
        assert result.unreliability == near(enumerated_risk(system, shares), rel=1e-12)


def test_a_common_cause_is_a_cut_set_of_its_own():
    cuts = sparcs.exact(model_of({"parallel": MEMBERS}, {"beta": 0.1}), cuts=True).cuts
    assert cuts.sets == [["g[a, b, c]"], ["a", "b", "c"]]
    assert cuts.probabilities == pytest.approx([0.02, 0.18**3])


def test_a_large_beta_group_votes_exactly():
    members = [f"m{index}" for index in range(100)]
    model = model_of({"at_least": 80, "of": members}, {"beta": 0.1}, members)
    enough = sum(math.comb(100, k) * 0.82**k * 0.18 ** (100 - k) for k in range(80, 101))
    assert sparcs.exact(model).reliability == near(0.98 * enough, rel=1e-12)


def test_the_overview_says_that_a_members_share_is_that_of_its_own_failures():
    result = sparcs.exact(model_of({"parallel": MEMBERS}, {"beta": 0.1}), importance=True)
    shares = {each.name: each.share for each in result.overview.contributors}
    assert shares["a (on its own)"] == pytest.approx(1 - 0.02 / result.unreliability)
    assert result.importance["a"].fussell_vesely == pytest.approx(1)


def test_an_uncertain_factor_and_an_uncertain_total_are_carried_through():
    model = sparcs.Model(
        system={"parallel": ["a", "b"]},
        parameters={"q": {"uniform": {"low": 0, "high": 0.4}}},
        components={name: {"unreliability": "q"} for name in "ab"},
        common_cause={"g": {"members": ["a", "b"], "beta": {"uniform": {"low": 0, "high": 0.5}}}},
    )

    def moment(power):
        def risk(beta, q):
            return (beta * q + (1 - beta * q) * ((1 - beta) * q) ** 2) ** power

        return dblquad(risk, 0, 0.4, 0, 0.5)[0] / (0.4 * 0.5)

    result, sd = sparcs.assess(model, trials=250_000), math.sqrt(moment(2) - moment(1) ** 2)
    assert result.unreliability.mean == pytest.approx(moment(1), abs=5 * sd / 500)
    assert result.reliability.sd == pytest.approx(sd, rel=0.01)
