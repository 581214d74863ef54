"""Each trial of a program is compared with a formula applied to that trial's own draws."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import sparcs
from sparcs._bundle import Bundle
from sparcs._model.distributions import Variable
from sparcs._model.model import definition_of
from sparcs._sampling.compile import assembler, variables
from sparcs._sampling.compile.assembler import assemble
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.program import Output, Program, aged, at_ages, compile_program
from sparcs._sampling.draws import draw
from sparcs._sampling.kernel.operations import STEP_KIND, Operation
from sparcs._sampling.launch import run_code, sample
from sparcs._sampling.lots import LOT_TRIALS
from sparcs._structure.compiler import compile_structure
from tests.support.cases import CASES
from tests.support.structures import enumerate_reliability, random_block, random_network

SEED, BLOCKS = 5, range(2, 3)
MISSION = 10
PASS_FAIL = {"trials": 40, "failures": 3}
TIMED = {"missions": 12, "failures": 2}
WIDE = {"lognormal": {"median": 0.3, "error_factor": 10}}
KINDS = [
    PASS_FAIL,
    TIMED,
    {"trials": 2, "failures": 1},
    {"trials": 30, "failures": 29},
    {"missions": 0.1, "failures": 3},
    {"unreliability": {"beta": {"a": 0.05, "b": 0.2}}},
    {"unreliability": WIDE},
    {"reliability": 0.7},
    {"reliability": 1},
    {"reliability": 0},
]


class Case:
    def __init__(self, system, components, **more):
        model = sparcs.Model(system=system, components=components, mission_time=MISSION, **more)
        self.components = components
        self.definition = definition_of(model)
        self.diagram = compile_structure(self.definition, for_sampling=True)

    def run(self, side="reliability", **options):
        return sample(compile_program(self.diagram, [Output(side=side)], **options), SEED, BLOCKS)[
            0
        ]

    def x(self, name, **options):
        return draw(self.definition.units[name].law.variable, SEED, BLOCKS, **options)

    def reliability(self, name):
        """Follow the document's own words, so that a fault in a law cannot hide in the oracle."""
        entry, x = self.components[name], self.x(name)
        entry = self.components.get(entry.get("same_as"), entry)
        if "missions" in entry:
            return np.exp(-x)
        if "failure_rate" in entry:
            return np.exp(-MISSION * x)
        if "reliability" in entry:
            given = entry["reliability"]
            return np.minimum(x, 1) if isinstance(given, dict) else np.full(len(x), given)
        assert "trials" in entry or "unreliability" in entry
        return 1 - np.minimum(x, 1)

    def factors(self):
        return [draw(each, SEED, BLOCKS) for each in self.definition.common_causes[0].factors]

    def assert_gives(self, reliability):
        np.testing.assert_allclose(self.run(), reliability, rtol=1e-9, atol=1e-14)
        np.testing.assert_allclose(self.run("unreliability"), 1 - reliability, 1e-9, 1e-14)


def lem():
    return compile_structure(definition_of(sparcs.load(CASES / "lem.yaml")), for_sampling=True)


@pytest.mark.parametrize("seed", range(60))
def test_random_structures_agree_with_enumeration_in_each_trial(seed):
    rng, names = random.Random(seed), list("abcdefg")
    system = (
        random_network(rng, names) if seed % 4 == 0 else random_block(rng, names, coherent=False)
    )
    case = Case(system, {name: rng.choice(KINDS) for name in names})
    parts = {name: case.reliability(name) for name in case.definition.units}
    works, fails = case.run(), case.run("unreliability")
    for trial in (0, 63, 64, 2000, LOT_TRIALS - 1):
        expected = enumerate_reliability(system, {name: p[trial] for name, p in parts.items()})
        assert (works[trial], fails[trial]) == pytest.approx((expected, 1 - expected), abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_wide_diagrams_agree_with_a_plain_pass_over_their_nodes(seed, monkeypatch):
    rng, names = random.Random(seed), [f"p{i}" for i in range(16)]
    modules = {name: {"parallel": [f"{name}a", f"{name}b"]} for name in names[:4]}
    parts = [*names[4:], *(part for module in modules.values() for part in module["parallel"])]
    paths = [[{"not": a}, *rest] for a, *rest in (rng.sample(names, 4) for _ in range(14))]
    case = Case({"paths": paths}, {name: rng.choice(KINDS[:8]) for name in parts}, modules=modules)
    if seed % 2:
        monkeypatch.setattr(assembler, "_LONG_ROWS_BUDGET", 1)
    diagram = case.diagram
    assert len(compile_program(diagram).code.levels) > 100
    values = [0, 1, *(case.reliability(event.name) for event in diagram.events)]
    for given, up, down in zip(diagram.condition, diagram.if_works, diagram.if_fails, strict=True):
        values.append(values[given] * values[up] + (1 - values[given]) * values[down])
    np.testing.assert_allclose(case.run(), values[diagram.root], atol=1e-9)
    np.testing.assert_allclose(case.run("unreliability"), 1 - values[diagram.root], atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_many_times_of_a_mixed_model_agree_with_each_event_run_alone(seed, monkeypatch):
    rng, names = random.Random(seed), [f"p{i}" for i in range(12)]
    parts = {name: rng.choice(KINDS) for name in [*names[2:], "a", "b"]}
    parts |= dict.fromkeys(["p4", "first", "spare"], TIMED) | {"switch": PASS_FAIL}
    parts |= {"p5": {"same_as": "p4"}, "p6": {"same_as": "first", "operating_time": 3}}
    case = Case(
        {"paths": [rng.sample(names, 4) for _ in range(14)] + [names]},
        parts,
        modules={
            "p0": {"standby": ["first", "spare"], "switch": "switch"},
            "p1": {"parallel": ["a", {"not": "b"}]},
        },
        common_cause={"both": {"members": ["p4", "p5"], "beta": {"beta": {"a": 2, "b": 9}}}},
    )
    monkeypatch.setattr(assembler, "_LONG_ROWS_BUDGET", rng.choice([1, 2**15, 2**20]))
    scales = [0, 1e-6, 1, 1, 7, 400]
    program = compile_program(case.diagram, at_ages(scales))
    for scale, side, row in zip(scales, program.sides, sample(program, SEED, BLOCKS), strict=True):
        diagram, values = aged(case.diagram, scale), [np.array([[0], [1]]), np.array([[1], [0]])]
        for event in diagram.events:
            values.append(run_code(assemble(EventRecorder(True, {}).chances(event)), SEED, BLOCKS))
        nodes = zip(diagram.condition, diagram.if_works, diagram.if_fails, strict=True)
        for given, up, down in nodes:
            values.append(values[given][0] * values[up] + values[given][1] * values[down])
        expected = values[diagram.root][int(side == "unreliability")]
        np.testing.assert_allclose(row, np.broadcast_to(expected, row.shape), 1e-8, 1e-300)


def test_a_vote_among_many_parts_follows_the_distribution_of_their_failures():
    parts = {f"p{i}": [PASS_FAIL, TIMED][i % 2] for i in range(200)}
    case = Case({"at_least": 170, "of": list(parts)}, parts)
    by_failures = np.zeros((31, LOT_TRIALS))
    by_failures[0] = 1
    for p in map(case.reliability, parts):
        by_failures[1:] = p * by_failures[1:] + (1 - p) * by_failures[:-1]
        by_failures[0] *= p
    case.assert_gives(by_failures.sum(axis=0))


def test_units_of_one_design_share_a_draw_but_fail_apart():
    case = Case({"parallel": ["a", "b"]}, {"a": PASS_FAIL, "b": {"same_as": "a"}})
    case.assert_gives(1 - case.x("a") ** 2)


def test_equal_evidence_alone_shares_no_draw():
    case = Case({"parallel": ["a", "b"]}, {"a": PASS_FAIL, "b": PASS_FAIL})
    assert abs(np.corrcoef(case.x("a"), case.x("b"))[0, 1]) < 0.06
    case.assert_gives(1 - case.x("a") * case.x("b"))


def test_a_parameter_is_one_draw_as_a_rate_a_life_and_a_clipped_probability():
    parts = {"a": {"failure_rate": "x"}, "b": {"mtbf": "x"}, "c": {"unreliability": "x"}}
    case = Case({"parallel": list(parts)}, parts, parameters={"x": WIDE})
    x = case.x("a")
    assert x.max() > 1
    case.assert_gives(1 - np.expm1(-10 * x) * np.expm1(-10 / x) * np.minimum(x, 1))


def test_demands_and_operating_times_belong_to_the_unit():
    parts = {
        "a": {**PASS_FAIL, "demands": 7},
        "b": {"same_as": "a", "demands": 2},
        "c": {**TIMED, "operating_time": 2.5},
        "d": {"same_as": "c", "operating_time": 30},
        "e": {"unreliability": WIDE, "demands": 3},
        "f": {**TIMED, "operating_time": 0},
    }
    case = Case({"series": [{"parallel": ["a", "c", "e"]}, "b", "d", "f"]}, parts)
    p, rate, e = 1 - case.x("a"), case.x("c"), case.reliability("e")
    first = 1 - (1 - p**7) * (1 - np.exp(-rate / 4)) * (1 - e**3)
    case.assert_gives(first * p**2 * np.exp(-3 * rate))


def test_a_tiny_risk_keeps_its_digits_over_a_trillion_demands():
    risk = {"lognormal": {"median": 1e-30, "error_factor": 3}}
    case = Case("a", {"a": {"unreliability": risk, "demands": 10**12}})
    np.testing.assert_allclose(case.run("unreliability"), case.x("a") * 1e12, rtol=1e-14)


def test_a_life_of_zero_is_certain_failure():
    case = Case("a", {"a": {"mtbf": {"gamma": {"shape": 0.001, "rate": 1e-6}}}})
    assert (case.x("a") == 0).any()
    assert (case.run()[case.x("a") == 0] == 0).all()


def test_an_unreliability_of_1e_30_keeps_its_digits():
    parts = {name: {"missions": 1e10, "failures": 0} for name in "ab"}
    parts |= {"c": {"trials": 10**10, "failures": 0}, "d": {"unreliability": 1e-31}}
    case = Case({"series": [{"parallel": ["a", "b", "c"]}, "d"]}, parts)
    assert compile_program(case.diagram).side == "unreliability"
    expected = np.expm1(-case.x("a")) * np.expm1(-case.x("b")) * case.x("c") + 1e-31
    np.testing.assert_allclose(case.run("unreliability"), expected, rtol=1e-13)


def exponentials_in(case, *outputs):
    code = compile_program(case.diagram, outputs).code
    return np.count_nonzero(code.steps[:, STEP_KIND] == Operation.RISK)


@pytest.mark.parametrize("missions", [0.5, 12, 3000, 1e25])
def test_timed_parts_in_series_share_one_exponential(missions):
    parts = {name: {"missions": missions * (1 + i), "failures": i} for i, name in enumerate("abcd")}
    rare = {"unreliability": {"uniform": {"low": 0, "high": min(0.1 / missions, 0.1)}}}
    case = Case({"series": ["a", "e", {"series": ["b", "c"]}, "d"]}, parts | {"e": rare})
    hazard = sum(map(case.x, "abcd")) - np.log1p(-case.x("e"))
    np.testing.assert_allclose(case.run("unreliability"), -np.expm1(-hazard), rtol=2e-15)
    assert exponentials_in(case, Output(side="unreliability")) == 1


def test_a_risk_that_serves_twice_keeps_its_own_exponential():
    parts = {"a": TIMED, "twin": {"same_as": "a"}, "b": TIMED, "c": TIMED, "d": PASS_FAIL}
    case = Case({"series": ["a", "b", "c", {"parallel": ["twin", "d"]}]}, parts)
    a, b, c, d = map(case.reliability, "abcd")
    expected = 1 - a * b * c * (1 - (1 - a) * (1 - d))
    np.testing.assert_allclose(case.run("unreliability"), expected, rtol=1e-13)
    assert exponentials_in(case, Output(side="unreliability")) == 2


def test_a_program_too_large_for_memory_is_refused_with_its_module(monkeypatch):
    names = [f"p{i}" for i in range(20)]
    model = sparcs.Model(
        system={"series": ["pair", "vote"]},
        modules={"pair": {"parallel": names[:2]}, "vote": {"at_least": 9, "of": names[2:]}},
        components=dict.fromkeys(names, PASS_FAIL),
    )
    monkeypatch.setattr(assembler, "scheduled", lambda _: bytearray(2**60))
    with pytest.raises(sparcs.LimitError, match=r"^module vote needs more memory.*sparcs exact"):
        sparcs.assess(model, trials=100)


def test_a_reliability_of_1e_30_keeps_its_digits():
    parts = {
        "a": {"failure_rate": {"uniform": {"low": 4, "high": 5}}},
        "b": {"reliability": {"beta": {"a": 1, "b": 1e10}}},
        "c": {"trials": 10**10, "failures": 0},
    }
    case = Case({"series": ["a", {"parallel": ["b", {"not": "c"}]}]}, parts)
    assert compile_program(case.diagram).side == "reliability"
    b, c = case.x("b"), case.x("c")
    np.testing.assert_allclose(case.run(), np.exp(-10 * case.x("a")) * (b + c - b * c), rtol=1e-13)


def test_a_part_that_comes_out_near_certain_failure_keeps_the_digits_of_its_reliability():
    case = Case({"not": "a"}, {"a": {"missions": 0.02, "failures": 0, "prior": "classical"}})
    expected = np.exp(-case.x("a"))
    assert expected.min() < 1e-100
    np.testing.assert_allclose(case.run("unreliability"), expected, rtol=1e-12)


def two_of_three_with_common_cause(shares, total):
    """Enumerate the seven causes. `shares[k]` is for one that fails k given members."""
    causes = [set(each) for k in (1, 2, 3) for each in itertools.combinations("abc", k)]
    reliability = 0
    for occurs in itertools.product([False, True], repeat=len(causes)):
        if len(set().union(*itertools.compress(causes, occurs))) < 2:
            chances = (shares[len(cause)] * total for cause in causes)
            reliability += math.prod(
                q if o else 1 - q for q, o in zip(chances, occurs, strict=True)
            )
    return reliability


@pytest.mark.parametrize(
    ("group", "shares"),
    [
        ({"beta": WIDE}, lambda b: [1 - np.minimum(b, 1), 0, np.minimum(b, 1)]),
        (
            {"mgl": [{"beta": {"a": 2, "b": 9}}, 0.3]},
            lambda b, g: [1 - b, b * (1 - g) / 2, b * g],
        ),
        (
            {"alpha": {"dirichlet": [20, 2, 0.1]}},
            lambda a, b, c: np.array([a, b, 3 * c]) / (a + 2 * b + 3 * c),
        ),
        (
            {"alpha": {"dirichlet": [20, 2, 0.5]}, "testing": "staggered"},
            lambda a, b, c: np.array([a, b / 2, c]) / (a + b + c),
        ),
        ({"phi": [0.7, 0.2, 0.1]}, lambda *factors: factors),
    ],
)
def test_common_cause_carries_the_uncertainty_of_its_factors(group, shares):
    parts = {"a": TIMED, "b": {"same_as": "a"}, "c": {"same_as": "a"}}
    groups = {"g": {"members": list(parts), **group}}
    case = Case({"at_least": 2, "of": list(parts)}, parts, common_cause=groups)
    by_size = dict(enumerate(shares(*case.factors()), start=1))
    case.assert_gives(two_of_three_with_common_cause(by_size, 1 - case.reliability("a")))


def test_a_standby_block_uses_each_trials_rates_and_switch():
    parts = {"a": TIMED, "b": TIMED, "c": {"failure_rate": 0.01}, "s": PASS_FAIL, "z": PASS_FAIL}
    block = {"standby": ["a", {"series": ["b", "c"]}], "switch": "s"}
    case = Case({"series": [block, "z"]}, parts)
    a, b = case.x("a"), case.x("b") + 0.1
    spare = case.reliability("s") * a * np.exp(-a) * np.expm1(a - b) / (a - b)
    case.assert_gives((np.exp(-a) + spare) * case.reliability("z"))


def test_standby_units_of_one_design_have_equal_rates():
    case = Case(
        {"standby": ["a", "b"]}, {"a": {"missions": 1e9, "failures": 1}, "b": {"same_as": "a"}}
    )
    with mpmath.workdps(50):
        expected = [float(1 - (1 + x) * mpmath.exp(-x)) for x in map(mpmath.mpf, case.x("a")[:70])]
    np.testing.assert_allclose(case.run("unreliability")[:70], expected, rtol=1e-13)


def test_each_time_has_its_own_side_and_only_timed_units_age():
    case = Case({"series": ["a", "b"]}, {"a": TIMED, "b": PASS_FAIL})
    program = compile_program(case.diagram, at_ages([0, 0.5, 100]))
    assert program.sides == ("unreliability", "unreliability", "reliability")
    at = [np.exp(-scale * case.x("a")) * case.reliability("b") for scale in (0, 0.5, 100)]
    np.testing.assert_allclose(sample(program, SEED, BLOCKS), [1 - at[0], 1 - at[1], at[2]], 1e-12)


def test_a_pinned_variable_leaves_the_other_draws_alone():
    case = Case({"parallel": ["a", "b"]}, {"a": PASS_FAIL, "b": PASS_FAIL})
    pinned = {case.definition.units["a"].law.variable.name: 0.25}
    assert np.array_equal(case.run("unreliability", pinned=pinned), 0.25 * case.x("b"))


@pytest.mark.parametrize("tabulated", [True, False])
def test_a_rekeyed_variable_draws_as_under_its_new_name(tabulated):
    case = Case({"parallel": ["a", "b"]}, {"a": PASS_FAIL, "b": PASS_FAIL})
    variable = case.definition.units["a"].law.variable
    program = compile_program(case.diagram, tabulated=tabulated).rekeyed({variable.name: "other"})
    other = draw(Variable("other", variable.distribution), SEED, BLOCKS, tabulated=tabulated)
    assert np.array_equal(
        sample(program, SEED, BLOCKS)[0], other * case.x("b", tabulated=tabulated)
    )


def test_chunks_threads_and_a_trip_through_bytes_change_no_bit():
    program = compile_program(lem())
    copy = Program.from_bundle(Bundle.from_bytes(program.to_bundle().to_bytes()))
    chunks = [range(7, 12), range(1), range(1, 7)]
    with ThreadPoolExecutor(3) as pool:
        last, first, middle = pool.map(lambda blocks: sample(copy, 1, blocks), chunks)
    assert np.array_equal(np.hstack([first, middle, last]), sample(program, 1, range(12)))


@pytest.mark.parametrize("tabulated", [True, False])
def test_short_spans_change_no_bit(monkeypatch, tabulated):
    whole = compile_program(lem(), tabulated=tabulated)
    monkeypatch.setattr(assembler, "_LONG_ROWS_BUDGET", 1)
    short = compile_program(lem(), tabulated=tabulated)
    assert short.code.span < whole.code.span
    assert np.array_equal(sample(short, 1, range(3)), sample(whole, 1, range(3)))


def test_many_different_posteriors_take_few_tables_and_few_rows():
    count = 2 * variables.MOST_TABLES
    parts = {f"p{i}": {"trials": 50_000 + i, "failures": i % 3} for i in range(count)}
    case = Case({"series": list(parts)}, parts)
    program = compile_program(case.diagram)
    assert not program.tabulated
    assert program.code.tables.nbytes + 8 * program.code.work_size < 2**20
    logs = sum(np.log1p(-case.x(name, tabulated=False)) for name in parts)
    np.testing.assert_allclose(sample(program, SEED, BLOCKS)[0], -np.expm1(logs), rtol=1e-12)


def test_a_chain_of_modules_5000_deep_needs_few_rows():
    kinds = itertools.cycle(["series", "parallel"])
    modules = {f"m{i}": {next(kinds): [f"p{i}", f"m{i + 1}"]} for i in range(5000)}
    parts = dict.fromkeys([*(f"p{i}" for i in range(5000)), "m5000"], PASS_FAIL)
    case = Case("m0", parts, modules=modules)
    assert compile_program(case.diagram).code.work_size < 20 * LOT_TRIALS
    expected = 0.5
    for i in reversed(range(60)):
        p = case.reliability(f"p{i}")
        expected = p + (1 - p) * expected if i % 2 else p * expected
    np.testing.assert_allclose(case.run(), expected, rtol=1e-12)


def test_sampling_leaves_the_threads_handling_of_tiny_numbers_as_it_was():
    sample(compile_program(lem()), 0, range(1))
    assert np.float64(1e-300) * np.float64(1e-20) > 0
