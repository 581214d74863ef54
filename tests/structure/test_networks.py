import itertools
import math
import random

import pytest

import sparcs
from sparcs._model.chances import Chance
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import evaluate
from tests.support.numbers import near
from tests.support.structures import works
from tests.support.systems import document_of

BRIDGE = [("in", "x"), ("in", "y"), ("x", "y"), ("x", "out"), ("y", "out")]
DIAMOND = [("in", "x"), ("in", "y"), ("x", "out"), ("y", "out")]


def network_of(pairs, source, target, risk, *, directed=False):
    links = [
        {"from": str(a), "to": str(b), "component": f"link {index}", "directed": directed}
        for index, (a, b) in enumerate(pairs)
    ]
    random.Random(0).shuffle(links)
    block = {"network": {"source": str(source), "target": str(target), "links": links}}
    return document_of(block, {link["component"]: risk for link in links})


def assert_same_function(document, rng, states):
    diagram = compile_structure(definition_of(sparcs.Model(document)), for_sampling=False)
    for _ in range(states):
        chance = rng.uniform(0.4, 0.95)
        state = {name: rng.random() < chance for name in document["components"]}
        chances = [Chance(state[event.name], not state[event.name]) for event in diagram.events]
        assert evaluate(diagram, chances)[diagram.root].works == works(document["system"], state)


def sparse_network(rng):
    """Long and thin, so that most of it hangs on one or two junctions."""
    size, one_way = rng.randint(3, 14), rng.choice([0, 0.2, 0.6, 1])
    names = [f"c{index}" for index in range(rng.choice([4, 12, 1000]))]
    pairs = [(rng.randrange(max(0, end - 3), end), end) for end in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, size))]
    pairs += [pair[::-1] for pair in pairs if rng.random() < one_way / 2]
    links = [{"from": f"n{a}", "to": f"n{b}", "directed": rng.random() < one_way} for a, b in pairs]
    failing = [link for link in links if link is links[0] or rng.random() < 0.9]
    for link in failing:
        link["component"] = rng.choice(names)
    nodes = {f"n{index}": rng.choice(names) for index in range(size) if rng.random() < 0.25}
    source, target = rng.choice([(0, size - 1), rng.sample(range(size), 2)])
    network = {"source": f"n{source}", "target": f"n{target}", "links": links, "nodes": nodes}
    used = [*(link["component"] for link in failing), *nodes.values()]
    return document_of({"network": network}, dict.fromkeys(used, 0.5))


def test_taking_a_network_apart_keeps_its_function():
    for seed in range(200):
        rng = random.Random(seed)
        assert_same_function(sparse_network(rng), rng, 30)


@pytest.mark.parametrize(
    ("shape", "depth", "risk_of_shape"),
    [
        (BRIDGE, 4, lambda q: 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5),
        (DIAMOND, 5, lambda q: (2 * q - q**2) ** 2),
    ],
)
def test_networks_inside_networks_need_a_few_nodes_a_link(shape, depth, risk_of_shape, monkeypatch):
    pairs, risk = [("s", "t")], 0.2
    for level in range(depth):
        pairs = [
            tuple({"in": a, "out": b}.get(end, f"{end}{level}.{index}") for end in link)
            for index, (a, b) in enumerate(pairs)
            for link in shape
        ]
        risk = risk_of_shape(risk)
    monkeypatch.setenv("SPARCS_MAX_NODES", str(4 * len(pairs)))
    found = sparcs.exact(sparcs.Model(network_of(pairs, "s", "t", 0.2))).unreliability
    assert found == pytest.approx(risk, rel=1e-12, abs=0)


def test_a_dense_dead_end_costs_nothing_and_has_no_importance(monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_NODES", "100")
    pairs = [("s", 0), (0, "t"), *itertools.combinations(range(15), 2)]
    result = sparcs.exact(sparcs.Model(network_of(pairs, "s", "t", 0.1)), importance=True)
    assert result.reliability == pytest.approx(0.81)
    assert [each.birnbaum for each in result.importance.values()] == [0.9] * 2 + [0] * 105


def test_a_long_line_with_a_link_each_way_is_a_series():
    pairs = [pair for at in range(1000) for pair in ((at, at + 1), (at + 1, at))]
    model = sparcs.Model(network_of(pairs, 0, 1000, 1e-3, directed=True))
    assert sparcs.exact(model).reliability == near(0.999**1000, rel=1e-12)


def test_an_irregular_mesh_gets_a_narrow_order(monkeypatch):
    rng = random.Random(2)
    places = sorted((rng.random(), rng.random()) for _ in range(200))
    pairs = {
        (min(one, other), max(one, other))
        for one, place in enumerate(places)
        for other in sorted(range(200), key=lambda at: math.dist(place, places[at]))[1:5]
    }
    # Without the search it needs over 3,000,000.
    monkeypatch.setenv("SPARCS_MAX_NODES", "1e6")
    assert_same_function(network_of(sorted(pairs), 0, 199, 0.1), rng, 20)
