"""Availability against known answers, a Markov chain, a simulation and IEC 61508's formulas."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import integrate, stats

import sparcs
from tests.repair.models import YEAR, averaged, voted
from tests.repair.oracles import markov, simulated
from tests.support.numbers import near
from tests.support.structures import random_block

ANSWERS = yaml.safe_load((Path(__file__).parent / "answers.yaml").read_text())


@pytest.mark.parametrize("case", ANSWERS, ids=lambda case: case["name"][:30])
def test_the_known_answers(case):
    model = sparcs.Model(case["model"])
    found, run = sparcs.exact(model).to_dict(), sparcs.assess(model, trials=300_000, workers=1)
    assert found["measure"] == run.measure == "availability"
    for key, value in case.get("exact", {}).items():
        assert found[key] == near(value, 1e-6)
        assert run.unreliability.mean == near(found["unreliability"], 1e-8)
    for percent, value in case.get("run", {}).get("unreliability_percentile", {}).items():
        assert run.percentile(percent).unreliability == near(value, 0.02)


@pytest.mark.parametrize("seed", range(25))
def test_repairable_structures_agree_with_a_markov_chain_of_the_whole(seed):
    rng = random.Random(seed)
    parts = {
        n: {"mtbf": 10 ** rng.uniform(1, 3), "mttr": 10 ** rng.uniform(-1, 2)} for n in "abcde"
    }
    block, mission = random_block(rng, list(parts), coherent=seed % 5 > 0), 10 ** rng.uniform(1, 4)
    model, chain = averaged(block, parts, mission), markov(block, parts, mission)
    found = sparcs.exact(model)
    assert found.unreliability == near(chain["average"], 1e-8)
    assert found.long_run_unavailability == pytest.approx(chain["long_run"], rel=1e-7, abs=1e-15)
    at_end = sparcs.exact(sparcs.Model(model, measure="instant"))
    assert at_end.unreliability == near(chain["instant"], 1e-8)
    if "not" in str(block):
        assert found.outages is None
        return
    total = sum(chain["outages"].values())
    assert found.outages == near(total, 1e-6)
    assert found.mean_down_time == near(chain["average"] * mission / total, 1e-6)
    shares = {name: count / total for name, count in chain["outages"].items() if count}
    assert {each.name: each.outages for each in found.outage_shares} == pytest.approx(
        shares, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_proof_tested_structures_agree_with_a_simulation_of_events(seed):
    rng = random.Random(seed)
    parts = {}
    for name in "abcd":
        parts[name] = {"failure_rate": rng.uniform(0.01, 0.06), "test_interval": rng.uniform(4, 30)}
        more = {
            "first_test": rng.uniform(0, 20),
            "mttr": rng.uniform(0.5, 25),
            "diagnostic_coverage": rng.random(),
            "test_coverage": rng.uniform(0.6, 1),
        }
        parts[name] |= {key: value for key, value in more.items() if rng.random() < 0.6}
    block = random_block(rng, list(parts), depth=2)
    found = sparcs.exact(averaged(block, parts, 100))
    runs = np.array([simulated(rng, block, parts, 100) for _ in range(4000)])
    means, errors = runs.mean(axis=0), runs.std(axis=0) / math.sqrt(len(runs))
    assert (abs(means - (found.unreliability, found.outages)) < 4 * errors).all()
    assert errors[0] < 0.05 * found.unreliability


def iec_61508(needed, count, rate, coverage, interval, mttr, beta):
    """The simplified equations of IEC 61508-6, annex B, with one beta and one repair time."""
    hidden, found = rate * (1 - coverage), rate * coverage
    channel, group = ((1 - coverage) * (interval / n + mttr) + coverage * mttr for n in (2, 3))
    if count == 1:
        return rate * channel
    common = beta * (found * mttr + hidden * (interval / 2 + mttr))
    return {1: 2, 2: 6}[needed] * ((1 - beta) * rate) ** 2 * channel * group + common


@pytest.mark.parametrize(
    ("needed", "count", "rate", "coverage", "beta", "ratio"),
    [
        (1, 1, 5e-7, 0, None, 0.998),
        (1, 1, 2.5e-5, 0, None, 0.930),
        (1, 2, 5e-7, 0, 0.02, 0.998),
        (1, 2, 5e-6, 0.6, 0.02, 0.989),
        (1, 2, 2.5e-5, 0, 0.02, 0.856),
        (2, 3, 5e-7, 0, 0.02, 0.996),
        (2, 3, 5e-6, 0.6, 0.02, 0.980),
        (2, 3, 2.5e-5, 0, 0.02, 0.771),
    ],
)
def test_the_gaps_from_iec_61508_are_those_in_the_manual(
    needed, count, rate, coverage, beta, ratio
):
    part = {"failure_rate": rate, "mttr": 8, "test_interval": YEAR, "diagnostic_coverage": coverage}
    found = sparcs.exact(voted(needed, count, part, 10 * YEAR, beta)).unreliability
    formula = iec_61508(needed, count, rate, coverage, YEAR, 8, beta or 0)
    assert round(found / formula, 3) == ratio


def test_a_common_cause_of_staggered_members_follows_the_one_that_is_least_down():
    def down(time, first):
        return -math.expm1(-2e-5 * ((time - first) % YEAR if time > first else time))

    def system(time):
        a, b = down(time, YEAR), down(time, YEAR / 2)
        return 1 - (1 - 0.1 * min(a, b)) * (1 - 0.81 * a * b)

    part = {"failure_rate": 2e-5, "test_interval": YEAR}
    group = {"both": {"members": ["a", "b"], "beta": 0.1}}
    parts = {"a": part, "b": part | {"first_test": YEAR / 2}}
    model = averaged({"parallel": ["a", "b"]}, parts, 2 * YEAR, common_cause=group)
    area = sum(integrate.quad(system, n * YEAR / 2, (n + 1) * YEAR / 2)[0] for n in range(4))
    assert sparcs.exact(model).unreliability == near(area / (2 * YEAR), 1e-9)
    assert sparcs.assess(model, trials=9).unreliability.mean == near(area / (2 * YEAR), 1e-9)


@pytest.mark.parametrize(
    ("prior", "added"),
    [("uniform", 1), ("jeffreys", 0.5), ("classical", 1), ("fiducial", 0)],
)
def test_repair_counts_take_the_prior_with_no_added_mission(prior, added):
    model = averaged("a", {"a": {"mtbf": 500, "repairs": 3, "repair_time": "1 day"}}, prior=prior)
    belief = stats.gamma(3 + added, scale=1 / 24)

    def average(repair):
        both = 1 / 500 + repair
        return (1 + math.expm1(-both * YEAR) / (both * YEAR)) / 500 / both

    found = sparcs.exact(model)
    assert found.unreliability == near(belief.expect(average, epsabs=0, epsrel=1e-10), 1e-6)
    assert "posterior mean" in found.warnings[0]
    run = sparcs.assess(model, trials=200_000, workers=1)
    assert run.bound.unreliability == near(average(belief.ppf(0.05)), 0.015)
    assert run.unreliability.from_tests_alone == near(average(3 / 24), 1e-8)


def test_unrepaired_parts_of_any_law_are_averaged_with_the_rest():
    parts = {
        "wearing": {"life": "weibull", "shape": 0.6, "scale": 4e4},
        "start": {"unreliability": 0.01},
        "half": {"failure_rate": 1e-5, "operating_time": YEAR / 2},
    }
    found = sparcs.exact(averaged({"series": list(parts)}, parts))

    def works(time):
        return 0.99 * math.exp(-((time / 4e4) ** 0.6) - 0.5e-5 * time)

    assert found.reliability == near(integrate.quad(works, 0, YEAR, epsrel=1e-12)[0] / YEAR, 1e-9)
    # What is never repaired goes down once at most.
    assert found.outages == near(1 - works(YEAR), 1e-5)
    assert found.long_run_unavailability is None
    assert found.warning_codes == ["never_repaired"]


def test_the_long_run_of_proof_tests_forgets_the_start():
    parts = {
        "a": {"failure_rate": 1e-3, "test_interval": 60, "mttr": 20},
        "b": {"failure_rate": 2e-3, "test_interval": 90, "first_test": 500},
    }
    early, late = (
        sparcs.exact(averaged({"parallel": ["a", "b"]}, parts, t)) for t in (9000, 18_000)
    )
    settled = 2 * late.unreliability - early.unreliability
    assert early.long_run_unavailability == near(settled, 1e-6)


def test_importance_and_cut_sets_are_averages_of_the_system_and_not_of_its_parts():
    rate = 1e-7
    found = sparcs.exact(
        voted(1, 2, {"failure_rate": rate, "test_interval": YEAR}), importance=True, cuts=True
    )
    # The product of two averages would give a quarter, where this has a third.
    assert found.unreliability == near((rate * YEAR) ** 2 / 3, 1e-3)
    assert found.cuts.probabilities == near([found.unreliability], 1e-9)
    a = found.importance["a"]
    assert (a.birnbaum, a.risk_achievement_worth) == near(
        (rate * YEAR / 2, 1.5 / rate / YEAR), 1e-3
    )
    assert (a.fussell_vesely, a.criticality) == near((1, 1), 1e-9)
    assert [each.share for each in found.overview.contributors] == near([1, 1], 1e-9)
