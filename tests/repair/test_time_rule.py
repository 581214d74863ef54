"""The average over time keeps its tolerance, and many proof tests stay cheap."""

import itertools
import math
import random

import numpy as np
import pytest

import sparcs
from sparcs._model.model import definition_of
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, compile_program
from sparcs._sampling.draws import draw
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram import over_time
from sparcs._structure.diagram.time_rule import Rule
from tests.repair.models import YEAR, averaged, voted
from tests.support.numbers import near


def diagram_of(model):
    return compile_structure(definition_of(model), for_sampling=True)


def plain_rule(parts, mission):
    """Every stretch between tests, each on 28 panels that shrink towards its start."""
    tests = [np.arange(it["first_test"], mission, it["test_interval"]) for it in parts.values()]
    stretches = itertools.pairwise(np.unique(np.concatenate([[0, mission], *tests])) / mission)
    edges = np.concatenate(
        [a + (b - a) * np.append(0, 1.5 ** np.arange(-27, 0)) for a, b in stretches]
    )
    widths, (nodes, weights) = np.diff(edges, append=1)[:, None], np.polynomial.legendre.leggauss(8)
    return Rule((edges[:, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel())


@pytest.mark.parametrize("seed", range(4))
def test_each_trial_is_within_the_tolerance_of_a_much_finer_rule(seed):
    rng = random.Random(seed)
    design = {"test_time": 2e5, "failures": seed, "repairs": 1 + seed, "repair_time": 30}
    parts = {
        name: (design if name == "a" else {"same_as": "a"})
        | {
            "test_interval": rng.choice([2190, 4380]),
            "first_test": rng.choice([0, 730, 1460]),
            "test_coverage": 0.9,
            "diagnostic_coverage": rng.choice([0, 0.7]),
        }
        for name in "abc"
    }
    # A common cause of staggered members has a corner, whose place differs from trial to trial.
    group = (
        {"all": {"members": list(parts), "beta": {"uniform": {"low": 0, "high": 0.1}}}}
        if seed % 2
        else {}
    )
    system = {"at_least": 2, "of": list(parts)}
    diagram = diagram_of(averaged(system, parts, 5 * YEAR, prior="jeffreys", common_cause=group))
    found = launch.sample(compile_program(diagram, [Output(side="unreliability")]), seed, range(1))[
        0
    ]
    # These are the most extreme of the trials, and a few others.
    draws = {each.name: draw(each, seed, range(1)) for each in over_time.variables_in(diagram)}
    some = np.concatenate([np.argsort(each)[[0, 1, 2000, -2, -1]] for each in draws.values()])
    chosen = {name: values[some] for name, values in draws.items()}
    finer = over_time.averaged_draws(diagram, plain_rule(parts, 5 * YEAR), chosen)
    np.testing.assert_allclose(found[some], finer.fails, rtol=1e-4 if group else 1e-5)


def test_ninety_thousand_tests_need_few_instants():
    part = {"failure_rate": 1e-6, "test_interval": 1, "test_coverage": 0.99}
    model = averaged("a", {"a": part}, 90_000)
    # The system is the product of a saw-tooth and a slow decay, and each tooth has a closed form.
    teeth = math.expm1(-1e-8 * 90_000) / math.expm1(-1e-8)
    assert sparcs.exact(model).reliability == near(
        teeth * -math.expm1(-1e-6) / 1e-6 / 90_000, 1e-11
    )
    assert len(over_time.rule_for_draws(diagram_of(model)).times) < 40


def test_a_weekly_test_beside_a_yearly_one_is_folded_within_each_year():
    parts = {
        "a": {"failure_rate": 1e-4, "test_interval": 168, "first_test": 168},
        "b": {"failure_rate": 1e-5, "test_interval": YEAR, "first_test": YEAR},
    }
    model = averaged({"parallel": ["a", "b"]}, parts, 6 * YEAR)
    diagram = diagram_of(model)
    finer = over_time.averaged_draws(diagram, plain_rule(parts, 6 * YEAR), None)
    assert sparcs.exact(model).unreliability == near(finer.fails[0], 1e-9)
    assert len(over_time.rule_for_draws(diagram).times) < 6 * 52


def test_too_many_tests_are_refused_at_once():
    with pytest.raises(sparcs.InputError, match=r"about 175,199 proof tests.*100,000 at most"):
        voted(1, 2, {"failure_rate": 1e-6, "test_interval": 0.05})
    parts = {
        n: {"failure_rate": 1e-6, "test_interval": t} for n, t in (("a", 0.5), ("b", 0.5**0.5))
    }
    with pytest.raises(sparcs.LimitError, match="over 20,000 stretches"):
        sparcs.exact(averaged({"series": ["a", "b"]}, parts))
