import itertools
import random

import pytest

import sparcs
from sparcs._model.blocks import Cuts, Parallel, Paths, Series, names_in
from sparcs._model.chances import Chance
from sparcs._model.model import definition_of
from sparcs._report.diagram.factoring import factored
from sparcs._report.diagram.panels import picture_of
from tests.support.structures import random_block, random_network, works

NAMES = "abcdef"


def written(block):
    if isinstance(block, str):
        return block
    return {type(block).__name__.lower(): [written(member) for member in block.members]}


@pytest.mark.parametrize("kind", [Paths, Cuts])
def test_factoring_never_changes_when_a_block_works(kind):
    rng = random.Random(1)
    for _ in range(300):
        sets = [tuple(rng.choices(NAMES, k=rng.randint(1, 4))) for _ in range(rng.randint(1, 7))]
        block = written(factored(kind(tuple(sets))))
        for values in itertools.product((False, True), repeat=len(NAMES)):
            state = dict(zip(NAMES, values, strict=True))
            assert works(block, state) == works({kind.__name__.lower(): sets}, state), sets


def test_series_and_parallel_blocks_are_found_again():
    sets = tuple(map(tuple, ["acd", "ace", "bcd", "bce", "f"]))
    chain = Series((Parallel(("a", "b")), "c", Parallel(("d", "e"))))
    assert factored(Paths(sets)) == Parallel((chain, "f"))


def test_a_bridge_stays_a_list_of_paths():
    bridge = Paths(tuple(map(tuple, ["ab", "cd", "aed", "ceb"])))
    assert len(list(names_in(factored(bridge)))) == 10


def test_any_structure_is_drawn_inside_its_panel():
    rng, parts = random.Random(2), {name: {"reliability": 0.9} for name in NAMES}
    for _ in range(100):
        system = {"series": ["net", random_block(rng, NAMES, coherent=False)]}
        modules = {"net": random_network(rng, NAMES)}
        model = sparcs.Model(system=system, modules=modules, components=parts)
        for panel in picture_of(definition_of(model), Chance(0.5, 0.5), {}, "reliability").panels:
            boxes = [(x, y, each) for x, y, each in panel.drawing.shapes if each.kind == "box"]
            for x, y, box in boxes:
                assert 0 <= x <= panel.drawing.width - box.width, system
                assert 0 <= y <= panel.drawing.height - box.height, system
