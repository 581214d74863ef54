import random
from itertools import product

import pytest

from sparcs import LimitError, Model
from sparcs._model.chances import Chance
from sparcs._model.model import definition_of
from sparcs._structure.bdd import order_race
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import at_means, evaluate
from sparcs._structure.diagram.sweeps import pruned
from tests.support.numbers import near
from tests.support.structures import random_network, works
from tests.support.systems import document_of, grid, random_document, risk_of, states_of


def compiled(document, *, for_sampling=False):
    return compile_structure(definition_of(Model(document)), for_sampling=for_sampling)


def assert_matches_enumeration(document):
    states = list(states_of(document))
    for for_sampling in (False, True):
        diagram = compiled(document, for_sampling=for_sampling)
        values = at_means(diagram)
        for block, value in [(document["system"], diagram.root), *diagram.modules.items()]:
            risk = risk_of(document, block, states=states)
            assert values[value] == pytest.approx((1 - risk, risk), rel=1e-12, abs=0)
        if not for_sampling:
            assert diagram.modules.keys() == definition_of(Model(document)).modules.keys()


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("networks", [False, True])
def test_the_system_and_each_module_match_enumeration(coherent, networks):
    for seed in range(60):
        rng = random.Random(seed)
        assert_matches_enumeration(random_document(rng, coherent=coherent, networks=networks))


def test_networks_of_distinct_and_perfect_links_match_enumeration():
    for seed in range(80):
        rng = random.Random(seed)
        block = random_network(rng, ["x"], rng.randint(3, 6), rng.randint(5, 9))
        network, risks = block["network"], {}
        for index, link in enumerate(network["links"]):
            if index and rng.random() < 0.2:
                del link["component"]
            else:
                link["component"] = f"link {index}"
                risks[link["component"]] = rng.random()
        network["nodes"] = {node: f"node {node}" for node in network["nodes"]}
        risks |= {name: rng.random() for name in network["nodes"].values()}
        assert_matches_enumeration(document_of(block, risks))


def reliability_of(document):
    diagrams = [compiled(document, for_sampling=flag) for flag in (False, True)]
    exact, sampled = (at_means(diagram)[diagram.root] for diagram in diagrams)
    assert sampled == pytest.approx(exact, rel=1e-11, abs=0)
    return exact


def test_a_grid_has_its_published_reliability():
    assert reliability_of(grid(7, {"reliability": 0.9})).works == pytest.approx(
        0.975659121023, 1e-11
    )


def test_a_frontier_wider_than_a_machine_word_is_exact():
    layers = [[f"{layer}{index}" for index in range(70)] for layer in "ab"]
    pairs = [*product(["s"], layers[0]), *product(*layers), *product(layers[1], ["t"])]
    links = [{"from": a, "to": b, "directed": True} for a, b in pairs]
    nodes = {name: name for name in layers[0]}
    network = {"source": "s", "target": "t", "links": links, "nodes": nodes}
    risk = reliability_of(document_of({"network": network}, dict.fromkeys(nodes, 0.5))).fails
    assert risk == pytest.approx(0.5**70, rel=1e-12, abs=0)


def test_a_component_on_several_links_of_a_grid_is_one_unit():
    document = grid(5, {"reliability": 0.9})
    links = document["system"]["network"]["links"]
    for link in (links[0], links[17], links[-1]):
        link["component"] = "duct"

    def given(reliability):
        document["components"]["duct"] = {"reliability": reliability}
        return reliability_of(document).works

    assert given(0.7) == near(0.7 * given(1) + 0.3 * given(0), rel=1e-12)


@pytest.mark.parametrize("shared", [[], ["power"]])
def test_a_chain_of_5000_modules_is_exact(shared):
    modules, risks, expected = {"m0": "c0"}, {"c0": 0.3, "power": 0.1}, 0.7
    for level in range(1, 5001):
        inner = [f"m{level - 1}", f"c{level}"]
        modules[f"m{level}"] = {"series": inner + shared} if level % 2 == 0 else {"parallel": inner}
        risks[f"c{level}"] = 0.3
        expected = expected * 0.7 if level % 2 == 0 else 1 - (1 - expected) * 0.3
    found = reliability_of(document_of("m5000", risks, modules=modules))
    assert found.works == near(expected * (0.9 if shared else 1), rel=1e-12)


def test_trains_that_share_pairwise_split_into_modules():
    count = 300
    trains = [{"parallel": [f"{side}{i}", f"s{i}"]} for side in "ab" for i in range(count)]
    risks = {f"{kind}{i}": 0.1 for kind in "abs" for i in range(count)}
    document = document_of({"series": trains}, risks)
    assert reliability_of(document).works == near((1 - 0.1 * 0.19) ** count, rel=1e-12)
    assert len(compiled(document, for_sampling=True).condition) <= 4 * count


def test_both_a_risk_and_a_reliability_of_1e_30_keep_their_digits():
    paths = [["a", "b"], ["b", "c"], ["a", "c"]]
    safe = document_of({"paths": paths}, dict.fromkeys("abc", 1e-15))
    doomed = safe | {"components": {name: {"reliability": 1e-15} for name in "abc"}}
    assert reliability_of(safe) == pytest.approx((1, 3e-30), rel=1e-12, abs=0)
    assert reliability_of(doomed) == pytest.approx((3e-30, 1), rel=1e-12, abs=0)


def tangled(seed):
    rng, names = random.Random(seed), [f"c{index}" for index in range(30)]
    modules = {f"m{i}": {"cuts": [rng.sample(names, 3) for _ in range(5)]} for i in range(6)}
    system = {"at_least": 5, "of": [*list(modules)[1:], {"not": "m0"}]}
    return document_of(system, {name: rng.random() for name in names}, modules=modules)


@pytest.mark.parametrize("seed", range(4))
def test_sifting_shrinks_a_diagram_and_keeps_its_function(seed):
    document = tangled(seed)
    whole, sifted = pruned(compiled(document)), compiled(document, for_sampling=True)
    assert len(sifted.condition) < 0.8 * len(whole.condition)
    rng = random.Random(seed)
    for _ in range(30):
        state = {name: rng.random() < 0.7 for name in document["components"]}
        chances = [Chance(state[event.name], not state[event.name]) for event in sifted.events]
        found = evaluate(sifted, chances)[sifted.root].works
        assert found == works(document["system"], state, document["modules"])
    reliability_of(document)


def test_an_order_learnt_by_sifting_solves_what_no_other_order_can(monkeypatch):
    document = tangled(2)
    expected = reliability_of(document)
    # The whole race, at a small scale.
    monkeypatch.setenv("SPARCS_MAX_NODES", "14000")
    monkeypatch.setattr(order_race, "_FIRST_CAP", 4096)
    monkeypatch.setattr(order_race, "_LAST_CAP_FOR_ALL", 4096)
    monkeypatch.setattr(order_race, "_LEARNING_CAPS", ())
    with pytest.raises(LimitError):
        compiled(document)
    monkeypatch.setattr(order_race, "_LEARNING_CAPS", (10, 1000, 2000, 2000, 4000, 8000))
    diagram = compiled(document)
    assert at_means(diagram)[diagram.root] == near(expected, rel=1e-12)


def test_the_order_of_a_mappings_keys_does_not_change_the_diagram():
    document = tangled(0)
    reordered = document | {
        key: dict(reversed(document[key].items())) for key in ("modules", "components")
    }
    one, other = (compiled(each, for_sampling=True) for each in (document, reordered))
    assert one.events == other.events
    for column in ("condition", "if_works", "if_fails"):
        assert getattr(one, column).tolist() == getattr(other, column).tolist()
