import math
from pathlib import Path

import numpy as np
import pytest

import sparcs
from tests.lifetimes import reference
from tests.support.numbers import near

EXAMPLE = Path(__file__).parents[2] / "examples" / "standby.yaml"


@pytest.mark.parametrize("spare", ["b", {"series": ["c", "d"]}])
def test_a_pair_of_equal_rates_gives_two_over_e(spare):
    rates = {"a": 0.01, "b": 0.01, "c": 0.005, "d": 0.005}
    model = sparcs.Model(
        mission_time=100,
        system={"standby": ["a", spare]},
        components={name: {"failure_rate": rate} for name, rate in rates.items()},
    )
    assert sparcs.exact(model).reliability == near(2 / math.e, rel=1e-14)
    assert sparcs.assess(model, trials=10).reliability.mean == near(2 / math.e, rel=1e-14)


@pytest.mark.parametrize("rates", [[1e-9, 1e-9, 2e-9], [300, 300], [0, 1], [1e60, 1e-3]])
def test_exact_keeps_the_digits_of_both_sides(rates):
    units = {f"u{index}": {"failure_rate": rate} for index, rate in enumerate(rates)}
    result = sparcs.exact(
        sparcs.Model(
            mission_time=1,
            system={"standby": list(units), "switch": "s"},
            components=units | {"s": {"unreliability": 1e-18}},
        )
    )
    expected = reference.standby_chances(rates, 1e-18)
    assert (result.reliability, result.unreliability) == pytest.approx(expected, rel=1e-12, abs=0)


def test_exact_gives_a_unit_its_mean_reliability_and_says_so():
    model = sparcs.Model(
        system={"standby": ["a", "b"]},
        components={"a": {"missions": 19, "failures": 2}, "b": {"same_as": "a"}},
    )
    result, alone = sparcs.exact(model), (20 / 21) ** 3
    assert result.reliability == near(alone * (1 - math.log(alone)), rel=1e-13)
    assert "its own mean reliability" in " ".join(str(result).split())


def test_evidence_agrees_with_a_direct_simulation_of_lifetimes():
    count, random = 3_000_000, np.random.default_rng(7)

    def rate(failures, hours):
        return random.gamma(failures + 1, 1 / (hours + 72), count)

    def life(per_hour):
        return random.standard_exponential(count) / per_hour

    generator, switch = rate(6, 9000), random.beta(400, 2, count)
    last = np.minimum(life(rate(4, 1500)), life(rate(1, 20000)))
    spares = life(generator) + (random.random(count) < switch) * last
    failed = np.mean(life(generator) + (random.random(count) < switch) * spares <= 72)

    result = sparcs.assess(sparcs.load(EXAMPLE), trials=200_000)
    assert abs(result.unreliability.mean - failed) < 4 * math.sqrt(failed / count)


def test_units_of_one_design_share_each_drawn_rate():
    model = sparcs.Model(
        system={"standby": ["a", "b"]},
        components={"a": {"missions": 1, "failures": 1}, "b": {"same_as": "a"}},
    )
    # The mean of (1 + x) exp(-x) for x from Gamma(2, 2).
    expected = (2 / 3) ** 2 * (1 + 2 / 3)
    assert sparcs.assess(model, trials=200_000).reliability.mean == pytest.approx(
        expected, abs=2e-3
    )


def test_a_unit_that_is_also_used_elsewhere_is_refused():
    with pytest.raises(sparcs.InputError, match="b also appears elsewhere"):
        sparcs.Model(
            mission_time=1,
            system={"series": [{"standby": ["a", "b"]}, "b"]},
            components={"a": {"mtbf": 9}, "b": {"mtbf": 9}},
        )
