"""Many outputs from one diagram and one set of draws."""

import math
import random

import numpy as np
import pytest

from sparcs import Model
from sparcs._model.blocks import Not, Series
from sparcs._model.model import definition_of
from sparcs._sampling.compile.program import Output, Term, compile_program
from sparcs._sampling.launch import sample
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import at_means
from tests.support.systems import random_document, risk_of, states_of


@pytest.mark.parametrize("for_sampling", [False, True])
@pytest.mark.parametrize("coherent", [False, True])
def test_each_output_and_a_weighted_sum_of_them_match_enumeration(for_sampling, coherent):
    for seed in range(40):
        rng = random.Random(seed)
        document = random_document(rng, coherent=coherent)
        definition, states = definition_of(Model(document)), list(states_of(document))
        names = [*definition.modules, *definition.units]
        a, b = rng.choice(names), rng.choice(names)
        blocks = {name: name for name in names} | {"a, not b": Series((a, Not(b)))}
        written = blocks | {"a, not b": {"series": [a, {"not": b}]}}
        risks = [risk_of(document, block, states=states) for block in written.values()]
        diagram = compile_structure(definition, blocks, for_sampling=for_sampling)
        found = [at_means(diagram)[diagram.about(name).root].fails for name in blocks]
        assert found == pytest.approx(risks, rel=1e-12, abs=0)

        terms = [Term(name, weight=3.0 + place) for place, name in enumerate(blocks)]
        outputs = [Output([Term(name)], "unreliability") for name in blocks]
        outputs += [Output(terms, "unreliability", math.inf), Output([Term(a)], "reliability")]
        total = sum(term.weight * risk for term, risk in zip(terms, risks, strict=True))
        rows = sample(compile_program(diagram, outputs), 0, range(1))[:, 0]
        assert rows == pytest.approx([*risks, total, 1 - risks[names.index(a)]], rel=1e-11, abs=0)


def test_outputs_of_several_blocks_and_ages_share_each_draw():
    timed = {"test_time": 500, "failures": 2}
    document = {"mission_time": 100, "components": {"a": timed, "b": timed}}
    definition = definition_of(Model({**document, "system": {"parallel": ["a", "b"]}}))
    blocks = {"both": definition.system, "a": "a", "b": "b"}
    diagram = compile_structure(definition, blocks, for_sampling=True)
    average = Output([Term("a", age, 0.5) for age in (1, 2)], "reliability")
    outputs = [*(Output([Term(name)], "unreliability") for name in blocks), average]
    both, a, b, mean = sample(compile_program(diagram, outputs), 0, range(1))
    assert a.std() > 0.01
    np.testing.assert_allclose(both, a * b, rtol=1e-12)
    np.testing.assert_allclose(mean, ((1 - a) + (1 - a) ** 2) / 2, rtol=1e-12)
