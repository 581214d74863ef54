import itertools
import random
from collections import Counter

import pytest

import sparcs
from sparcs._analyses.exact.formula_record import formula_records
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import at_means
from tests.support.cases import CASES
from tests.support.numbers import near
from tests.support.structures import enumerate_reliability, random_block, random_network

METHODS = ("poincare", "disjoint", "acyclic")


def formulas(model, method, trace=False):
    return formula_records(definition_of(model), method, trace)


def model_of(system, chances, **keys):
    components = {name: {"reliability": p} for name, p in chances.items()}
    return sparcs.Model(system=system, components=components, **keys)


def by_diagram(model):
    diagram = compile_structure(definition_of(model), for_sampling=False)
    return at_means(diagram)[diagram.root].works


def complete_graph(size):
    pairs = list(itertools.combinations(range(size), 2))
    links = [{"from": a, "to": b, "component": f"x{a}{b}"} for a, b in pairs]
    network = {"source": 0, "target": size - 1, "links": links}
    return model_of({"network": network}, {link["component"]: 0.9 for link in links})


@pytest.mark.parametrize("kind", ["coherent", "non-coherent", "network"])
def test_formulas_diagram_and_enumeration_agree(kind):
    for seed in range(40):
        rng = random.Random(seed)
        chances = {name: rng.choice([0, 1, *(rng.random() for _ in range(9))]) for name in "abcde"}
        coherent = kind == "coherent"
        modules = {
            "shared": random_block(rng, list("abc"), 1, coherent=coherent),
            "apart": random_block(rng, list("de"), 1, coherent=coherent),
        }
        names = ["a", "b", "c", *modules]
        if kind == "network":
            system = random_network(rng, names, nodes=4, links=5)
        else:
            system = random_block(rng, names, 2, coherent=coherent)
        model = model_of(system, chances, modules=modules)
        expected = enumerate_reliability(system, chances, modules)
        assert by_diagram(model) == pytest.approx(expected, abs=1e-12)
        for method in METHODS:
            top, of_modules = formulas(model, method)
            assert top.reliability == pytest.approx(expected, abs=1e-12), (seed, method)
            for name, formula in of_modules.items():
                inner = enumerate_reliability(modules[name], chances)
                assert formula.reliability == pytest.approx(inner, abs=1e-12)


def test_cooleys_equation_has_nine_terms():
    formula, _ = formulas(sparcs.load(CASES / "series_parallel.yaml"), "poincare")
    assert Counter((len(term.works), term.coefficient) for term in formula.terms) == {
        (2, 1): 4,
        (3, -1): 4,
        (4, 1): 1,
    }


@pytest.mark.parametrize(
    ("file", "method", "count", "reliability"),
    [
        ("legacy/lay_appendix_b.dat", "disjoint", 23, 0.9772375491),
        ("legacy/lay_appendix_b_corrected.dat", "disjoint", 22, 0.977184405),
        ("legacy/lay_appendix_d.dat", "acyclic", 123, 0.977184405),
        ("lay_network.yaml", "acyclic", 123, 0.977184405),
        ("legacy/bridge_network.dat", "acyclic", 11, 0.963935),
    ],
)
def test_lays_examples(file, method, count, reliability):
    formula, _ = formulas(sparcs.load(CASES / file), method)
    assert len(formula.terms) == count
    assert formula.reliability == pytest.approx(reliability, abs=1e-10)


@pytest.mark.parametrize(
    ("file", "patterns"),
    [
        ("bridge_terms.dat", ["1--1-", "01--1", "11-01", "10101", "01110"]),
        ("noncoherent_terms.dat", ["10-", "0-1", "111"]),
    ],
)
def test_disjoint_products_come_in_lays_order(file, patterns):
    formula, _ = formulas(sparcs.load(CASES / "legacy" / file), "disjoint")
    assert [term.pattern for term in formula.terms] == patterns


@pytest.mark.parametrize(("size", "count"), [(4, 23), (5, 591)])
def test_complete_graphs_have_the_published_number_of_terms(size, count):
    assert len(formulas(complete_graph(size), "acyclic")[0].terms) == count


def test_the_trace_restores_each_arc_that_it_removes():
    formula, _ = formulas(complete_graph(4), "acyclic", trace=True)
    removed = []
    for action, _, arc in (step.partition(" ") for step in formula.trace):
        if action == "remove":
            removed.append(arc)
        elif action == "restore":
            assert removed.pop() == arc
    assert not removed
    assert sum(step.startswith("term") for step in formula.trace) == 23


def test_an_independent_module_is_one_symbol():
    system, modules = formulas(sparcs.load(CASES / "lem.yaml"), "poincare")
    assert [term.works for term in system.terms] == [[*"ABCDEFGHIJKLM", "S1", "S2"]]
    assert len(modules["D"].terms) == 7
    assert system.reliability == near(0.9004036102439945, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_common_causes_tie_modules_together(method):
    model = sparcs.Model(
        system={"parallel": ["left", "right"]},
        modules={"left": {"series": ["a"]}, "right": {"series": ["b"]}},
        components={"a": {"unreliability": 0.1}, "b": {"same_as": "a"}},
        common_cause={"pair": {"members": ["a", "b"], "beta": 0.2}},
    )
    assert formulas(model, method)[0].reliability == pytest.approx((1 - 0.02) * (1 - 0.08**2))


@pytest.mark.parametrize("method", METHODS)
def test_the_term_limit_names_the_module_and_the_setting(method, monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_TERMS", "50")
    chances = {f"c{i}": 0.9 for i in range(10)}
    model = model_of("vote", chances, modules={"vote": {"at_least": 5, "of": list(chances)}})
    with pytest.raises(sparcs.LimitError, match=r"module 'vote'.*50 terms.*SPARCS_MAX_TERMS"):
        formulas(model, method)
