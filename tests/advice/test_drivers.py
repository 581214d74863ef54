import itertools
import random

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.advice.assessor import Assessor
from sparcs._analyses.advice.drivers import find_drivers
from sparcs._analyses.advice.request import AdviseRequest
from tests.support.structures import random_block, random_network, works


def shares(advice):
    return {driver.component: driver.share for driver in advice.drivers}


def sobol(formula, beliefs, count=2**17):
    """Return first-order shares by pick and freeze, on scrambled Sobol points."""
    points = stats.qmc.Sobol(2 * len(beliefs), seed=1).random(count).T.reshape(2, len(beliefs), -1)
    a, b = (
        {name: belief.ppf(row) for (name, belief), row in zip(beliefs.items(), half, strict=True)}
        for half in points
    )
    at_a, at_b = formula(**a), formula(**b)
    mixed = {name: formula(**{**a, name: b[name]}) for name in beliefs}
    return {n: np.mean((at_b - at_b.mean()) * (m - at_a)) / at_b.var() for n, m in mixed.items()}


def counts(trials, failures):
    return {"trials": trials, "failures": failures}


def passing(trials, failures):
    return stats.beta(trials - failures + 1, failures + 1)


def rate(missions, failures):
    return stats.gamma(failures + 1, scale=1 / (missions + 1))


def bridge(a, b, c, d, e):
    joined, apart = (a + b - a * b) * (d + e - d * e), a * d + b * e - a * b * d * e
    return c * joined + (1 - c) * apart


def pair_with_common_cause(q, share):
    return (1 - ((1 - share) * q) ** 2) * (1 - share * q)


BRIDGE = {"paths": [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]}
RECORDS = {"a": (5, 1), "b": (8, 3), "c": (2, 1), "d": (10, 1), "e": (4, 0)}
CASES = {
    "independent": (
        {"system": BRIDGE, "components": {n: counts(*r) for n, r in RECORDS.items()}},
        bridge,
        {name: passing(*record) for name, record in RECORDS.items()},
    ),
    "two shared designs": (
        {
            "system": BRIDGE,
            "components": {
                **{name: counts(*RECORDS[name]) for name in "acd"},
                "b": {"same_as": "a"},
                "e": {"same_as": "d"},
            },
        },
        lambda a, c, d: bridge(a, a, c, d, d),
        {name: passing(*RECORDS[name]) for name in "acd"},
    ),
    "a parameter, demands and given rates": (
        {
            "system": {"series": [{"parallel": ["p", "q"]}, "v", "w", "m"]},
            "mission_time": 10,
            "parameters": {"x": {"lognormal": {"median": 0.02, "error_factor": 3}}},
            "components": {
                "p": {"failure_rate": "x"},
                "q": {"failure_rate": "x", "operating_time": 5},
                "v": {**counts(60, 1), "demands": 3},
                "w": {"unreliability": {"histogram": {"edges": [0, 0.1, 0.2], "weights": [3, 1]}}},
                "m": {"mtbf": {"uniform": {"low": 40, "high": 200}}},
            },
        },
        lambda x, v, w, m: (
            (1 - np.expm1(-10 * x) * np.expm1(-5 * x)) * v**3 * (1 - w) * np.exp(-10 / m)
        ),
        {
            "x": stats.lognorm(np.log(3) / 1.6448536, scale=0.02),
            "v": passing(60, 1),
            "w": stats.rv_histogram(([3, 1], [0, 0.1, 0.2]), density=False),
            "m": stats.uniform(40, 160),
        },
    ),
    "standby and common cause": (
        {
            "system": {"series": [{"standby": ["a", "b"]}, {"parallel": ["c", "d"]}]},
            "mission_time": 1,
            "parameters": {"share": {"beta": {"a": 1, "b": 3}}},
            "components": {
                "a": {"missions": 5, "failures": 1},
                "b": {"same_as": "a"},
                "c": counts(10, 1),
                "d": {"same_as": "c"},
            },
            "common_cause": {"both": {"members": ["c", "d"], "beta": "share"}},
        },
        lambda a, c, share: np.exp(-a) * (1 + a) * pair_with_common_cause(1 - c, share),
        {"a": rate(5, 1), "c": passing(10, 1), "share": stats.beta(1, 3)},
    ),
    "a system that mostly fails": (
        {
            "system": {"series": ["a", "b", {"not": "c"}, "d"]},
            "components": {
                "a": counts(9, 8),
                "b": {"same_as": "a"},
                "c": counts(9, 1),
                "d": counts(30, 25),
            },
        },
        lambda a, c, d: a * a * (1 - c) * d,
        {"a": passing(9, 8), "c": passing(9, 1), "d": passing(30, 25)},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_shares_agree_with_a_brute_force_sobol_estimate(name):
    document, formula, beliefs = CASES[name]
    advice, expected = sparcs.advise(sparcs.Model(document), trials=1000), sobol(formula, beliefs)

    assert shares(advice) == pytest.approx(expected, abs=0.012)
    assert advice.interactions == pytest.approx(1 - sum(expected.values()), abs=0.015)
    assert sum(shares(advice).values()) + advice.interactions == pytest.approx(1)
    assert list(shares(advice).values()) == sorted(shares(advice).values(), reverse=True)


@pytest.mark.parametrize("trials", [10, 10**14])
def test_a_parallel_pair_has_its_closed_form_at_any_scale(trials):
    parts = {"a": counts(trials, 0), "b": counts(trials, 3)}
    advice = sparcs.advise(sparcs.Model(system={"parallel": ["a", "b"]}, components=parts))
    a, b = ((trials + 1 - failures) / (1 + failures) / (trials + 3) for failures in (0, 3))

    total = a + b + a * b  # In squared coefficients of variation.
    assert shares(advice) == pytest.approx({"a": a / total, "b": b / total}, rel=0.01)
    assert [driver.unreliability_share for driver in advice.drivers] == pytest.approx([1, 1])


def test_a_weak_part_and_a_poorly_known_part_look_different():
    parts = {"weak": counts(10_000, 1000), "vague": counts(30, 0), "twin": {"same_as": "vague"}}
    model = sparcs.Model(system={"series": list(parts)}, components=parts)
    vague, weak = sparcs.advise(model, trials=1000).drivers
    weak_mean, pair_mean = 9001 / 10_002, 31 / 33
    risk = 1 - weak_mean * pair_mean

    assert (vague.component, vague.units, weak.units) == ("vague", 2, 1)
    assert vague.share > 0.99
    assert vague.unreliability_share == pytest.approx(1 - (1 - weak_mean) / risk, abs=0.005)
    assert weak.unreliability_share == pytest.approx(1 - (1 - pair_mean) / risk, abs=0.005)


@pytest.mark.parametrize(
    ("system", "part"),
    [("a", {"reliability": 0.9}), ({"parallel": ["a", {"not": "a"}]}, counts(3, 1))],
)
def test_a_certain_system_has_no_variance_to_share(system, part):
    advice = sparcs.advise(sparcs.Model(system=system, components={"a": part}), trials=100)
    assert not any(shares(advice).values())
    assert advice.interactions == 0
    assert "no variance" in str(advice)


@pytest.mark.parametrize("seed", range(40))
def test_shares_of_independent_parts_are_exact(seed):
    rng, names = random.Random(seed), list("abcdefg")
    block = random_block(rng, names, coherent=False) if seed % 4 else random_network(rng, names)
    records = {name: (rng.randint(2, 9), rng.randint(0, 2)) for name in names}
    model = sparcs.Model(system=block, components={n: counts(*r) for n, r in records.items()})
    found, _ = find_drivers(Assessor(AdviseRequest(model=model)))

    # The system is linear in each part, so two values with its mean and variance stand for it.
    states = itertools.product((False, True), repeat=len(names))
    table = np.reshape([works(block, dict(zip(names, s, strict=True))) for s in states], [2] * 7)
    for record in records.values():
        values = passing(*record).mean() + passing(*record).std() * np.array([-1, 1])
        table = np.tensordot(table, [1 - values, values], (0, 0))
    total = table.var() if table.var() > 1e-20 else np.inf
    for driver in found["drivers"]:
        means = np.moveaxis(table, names.index(driver["component"]), 0).reshape(2, -1).mean(1)
        assert driver["share"] == pytest.approx(means.var() / total, abs=1e-9)


def long_tailed(**more):
    """Half of the variance is the seal's; the rest is in trials where three parts are all poor."""
    growth = {factor: np.exp((np.log(factor) / stats.norm.ppf(0.95)) ** 2) for factor in (3, 30)}
    seal = 1e-21 * float((growth[30] ** 3 - 1) / (growth[3] - 1)) ** 0.5
    parts = {
        name: {"unreliability": {"lognormal": {"mean": mean, "error_factor": factor}}}
        for name, mean, factor in [("seal", seal, 3), *((name, 1e-7, 30) for name in "abc")]
    }
    system = {"series": ["seal", {"parallel": list("abc")}, *more]}
    return sparcs.advise(sparcs.Model(system=system, components=parts | more), trials=1000)


def test_long_tails_that_no_sample_would_see_count_in_the_variance():
    assert shares(long_tailed())["seal"] == pytest.approx(0.5, abs=0.005)


def test_long_tails_beside_a_shared_design_draw_a_warning():
    advice = long_tailed(twin={"same_as": "seal"})
    assert any("rough" in warning for warning in advice.warnings)
