import pytest
from scipy import stats

import sparcs


def verdicts(part, requirement, trials):
    model = sparcs.Model(system="a", components={"a": part}, requirement=requirement)
    compared = sparcs.compare(model, model, trials=trials)
    return sparcs.assess(model, trials=trials).requirement, compared.b.requirement


@pytest.mark.parametrize("side", ["reliability", "unreliability"])
def test_a_target_near_zero_keeps_its_digits_when_the_mean_is_on_the_other_side(side):
    part = {side: {"beta": {"a": 0.02, "b": 0.01}}}
    below = stats.beta(0.02, 0.01).cdf(1e-30)
    for verdict in verdicts(part, {side: 1e-30, "confidence": 0.95}, 50_000):
        expected = below if side == "unreliability" else 1 - below
        assert verdict.probability == pytest.approx(expected, abs=0.005)
        assert verdict.met is False


@pytest.mark.parametrize(("shape", "target"), [(1e-7, 1e-9), (1e-5, 5e-6)])
def test_a_sample_that_misses_the_tail_does_not_meet_a_requirement_on_the_mean(shape, target):
    part = {"unreliability": {"beta": {"a": shape, "b": 1}}}  # Its mean is about `shape`.
    assert [each.met for each in verdicts(part, {"unreliability": target}, 1000)] == [None, None]
    assert all(each.met for each in verdicts(part, {"unreliability": 0.01}, 1000))
