import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._model.definition import Design, Unit
from sparcs._model.distributions import Lognormal, Variable
from sparcs._model.laws.protocol import Law
from sparcs._model.model import definition_of
from tests.support.numbers import near

SHARES = [1e-6, 0.05, 0.5, 0.9]


def posterior_of(part, **keys):
    return sparcs.Model(system="a", components={"a": part}, **keys).posterior("a")


@pytest.mark.parametrize("share", SHARES)
def test_a_pass_fail_part_has_its_beta_over_all_its_demands(share):
    found = posterior_of({"trials": 240, "failures": 2, "demands": 3})
    assert found.quantile(share) == near(stats.beta.ppf(share, 239, 3) ** 3, 1e-10)
    risk = found.quantile(share, "unreliability_per_demand")
    assert risk == near(stats.beta.ppf(share, 3, 239), 1e-10)
    assert found.mean == near(stats.beta.moment(3, 239, 3), 1e-12)


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize(("unit", "hours"), [("hours", 1), ("days", 24)])
def test_a_rate_is_in_the_models_unit(share, unit, hours):
    part = {"test_time": "9000 h", "failures": 6}
    found = posterior_of(part, mission_time="72 h", time_unit=unit, prior="classical")
    rate = stats.gamma(7, scale=hours / 9000)
    assert found.quantile(share, "failure_rate") == near(rate.ppf(share), 1e-10)
    assert found.quantile(share, "mtbf") == near(1 / rate.isf(share), 1e-10)
    assert found.quantile(share) == near(math.exp(-72 / hours * rate.isf(share)), 1e-10)


def test_a_fixed_part_has_one_value_and_missions_need_no_clock():
    fixed = posterior_of({"mtbf": 500}, mission_time=5)
    assert fixed.sample(3)["failure_rate"] == near([0.002] * 3, 1e-14)
    assert fixed.quantile(0.01) == fixed.quantile(0.99) == near(math.exp(-0.01), 1e-14)
    assert posterior_of({"missions": 9, "failures": 1}).quantities[2:] == ["failures_per_mission"]


def test_a_sample_is_joint_seeded_and_of_the_posterior():
    found = posterior_of({"test_time": 900, "failures": 2}, mission_time=10, prior="classical")
    drawn = found.sample(5000, seed=3)
    assert drawn["reliability"] == near(np.exp(-10 * drawn["failure_rate"]), 1e-12)
    assert stats.kstest(drawn["failure_rate"], stats.gamma(3, scale=1 / 900).cdf).pvalue > 0.01
    assert (found.sample(5000, seed=3)["mtbf"] == drawn["mtbf"]).all()


def test_a_law_of_two_variables_has_the_quantiles_of_their_product():
    @dataclass(frozen=True)
    class Product(Law):
        first: Variable
        second: Variable
        read = None

        def hazard(self, use, ops):
            return ops.value(self.first) * ops.value(self.second)

    law = Product(Variable("x", Lognormal(-3, 0.3)), Variable("y", Lognormal(0, 0.4)))
    definition = definition_of(sparcs.Model(system="a", components={"a": {"reliability": 1}}))
    found = sparcs.Posterior(replace(definition, units={"a": Unit("a", Design("a", law))}), "a")
    for share in (0.01, 0.5, 0.95):
        hazard = math.exp(-3 + 0.5 * stats.norm.ppf(share))
        assert found.quantile(share, "unreliability") == near(-math.expm1(-hazard), 2e-3)


def test_what_is_not_there_is_refused_by_name():
    model = sparcs.Model(system="pump", components={"pump": {"reliability": 0.9}})
    with pytest.raises(sparcs.InputError, match="did you mean 'pump'"):
        model.posterior("pumps")
    with pytest.raises(sparcs.InputError, match="share: must be above 0 and below 1, got 95"):
        model.posterior("pump").quantile(95)
    with pytest.raises(sparcs.InputError, match="must be one of reliability"):
        model.posterior("pump").quantile(0.5, "mtbf")
