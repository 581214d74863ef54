"""Several running units and warm spares, against the Markov chain of all their states."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import linalg, stats

import sparcs
from tests.support.numbers import near


def markov_reliability(rates, dormancies, needed, switch):
    units = range(len(rates))
    sizes = range(len(rates), needed - 1, -1)
    states = [left for size in sizes for left in itertools.combinations(units, size)]
    generator = np.zeros((len(states), len(states)))
    for number, left in enumerate(states):
        for place, unit in enumerate(left):
            rate = rates[unit] * (1 if place < needed else dormancies[unit])
            generator[number, number] -= rate
            if len(left) > needed:
                after = states.index(left[:place] + left[place + 1 :])
                generator[number, after] += rate * (switch if place < needed else 1)
    return linalg.expm(generator)[0].sum()


@pytest.mark.parametrize("seed", range(25))
def test_random_spares_agree_with_their_markov_chain(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 5)
    rates = [rng.choice([0, 0.2, 0.2, rng.uniform(0.01, 3)]) for _ in range(count)]
    dormancies = [rng.choice([0, 0.1, 0.1, 1]) for _ in range(count)]
    needed, switch = rng.randint(1, count), rng.choice([1, 0.9])
    parts = {
        f"u{i}": {"failure_rate": rate, "dormancy": dormancies[i]} for i, rate in enumerate(rates)
    }
    system = {"standby": list(parts), "needed": needed} | ({"switch": "s"} if switch < 1 else {})
    model = sparcs.Model(
        system=system, mission_time=1, components=parts | {"s": {"reliability": 0.9}}
    )

    expected = markov_reliability(rates, dormancies, needed, switch)
    result = sparcs.exact(model, importance=True)
    assert result.reliability == near(expected, 1e-10)
    assert sparcs.assess(model, trials=2, workers=1).reliability.mean == near(expected, 1e-10)
    perfect = markov_reliability([0, *rates[1:]], dormancies, needed, switch)
    gain = (result.importance["u0"].fussell_vesely or 0) * result.unreliability
    assert gain == pytest.approx(perfect - expected, abs=1e-10)


def test_many_spares_of_one_design_follow_its_posterior():
    parts = {"u0": {"missions": 20, "failures": 4}} | {
        f"u{i}": {"same_as": "u0"} for i in range(1, 14)
    }
    model = sparcs.Model(system={"standby": list(parts), "needed": 10}, components=parts)
    rate = stats.gamma.ppf(0.95, 5, scale=1 / 21)
    bound = sparcs.assess(model, trials=200_000).bound
    assert bound.unreliability == near(stats.poisson.sf(4, 10 * rate), 0.02)


def test_hot_spares_are_a_vote_and_a_tiny_risk_keeps_its_digits():
    parts = {
        name: {"failure_rate": 1e-9 * rate, "dormancy": 1} for rate, name in enumerate("abc", 1)
    }
    model = sparcs.Model(
        system={"standby": list(parts), "needed": 2}, components=parts, mission_time=1
    )
    assert sparcs.exact(model).unreliability == near(11e-18, 1e-7)
    assert sparcs.assess(model, trials=2).unreliability.mean == near(11e-18, 1e-7)
    assert sparcs.curve(model, times=[2], trials=2).points[0].mean_unreliability == near(
        44e-18, 1e-7
    )
    with pytest.raises(sparcs.InputError, match="survival cannot take warm spares"):
        sparcs.survival(model)


@pytest.mark.parametrize(
    ("system", "part", "cause"),
    [
        ({"standby": ["u0", "u1"], "needed": 3}, {}, "must be from 1 to 2"),
        ({"parallel": ["u0", "u1"]}, {"dormancy": 0.1}, "is for a unit of a standby block"),
        ({"standby": [f"u{i}" for i in range(9)]}, {"dormancy": 0.1}, "so many kinds of unit"),
    ],
)
def test_spares_that_cannot_be_solved_are_refused(system, part, cause):
    parts = {f"u{i}": {"failure_rate": math.sqrt(i + 1), **part} for i in range(9)}
    with pytest.raises(sparcs.InputError, match=cause):
        sparcs.Model(system=system, components=parts, mission_time=1)
