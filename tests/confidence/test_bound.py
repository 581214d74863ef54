"""The confidence bound against closed forms, published values and direct optimisation."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import sparcs
from sparcs._confidence.bound import Bounder
from sparcs._confidence.sobol import directions
from sparcs._model.model import definition_of
from tests.support.numbers import near

LEM = Path(__file__).parents[2] / "examples" / "lem.yaml"


def risk(system, components, confidence=0.9, **keys):
    model = sparcs.Model(system=system, components=components, **keys)
    return Bounder(definition_of(model)).bound(confidence).fails


def parts(sizes, failures, form="trials"):
    pairs = enumerate(zip(sizes, failures, strict=True))
    return {f"p{j}": {form: n, "failures": f} for j, (n, f) in pairs}


def clopper_pearson(failures, trials, confidence=0.9):
    return stats.beta.ppf(confidence, failures + 1, trials - failures)


def chi_square(failures, missions, confidence=0.9):
    return stats.chi2.ppf(confidence, 2 * failures + 2) / 2 / missions


def two_of_three(q):
    return 3 * q**2 - 2 * q**3


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.9999])
@pytest.mark.parametrize(("failures", "size"), [(0, 45), (1, 10), (9, 10), (3, 10**12)])
def test_one_part_has_the_exact_bound(failures, size, confidence):
    assert risk("p0", parts([size], [failures]), confidence) == near(
        clopper_pearson(failures, size, confidence), 1e-9
    )
    assert risk("p0", parts([size], [failures], "missions"), confidence) == near(
        -math.expm1(-chi_square(failures, size, confidence)), 1e-9
    )


@pytest.mark.parametrize(
    ("needed", "form", "sizes", "failures", "confidence", "expected", "tolerance"),
    [
        (20, "trials", [100] * 20, [0] * 20, 0.9, 1 - 0.1 ** (1 / 100), 1e-5),
        (3, "trials", [100, 101, 5000], [0] * 3, 0.9, 1 - 0.1 ** (1 / 100), 1e-5),
        (20, "trials", [100] * 20, [1] + [0] * 19, 0.9, clopper_pearson(1, 100), 0.005),
        (1, "trials", [100] * 2, [0, 0], 0.9, (1 - 0.1 ** (1 / 200)) ** 2, 1e-5),
        (2, "trials", [20] * 3, [0] * 3, 0.9, two_of_three(1 - 0.1 ** (1 / 60)), 1e-4),
        # Equal times in series pool into one Poisson count.
        (
            2,
            "missions",
            [1e9] * 2,
            [10**6, 3 * 10**6],
            0.9,
            -math.expm1(-chi_square(4e6, 1e9)),
            2e-5,
        ),
        # From an independent implementation. The last three are Cooley's Tables V to VII.
        (2, "trials", [10, 1000], [0, 20], 0.9, 0.2237, 0.015),
        (1, "trials", [100] * 2, [0, 1], 0.9, 4.53e-4, 0.015),
        (1, "trials", [100] * 2, [3, 5], 0.9, 0.00430, 0.015),
        (5, "missions", [200, 225, 480, 400, 500], [2, 3, 2, 5, 4], 0.95, 0.0742, 0.015),
        (3, "missions", [25.53, 56.47, 23.47], [4, 3, 2], 0.9, 0.3845, 0.015),
    ],
)
def test_known_values(needed, form, sizes, failures, confidence, expected, tolerance):
    components = parts(sizes, failures, form)
    system = {"at_least": needed, "of": list(components)}
    assert risk(system, components, confidence) == near(expected, tolerance)


@pytest.mark.parametrize(
    ("confidence", "expected"), [(0.9, 0.0530), (0.95, 0.0584), (0.99, 0.0696)]
)
def test_the_lunar_module(confidence, expected):
    assert Bounder(definition_of(sparcs.load(LEM))).bound(confidence).fails == near(expected, 0.01)


def test_units_of_one_design_share_its_bound_whatever_their_use():
    q, rate = clopper_pearson(1, 20), chi_square(2, 50)
    copies = parts([20], [1]) | {"b": {"same_as": "p0"}, "c": {"same_as": "p0"}}
    assert risk({"at_least": 2, "of": list(copies)}, copies) == near(two_of_three(q), 1e-9)
    demanded = {"a": {"trials": 20, "failures": 1, "demands": 3}, "b": {"reliability": 0.9}}
    assert risk({"series": ["a", "b"]}, demanded) == near(1 - 0.9 * (1 - q) ** 3, 1e-9)
    brief = {"a": {"test_time": 500, "failures": 2, "operating_time": 2}}
    assert risk("a", brief, mission_time=10) == near(-math.expm1(-0.2 * rate), 1e-9)


def test_a_fixed_common_cause_takes_its_share():
    q, pair = clopper_pearson(1, 20), parts([20], [1]) | {"b": {"same_as": "p0"}}
    group = {"both": {"members": list(pair), "beta": 0.1}}
    expected = 1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2)
    assert risk({"parallel": list(pair)}, pair, common_cause=group) == near(expected, 1e-9)


def test_operating_time_is_the_same_as_a_longer_test():
    def pair(missions, running):
        a = {"missions": missions, "failures": 2, "operating_time": running}
        return risk({"series": ["a", "p0"]}, parts([80], [1]) | {"a": a}, mission_time=1)

    assert pair(0.05, 0.001) == near(pair(50, 1), 1e-6)


def test_a_weibull_of_known_shape_is_a_timed_test_on_another_clock():
    life = {
        "life": "weibull",
        "shape": 2,
        "failure_times": [30],
        "suspensions": [40, 50],
        "age": 20,
    }
    missions, worth = 3**2 + 4**2 + 5**2, 3**2 - 2**2
    expected = -math.expm1(-worth * chi_square(1, missions))
    assert risk("a", {"a": life}, mission_time=10) == near(expected, 1e-9)


def test_phases_are_legs_of_one_life():
    """Two units of one design, of which one phase needs both and the other either."""
    pair = parts([40], [1], "test_time") | {"b": {"same_as": "p0"}}

    def risk_in(first, second):
        phases = [
            {"name": "first", "duration": 1, "system": {first: list(pair)}},
            {"name": "second", "duration": 3, "system": {second: list(pair)}},
        ]
        model = sparcs.Model(phases=phases, components=pair, confidence=0.9)
        return sparcs.assess(model, trials=100).confidence_bound.unreliability

    rate = chi_square(1, 40)
    assert risk_in("parallel", "series") == near(-math.expm1(-8 * rate), 1e-9)
    expected = 1 - math.exp(-2 * rate) * (1 - math.expm1(-3 * rate) ** 2)
    assert risk_in("series", "parallel") == near(expected, 1e-9)


def test_what_was_never_tested_or_never_passed_always_fails():
    for size, failures in ((0, 0), (3, 3)):
        components = parts([size, 50], [failures, 1])
        assert risk({"series": list(components)}, components) == 1
        assert risk({"parallel": list(components)}, components) == near(
            clopper_pearson(1, 50), 1e-9
        )


def test_a_part_that_cannot_matter_does_not_move_the_bound():
    assert risk({"paths": [["p0"], ["p0", "p1"]]}, parts([50, 3], [1, 2])) == near(
        clopper_pearson(1, 50), 1e-9
    )


@pytest.mark.parametrize("count", [1, 12, 40])
def test_clean_flights_show_the_same_of_any_number_of_untested_parts(count):
    components = parts([0] * count, [0] * count)
    system = {"series": list(components), "trials": 45, "failures": 0}
    assert risk(system, components) == near(1 - 0.1 ** (1 / 45), 1e-9)


@pytest.mark.parametrize(("of_parts", "of_system"), [(0, 0), (1, 0), (0, 1), (2, 3)])
def test_tests_of_a_series_add_to_equal_tests_of_its_parts(of_parts, of_system):
    components = parts([60] * 6, [of_parts] + [0] * 5)
    system = {"series": list(components), "trials": 40, "failures": of_system}
    assert risk(system, components) == near(clopper_pearson(of_parts + of_system, 100), 0.03)


def test_a_module_with_untested_parts_is_a_part_with_the_modules_tests():
    module = {"m": {"parallel": ["p0", "p1"], "trials": 30, "failures": 1}}
    found = risk({"series": ["m", "p2"]}, parts([0, 0, 50], [0, 0, 2]), modules=module)
    assert found == near(risk({"series": ["p0", "p1"]}, parts([30, 50], [1, 2])), 0.003)


def test_a_few_flights_do_not_spoil_what_a_well_tested_part_shows():
    system = {"parallel": ["p0", "p1"], "trials": 5, "failures": 0}
    assert risk(system, parts([1000, 0], [0, 0])) == near(1 - 0.1 ** (1 / 1005), 1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_failure_it_is_the_most_risk_that_passes_every_test(seed):
    """Buehler's bound, by a general optimiser, for (p0 | p1) & (p2 | p3 & p4) with block tests."""
    random = np.random.default_rng(seed)
    sizes, (of_pair, of_system) = random.choice([2, 8, 30], 5), random.choice([0, 20, 150], 2)

    def risks(hazards):
        q = -np.expm1(-hazards)
        pair = q[0] * q[1]
        return pair, 1 - (1 - pair) * (1 - q[2] * (1 - (1 - q[3]) * (1 - q[4])))

    def slack(hazards):
        return (
            math.log(10)
            - sizes @ hazards
            + np.log1p(-np.array(risks(hazards))) @ [of_pair, of_system]
        )

    tops = [
        optimize.minimize(
            lambda hazards: -risks(hazards)[1] * 100,
            np.array(start) / sizes,
            method="SLSQP",
            bounds=[(0, 3)] * 5,
            constraints={"type": "ineq", "fun": slack},
            tol=1e-12,
        )
        for start in ([1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 1, 0, 1], [0.4] * 5)
    ]
    expected = max(-top.fun / 100 for top in tops if slack(top.x) > -1e-6)
    other = {"parallel": ["p2", {"series": ["p3", "p4"]}]}
    system = {"series": ["pair", other], "trials": int(of_system), "failures": 0}
    modules = {"pair": {"parallel": ["p0", "p1"], "trials": int(of_pair), "failures": 0}}
    assert risk(system, parts(sizes.tolist(), [0] * 5), modules=modules) == near(expected, 0.002)


def test_lindstrom_madden_is_for_a_series_only():
    def bound(system, components):
        model = sparcs.Model(system=system, components=components)
        return Bounder(definition_of(model)).lindstrom_madden(0.9)

    counted, both = parts([20, 50], [1, 5]), ["p0", "p1"]
    expected = clopper_pearson(20 * (1 - 0.95 * 0.9), 20)
    assert bound({"series": both}, counted).fails == near(expected, 1e-9)
    timed = parts([20, 50], [1, 5], "missions")
    assert bound({"paths": [both]}, timed).hazard == near(chi_square(1 + 2, 20), 1e-9)
    assert bound({"parallel": both}, counted) is None


def test_the_points_fill_the_square_of_the_first_two_sources_and_the_line_of_each():
    numbers = directions(100).astype(np.int64)
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    points = np.bitwise_xor.reduce(bits[None] * numbers[:, None, :8], axis=2) ^ numbers[:, -1:]
    assert all(len(set(row >> 22)) == 256 for row in points)
    assert len(set(zip(points[0] >> 26, points[1] >> 26, strict=True))) == 256
    assert (directions(1000)[:100] == numbers).all()
