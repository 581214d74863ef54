import random

import pytest

from sparcs import Model
from sparcs._model.model import definition_of
from sparcs._structure.compiler import compile_structure
from sparcs._structure.evaluation import at_means
from tests.support.structures import random_network
from tests.support.systems import document_of, random_document, risk_of, states_of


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
