import itertools
import json
import math
import random

import pytest

import sparcs
from tests.support.structures import works
from tests.support.systems import document_of, grid, random_document


def least_sets(document, *, cuts):
    """Return the least sets whose failure alone fails the system, or whose working works it."""
    names, found = list(document["components"]), []
    for size in range(len(names) + 1):
        for chosen in map(set, itertools.combinations(names, size)):
            state = {name: (name in chosen) != cuts for name in names}
            is_enough = works(document["system"], state, document["modules"]) != cuts
            if is_enough and not any(smaller <= chosen for smaller in found):
                found.append(chosen)
    return sorted(map(sorted, found))


def banks(count, width):
    groups = [[f"c{bank}.{index}" for index in range(width)] for bank in range(count)]
    risks = {name: 0.01 * (1 + index) for names in groups for index, name in enumerate(names)}
    return sparcs.Model(document_of({"series": [{"parallel": names} for names in groups]}, risks))


@pytest.mark.parametrize("coherent", [True, False])
def test_sets_match_enumeration_and_come_most_probable_first(coherent):
    for seed in range(50):
        document = random_document(random.Random(seed), coherent=coherent, networks=seed % 2)
        model = sparcs.Model(document)
        result = sparcs.exact(model, cuts=True, paths=True)
        few = sparcs.exact(model, cuts=True, paths=True, max_sets=2)
        for found, first, cuts in ((result.cuts, few.cuts, True), (result.paths, few.paths, False)):
            expected = least_sets(document, cuts=cuts)
            assert (found.count, sorted(found.sets)) == (len(expected), expected)
            risks = [[document["components"][x]["unreliability"] for x in s] for s in found.sets]
            chances = [math.prod(q if cuts else 1 - q for q in each) for each in risks]
            assert found.probabilities == pytest.approx(sorted(chances, reverse=True))
            assert found.probabilities == pytest.approx(chances)
            assert (first.count, first.sets) == (found.count, found.sets[:2])


def test_a_grid_has_one_path_set_for_each_self_avoiding_walk():
    # OEIS A007764.
    assert (
        sparcs.exact(sparcs.Model(grid(6, {"reliability": 0.9})), paths=True).paths.count == 1262816
    )


def test_sets_far_too_many_to_list_are_counted_exactly():
    result = sparcs.exact(banks(40, 10), paths=True, max_sets=5)
    assert result.paths.count == 10**40
    assert result.paths.sets[0] == sorted(f"c{bank}.0" for bank in range(40))
    assert "About 1.00e40 minimal path sets" in str(result)


def test_a_count_too_long_for_json_readers_is_given_by_its_logarithm():
    paths = json.loads(sparcs.exact(banks(4400, 10), paths=True, max_sets=0).to_json())["paths"]
    assert (paths["count"], paths["log10_count"]) == (None, pytest.approx(4400))


def test_a_set_that_cannot_happen_is_listed_last():
    document = document_of({"series": ["a", "b", "c"]}, {"a": 0.1, "b": 0, "c": 0.2})
    assert sparcs.exact(sparcs.Model(document), cuts=True).cuts.sets == [["c"], ["a"], ["b"]]


def test_sets_past_the_node_limit_cost_a_warning_and_not_the_probability(monkeypatch):
    monkeypatch.setenv("SPARCS_MAX_NODES", "2000")
    result = sparcs.exact(sparcs.Model(grid(5, {"reliability": 0.9})), cuts=True)
    assert result.reliability == pytest.approx(0.975556589505)
    assert result.to_dict()["cuts"] is None
    assert "minimal cut sets" in result.warnings[0]
    assert "SPARCS_MAX_NODES" in result.warnings[0]


def test_a_non_coherent_model_is_told_what_its_cut_sets_mean():
    document = document_of({"parallel": ["a", {"not": "b"}]}, {"a": 0.1, "b": 0.2})
    result = sparcs.exact(sparcs.Model(document), cuts=True)
    assert result.cuts.sets == [["a"]]
    assert "while all else works" in result.warnings[0]
