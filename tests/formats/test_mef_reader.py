import itertools
import math
import random

import pytest
from scipy import stats

import sparcs
from sparcs._formats.loading import load_bytes
from sparcs._model.model import definition_of
from tests.support.cases import CASES
from tests.support.fault_trees import (
    TIME,
    event,
    gate,
    one_event,
    parameter,
    read,
    ref,
    scram_probability,
    tag,
    tree,
)
from tests.support.numbers import near

CHANCES = {"a": 0.1, "b": 0.23, "c": 0.37, "d": 0.6}
EVENTS = [event(name, chance) for name, chance in CHANCES.items()]
HOUSES = [
    tag("define-house-event", tag("constant", value="true"), name="on"),
    tag("define-house-event", name="off"),
]
DRAW = tag("lognormal-deviate", 1e-4, 3, 0.95)
P = tag("parameter", name="p")


def risk(text, **options):
    return sparcs.exact(read(text, **options)).unreliability


def refusal(text, **options):
    with pytest.raises(sparcs.InputError) as caught:
        read(text, **options)
    return caught.value.faults[0]


def line_of(text, piece):
    return text[: text.index(piece)].count("\n") + 1


def random_formula(rng, depth):
    """Return a formula, and the function that says whether its event occurs."""
    if depth == 0 or rng.random() < 0.15:
        name = rng.choice([*CHANCES, *CHANCES, "on", "off"])
        return ref(name), lambda state: state[name]
    kind = rng.choice("and or not nand nor xor iff imply atleast cardinality".split())  # noqa: SIM905
    size = {"not": 1, "imply": 2}.get(kind) or rng.randint(1, 4)
    texts, tests = zip(*(random_formula(rng, depth - 1) for _ in range(size)), strict=True)
    low = rng.randint(0, size)
    high = rng.randint(low, size)
    rules = {
        "and": all,
        "or": any,
        "not": lambda v: not v[0],
        "nand": lambda v: not all(v),
        "nor": lambda v: not any(v),
        "xor": lambda v: sum(v) % 2 == 1,
        "iff": lambda v: (len(v) - sum(v)) % 2 == 0,
        "imply": lambda v: v[1] or not v[0],
        "atleast": lambda v: sum(v) >= low,
        "cardinality": lambda v: low <= sum(v) <= high,
    }
    bounds = {"atleast": {"min": low}, "cardinality": {"min": low, "max": high}}.get(kind, {})
    return tag(kind, *texts, **bounds), lambda state: rules[kind]([test(state) for test in tests])


def test_every_connective_agrees_with_its_truth_table():
    for seed in range(150):
        formula, occurs = random_formula(random.Random(seed), 3)
        expected = 0.0
        for values in itertools.product((False, True), repeat=len(CHANCES)):
            state = dict(zip(CHANCES, values, strict=True))
            if occurs(state | {"on": True, "off": False}):
                expected += math.prod(q if state[n] else 1 - q for n, q in CHANCES.items())
        found = risk(tree(gate("top", formula), *EVENTS, *HOUSES))
        assert found == pytest.approx(expected, abs=1e-14), seed


EXPRESSIONS = {
    "exponential": tag("exponential", 2e-5, TIME),
    "fixed time": tag("exponential", 2e-3, 24),
    "long fixed time": tag("exponential", 0.1, 24),
    "GLM": tag("GLM", 0.02, 1e-4, 3e-4, TIME),
    "Weibull": tag("Weibull", 20000, 1.7, 100, TIME),
    "before Weibull starts": tag("add", 0.1, tag("Weibull", 20000, 1.7, 9000, TIME)),
    "periodic": tag("periodic-test", 1e-4, 720, 100, TIME),
    "periodic, at a test": tag("periodic-test", 1e-4, 730, 0, TIME),
    "periodic, drawn": tag("periodic-test", DRAW, 720, 100, TIME),
    "with repair": tag("periodic-test", 1e-3, 0.01, 720, 100, TIME),
    "repair as slow as failure": tag("periodic-test", 1e-3, 1e-3, 720, 100, TIME),
    **{
        f"in full, {available}, {duration}": tag(
            "periodic-test",
            *(1e-3, 2e-3, 0.01, 720, 100, 0.02, duration),
            *(tag("bool", value=available), 0.9, 0.05, TIME),
        )
        for available in ("true", "false")
        for duration in (10, 50)
    },
    "arithmetic": tag("div", tag("sub", tag("pow", 2, 3), tag("mod", 7, 4), 1), 5, tag("pi")),
    "functions": tag("mean", tag("sin", 1), tag("log10", 2), tag("abs", -0.1), tag("floor", 0.7)),
    "switch": tag(
        "switch", tag("case", tag("lt", TIME, 10), 0.1), tag("case", tag("df", 1, 2), 0.2), 0.3
    ),
    "ite": tag("ite", tag("and", tag("geq", 2, 2), tag("not", 0)), 0.4, 0.5),
    "uniform": tag("uniform-deviate", 0.1, 0.4),
    "normal": tag("normal-deviate", 0.3, 0.01),
    "lognormal of mu and sigma": tag("lognormal-deviate", -6, 0.8),
    "gamma": tag("gamma-deviate", 2, 0.01),
    "beta": tag("beta-deviate", 3, 400),
    "histogram": tag("histogram", 0, tag("bin", 0.1, 2), tag("bin", 0.4, 5)),
    "multiple of a draw": tag("mul", 3, DRAW),
    "rate times time": tag("mul", DRAW, 24),
    "drawn MTBF": tag("exponential", tag("div", 1, tag("uniform-deviate", 1e4, 5e4)), TIME),
    "drawn reliability": tag("sub", 1, tag("uniform-deviate", 0.8, 0.9)),
    "demands": tag("sub", 1, tag("pow", tag("sub", 1, DRAW), 30)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_an_expression_has_the_value_that_scram_gives_it(name, tmp_path):
    # SCRAM refuses an expression whose rough bounds leave 0 to 1.
    expected = scram_probability(
        one_event(tag("max", 0, tag("min", 1, EXPRESSIONS[name]))), tmp_path
    )
    assert risk(one_event(EXPRESSIONS[name])) == pytest.approx(expected, rel=1e-5)


def test_the_mission_time_is_a_year_unless_it_is_given():
    text = one_event(tag("exponential", 1e-5, tag("mul", 2, TIME)))
    assert risk(text) == near(-math.expm1(-2e-5 * 8760), rel=1e-14)
    for given in (48, "48", "2 days"):
        assert risk(text, mission_time=given) == near(-math.expm1(-96e-5), rel=1e-14)
    for bad in (0, -1, "soon", "3 /hour", math.nan):
        assert "mission time" in refusal(text, mission_time=bad).cause


@pytest.mark.parametrize(
    "expression",
    [tag("exponential", 1e-31, 10), tag("sub", 1, tag("exp", tag("neg", 1e-30))), 1e-30],
)
def test_a_tiny_risk_keeps_its_digits(expression):
    assert risk(one_event(expression)) == pytest.approx(1e-30, rel=1e-14, abs=0)


@pytest.mark.parametrize("level", [0.9, 0.95, 0.99])
def test_a_lognormal_has_its_mean_and_its_error_factor_at_a_one_sided_level(level):
    model = read(one_event(tag("lognormal-deviate", 2e-4, 5, level)))
    drawn = definition_of(model).units["a"].design.belief
    reference = stats.lognorm(drawn.sigma, scale=math.exp(drawn.mu))
    assert reference.mean() == pytest.approx(2e-4)
    assert reference.ppf(level) / reference.median() == pytest.approx(5)


def test_a_deviate_is_one_draw_for_all_that_use_its_parameter():
    text = tree(
        gate("top", tag("and", *map(ref, "abcd"))),
        event("a", P),
        event("b", tag("exponential", tag("parameter", name="alias"), TIME)),
        event("c", DRAW),
        event("d", DRAW),
        parameter("p", DRAW),
        parameter("alias", tag("mul", 2, P)),
    )
    units = definition_of(read(text)).units
    draws = [units[name].design.law.variable.name for name in "abcd"]
    assert draws == ["p", "p", "c", "d"]
    assert units["b"].exposure == 2


def test_a_parameter_that_scales_a_deviate_serves_as_a_chance_and_as_a_rate():
    text = tree(
        gate("top", tag("and", ref("a"), ref("b"))),
        event("a", P),
        event("b", tag("exponential", P, 100)),
        parameter("p", tag("mul", 4, DRAW)),
    )
    assert risk(text) == pytest.approx(4e-4 * -math.expm1(-4e-2))


def test_the_lem_as_a_fault_tree_has_the_posteriors_of_its_model():
    as_tree, as_model = (definition_of(sparcs.load(CASES / f"lem.{e}")) for e in ("xml", "yaml"))
    assert as_tree.report_as == "unreliability"
    assert as_tree.units.keys() == as_model.units.keys()
    for name, unit in as_tree.units.items():
        mean = unit.design.belief.mean * getattr(unit.law, "mission", 1) * unit.exposure
        assert mean == pytest.approx(as_model.units[name].design.belief.mean)


def group(model, *factors, members="abc", total=0.1):
    listed = tag("members", *(tag("basic-event", name=name) for name in members))
    parts = (listed, tag("distribution", total), tag("factors", *factors))
    return tag("define-CCF-group", *parts, name="group", model=model)


@pytest.mark.parametrize(
    "definition",
    [
        group("beta-factor", tag("factor", tag("uniform-deviate", 0.1, 0.3))),
        group("beta-factor", tag("factor", 0.1, level=3), total=tag("exponential", DRAW, TIME)),
        group("MGL", tag("factor", 0.3, level=3), tag("factor", 0.2, level=2)),
        group("alpha-factor", *(tag("factor", x) for x in (0.7, 0.2, 0.1))),
        group("phi-factor", *(tag("factor", x) for x in (0.7, 0.2, 0.1))),
    ],
)
def test_a_common_cause_group_counts_members_that_the_tree_does_not_use(definition, tmp_path):
    text = tree(gate("top", tag("and", ref("a"), ref("b"))), definition)
    assert risk(text) == pytest.approx(scram_probability(text, tmp_path), rel=1e-5)


def test_a_private_name_hides_a_public_one_and_is_reached_by_its_path():
    inner = tag(
        "define-component",
        gate("top", tag("and", ref("a"), ref("b"))),
        event("a", 0.5),
        name="inner",
        role="private",
    )
    text = tree(gate("top", tag("or", ref("a"), ref("inner.top"))), inner, *EVENTS)
    assert risk(text) == pytest.approx(1 - 0.9 * (1 - 0.5 * 0.23))
    assert risk(text, top="tree.inner.top") == pytest.approx(0.5 * 0.23)


def test_a_model_may_be_spread_over_files_in_any_order():
    files = [
        ("logic.xml", tree(gate("top", tag("and", ref("a"), ref("b")))).encode()),
        ("data.xml", tag("opsa-mef", tag("model-data", *EVENTS)).encode()),
    ]
    assert load_bytes(files) == load_bytes(files[::-1])
    assert sparcs.exact(load_bytes(files)).unreliability == pytest.approx(0.023)


def test_several_top_gates_need_a_choice():
    text = tree(gate("one", ref("a")), gate("two", ref("b")), *EVENTS)
    assert "--top: 'one', 'two'" in refusal(text).cause
    assert "did you mean 'two'" in refusal(text, top="twoo").cause
    assert risk(text, top="two") == 0.23


def test_a_table_supplies_events_that_have_no_probability():
    text = tree(gate("top", tag("and", ref("a"), ref("b"))), tag("define-basic-event", name="a"))
    table = ("t.csv", b"part,trials,failures\na,8,0\nb,18,1\n")
    assert risk(text, tables=[table]) == pytest.approx(0.1 * 0.1)


def test_labels_become_descriptions():
    label = "<label> Pump  &amp;\n valve </label>"
    text = tree(gate("top", label + ref("a")), event("a", label + tag("float", value="0.1")))
    document = read(text).to_dict()
    assert document["modules"]["top"]["description"] == "Pump & valve"
    assert document["components"]["a"]["description"] == "Pump & valve"


def test_depth_needs_no_recursion():
    depth = 1500
    chain = [gate(f"g{i}", tag("or", ref(f"g{i + 1}"), ref("a"))) for i in range(depth)]
    nested = f"<or>{ref('a')}<and>{ref('b')}" * depth + ref("z") + "</and></or>" * depth
    number = "<abs>" * depth + tag("parameter", name="p0") + "</abs>" * depth
    aliases = [parameter(f"p{i}", tag("parameter", name=f"p{i + 1}")) for i in range(depth)]
    last = [gate(f"g{depth}", nested), event("z", number), parameter(f"p{depth}", 0.5)]
    assert risk(tree(*chain, *aliases, *last, *EVENTS)) == pytest.approx(0.1 + 0.9 * 0.23 * 0.5)


SUBSTITUTION = tag("define-substitution", tag("hypothesis", ref("a")), name="s")
PHASES = tag("define-alignment", tag("define-phase", name="half"), name="phases")
REFUSED = [
    (one_event(tag("add", DRAW, 0.1)), "<add>", "arithmetic on a random deviate"),
    (one_event(tag("mul", P, P), parameter("p", DRAW)), "<mul>", "arithmetic"),
    (one_event(tag("GLM", 0, DRAW, 0.1, 100)), "<GLM>", "arithmetic"),
    (one_event(tag("gamma-deviate", 2, DRAW)), "<gamma-deviate>", "arithmetic"),
    (one_event(tag("ite", tag("lt", DRAW, 1), 0.1, 0.2)), "<lt>", "arithmetic"),
    (one_event(tag("exponential", tag("min", DRAW, 1), 5)), "<define-basic", "arithmetic"),
    (one_event(tag("mul", 0.5, tag("beta-deviate", 1, 9))), "<define-basic", "multiple"),
    (one_event(tag("extern-function", name="f")), "<extern-function", "not supported"),
    (one_event(tag("div", 1, 0)), "<div>", "has no value"),
    (one_event(tag("exponential", -1, TIME)), "<exponential>", "negative"),
    (one_event(tag("lognormal-deviate", 0.1, 3, 95)), "<lognormal", "one-sided"),
    (one_event(tag("exponential", 1)), "<exponential>", "takes 2 arguments"),
    (one_event(1.5), "<define-basic", "between 0 and 1"),
    (one_event(tag("float", value="0,5")), "<float", "must be a number"),
    (one_event(tag("parameter", name="q"), parameter("p", 1)), "<parameter", "no parameter"),
    (one_event(P, parameter("p", P)), "<define-parameter", "p -> p"),
    (
        one_event(0.1, event("a", 0.2).replace(">", " >", 1)),
        '<define-basic-event name="a" >',
        "twice",
    ),
    (
        one_event(tag("exponential", P, TIME), parameter("p", 0.1, unit="years-1")),
        "<exponential>",
        "converts no units",
    ),
    (one_event(0.1, "<define-CCF-grup/>"), "<define-CCF-grup", "not a definition"),
    (one_event(0.1, '<include file="x.xml"/>'), "<include", "external"),
    (one_event(0.1, '<xi:include href="x.xml"/>'), "<xi:include", "external"),
    (one_event(0.1, SUBSTITUTION), "<define-substitution", "could change the result"),
    (one_event(tag("exponential", 1e-5, TIME), PHASES), "<define-alignment", "could change"),
    (tree(gate("top", ref("a")), tag("define-basic-event", name="a")), "<define-basic", "no prob"),
    (tree(gate("top", ref("pumpp")), event("pump", 0.1)), "<event", "did you mean 'pump'"),
    (tree(gate("top", tag("gate", name="a")), *EVENTS), "<gate", "basic event 'a'"),
    (tree(gate("top", tag("atleast", ref("a"), min=2)), *EVENTS), "<atleast", "2 or more of 1"),
    (tree(gate("top", ref("a")), group("MGL", tag("factor", 0.1, level=3))), "<define-CCF", "[2]"),
    ('\n<!DOCTYPE x [<!ENTITY e "0.1">]>' + one_event(0.1), "<!DOCTYPE", "entities"),
    ('\n<!DOCTYPE x SYSTEM "x.dtd">' + one_event(0.1), "<!DOCTYPE", "external"),
    (one_event(0.1).replace("</define-gate>", "</gate>"), "</gate>", "well-formed"),
]


@pytest.mark.parametrize(("text", "piece", "cause"), REFUSED, ids=[row[2] for row in REFUSED])
def test_what_could_change_the_result_is_refused_with_its_line(text, piece, cause):
    fault = refusal(text)
    assert (fault.file, fault.line) == ("tree.xml", line_of(text, piece))
    assert cause in fault.cause


def test_a_cycle_is_spelt_out_even_where_another_gate_could_pass_for_the_top():
    text = tree(gate("x", ref("y")), gate("y", ref("x")), gate("stray", ref("a")), *EVENTS)
    assert "x -> y -> x" in refusal(text).cause


@pytest.mark.parametrize(
    ("extra", "piece"),
    [
        (tag("define-event-tree", tag("initial-state"), name="et"), "<define-event-tree"),
        (event("unused", tag("add", DRAW, 0.1)), "<add>"),
        (parameter("unused", tag("log", 0)), "<log>"),
        (SUBSTITUTION.replace('"a"', '"b"'), "<define-substitution"),
        (PHASES, "<define-alignment"),
    ],
)
def test_what_cannot_change_the_result_is_skipped_with_a_warning(extra, piece):
    text = one_event(0.25, extra)
    [warning] = read(text).warnings
    assert warning.startswith(f"tree.xml:{line_of(text, piece)}: ")
    assert "skipped" in warning
    assert risk(text) == 0.25


def test_an_expression_that_a_curve_cannot_follow_draws_a_warning():
    assert read(one_event(EXPRESSIONS["exponential"])).warnings == []
    [warning] = read(one_event(tag("mul", 0.5, EXPRESSIONS["Weibull"]))).warnings
    assert "curve" in warning


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-16"), ("UTF-8", "cp1252"), ("UTF-16", "utf-8-sig"), ("ISO-8859-2",) * 2],
)
def test_a_file_reads_the_same_however_it_was_saved(declared, saved):
    text = tree(gate("top", ref("čerpadlo" if "2" in declared else "Düse")), *EVENTS)
    text = text.replace('"a"', '"čerpadlo"' if "2" in declared else '"Düse"')
    whole = f'\n<?xml version="1.0" encoding="{declared}"?>\n<!DOCTYPE opsa-mef>\n{text}'
    assert load_bytes([("t", whole.replace("\n", "\r\n").encode(saved))]) == read(text)
