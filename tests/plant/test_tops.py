"""Every top from one load, and the forms in which Cooley and Lee print their results."""

import math
import random
from itertools import accumulate

import pytest

import sparcs
from sparcs import InputError, Model
from tests.plant.test_event_trees import end, plant
from tests.support.cases import CASES
from tests.support.numbers import near
from tests.support.systems import random_document, risk_of


def tops_of(model):
    return {each.name: each.unreliability for each in sparcs.exact(model).tops}


def test_every_top_gate_of_a_file():
    model = sparcs.loads(plant(end(0)), all_tops=True)
    assert tops_of(model) == near({"G0": 0.37, "G3": 0.37 * 0.02}, 1e-12)
    assert [it.mean for it in sparcs.assess(model, trials=10).tops] == near([0.37, 0.0074], 1e-12)
    with pytest.raises(InputError, match="several tops"):
        sparcs.advise(model)


def test_the_systems_of_a_deck_keep_their_own_parts_whatever_their_names():
    names = ("cooley_flat.deck", "cooley_cuts.deck", "cooley_modular.deck", "cooley_flat.deck")
    texts = [(CASES / "legacy" / name).read_text() for name in names]
    alone = [sparcs.exact(sparcs.loads(text)).unreliability for text in texts]
    assert list(tops_of(sparcs.loads("".join(texts), all_tops=True)).values()) == near(alone, 1e-12)


def test_the_tops_of_a_model_file_are_its_system_and_the_modules_that_nothing_holds():
    text = """{system: {parallel: [a, inner]}, modules: {inner: b, apart: {series: [a, b]}},
    components: {a: {unreliability: 0.1}, b: {unreliability: 0.2}}}"""
    assert tops_of(sparcs.loads(text, all_tops=True)) == near(
        {"system": 0.02, "apart": 0.28}, 1e-12
    )


@pytest.mark.parametrize("coherent", [True, False])
def test_poincare_from_cuts_adds_up_to_the_unreliability(coherent):
    for seed in range(25):
        document = random_document(random.Random(seed), coherent=coherent, networks=seed % 2)
        formula = sparcs.exact(Model(document), formula="poincare-cuts").formula
        assert formula.unreliability == pytest.approx(float(risk_of(document)), abs=1e-12)
        assert not any(term.works for term in formula.terms)


def test_two_cuts_that_share_a_part_give_three_terms():
    parts = {name: {"unreliability": 0.1} for name in "abc"}
    model = Model(system={"cuts": [["a", "b"], ["a", "c"]]}, components=parts)
    terms = sparcs.exact(model, formula="poincare-cuts").formula.terms
    found = [(term.coefficient, "".join(term.fails)) for term in terms]
    assert found == [(1, "ab"), (1, "ac"), (-1, "abc")]


def test_a_run_gives_the_mtbf_of_the_mean_and_cumulative_counts():
    parts = {"a": {"test_time": 300, "failures": 2}, "b": {"same_as": "a"}}
    model = Model(system={"series": ["a", "b"]}, components=parts, mission_time=100)
    result = sparcs.assess(model, trials=100_000)
    # The rate per mission is Gamma(3, 4), so the mean reliability of two units is (4 / 6) ** 3.
    assert result.mtbf_of_mean == near(100 / (3 * math.log(1.5)), 0.01)
    assert result.histogram.cumulative_counts == list(accumulate(result.histogram.counts))
    assert f"{result.histogram.cumulative_counts[9]:,} " in str(result)
