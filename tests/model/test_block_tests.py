"""Tests of a whole module or system, as a model and its records give them."""

import pytest

import sparcs
from sparcs._model.block_tests import BlockTests
from sparcs._model.blocks import Series
from sparcs._model.model import definition_of

PARTS = {name: {"trials": 10, "failures": 1} for name in "abx"}


def model(system=None, pair=None, **keys):
    return sparcs.Model(
        {
            "system": {"series": ["x", "pair"], **(system or {})},
            "modules": {"pair": {"parallel": ["a", "b"], **(pair or {})}},
            "components": PARTS,
        },
        **keys,
    )


def test_modules_come_before_the_system_and_a_cost_alone_is_no_evidence():
    found = definition_of(model({"test_cost": 40}, {"successes": 29, "failures": 1}))
    pair, system = found.block_tests
    assert pair == BlockTests("pair", "pair", 30, 1)
    assert system == BlockTests("system", Series(("x", "pair")), 0, 0, 40.0)
    assert found.tested_blocks == [pair]


def test_rows_of_a_table_add_to_a_module_and_to_the_system(tmp_path):
    table = tmp_path / "flights.csv"
    table.write_text("component,trials,failures\nsystem,40,1\npair,7,0\nsystem,5,0\n")
    loaded = model(pair={"trials": 3, "failures": 1}).with_evidence(table)
    assert loaded == model({"trials": 45, "failures": 1}, {"trials": 10, "failures": 1})


def test_a_system_that_is_one_name_takes_rows_too():
    plain = sparcs.Model(system="a", components={"a": PARTS["a"]})
    loaded = plain.with_evidence([{"component": "system", "trials": 4, "failures": 0}])
    assert loaded.to_dict()["system"] == {"series": ["a"], "trials": 4, "failures": 0}


def test_a_component_called_system_keeps_its_rows():
    named = sparcs.Model(
        system={"series": ["system"], "trials": 2, "failures": 0},
        components={"system": PARTS["a"]},
    )
    found = definition_of(
        named.with_evidence([{"component": "system", "trials": 4, "failures": 0}])
    )
    assert found.units["system"].design.counts.trials == 14
    assert [(tests.name, tests.trials) for tests in found.block_tests] == [("the system", 2)]


def test_only_a_part_under_a_tested_block_may_be_blank():
    tests = {"trials": 5, "failures": 0}
    blank = model(pair=tests, components=PARTS | {"a": {}})
    assert [warning.code for warning in blank.warnings] == ["untested_parts"]
    with pytest.raises(sparcs.InputError, match=r"components\.x: needs test counts or a value"):
        model(pair=tests, components=PARTS | {"x": {}})


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ({"trials": 3, "failures": 4}, r"system\.failures: more failures \(4\) than trials"),
        ({"trials": 3}, "has trials but no failures"),
        ({"failures": 0}, "needs one of trials, successes"),
        (
            {"series": ["x", {"parallel": ["a", "b"], "trials": 3, "failures": 0}]},
            "name this block under modules",
        ),
    ],
)
def test_faulty_tests_are_refused_at_their_place(system, message):
    with pytest.raises(sparcs.InputError, match=message):
        model(system)


def test_a_block_takes_no_time_on_test():
    with pytest.raises(sparcs.InputError, match="pass/fail tests of whole missions, not timed"):
        model().with_evidence([{"component": "pair", "missions": 4, "failures": 0}])


def test_the_tests_of_an_unused_module_are_not_dropped_in_silence():
    unused = model({"series": ["x"]}, {"trials": 5, "failures": 0})
    assert "unused_block_tests" in [warning.code for warning in unused.warnings]


def test_what_cannot_take_such_tests_names_them(tmp_path):
    tested = model(pair={"trials": 5, "failures": 0})
    for attempt in (
        lambda: tested.save(tmp_path / "model.xml"),
        lambda: tested.posterior("a"),
        lambda: sparcs.compare(model(), tested),
        lambda: sparcs.survival(tested),
        lambda: sparcs.assess(tested, generator="lee1977"),
    ):
        with pytest.raises(sparcs.InputError, match=r"a whole module or system \(pair\)"):
            attempt()
    assert tested.posterior("x").mean == pytest.approx(10 / 12)
