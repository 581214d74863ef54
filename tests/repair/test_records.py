"""Repairs from a table give the model that the same counts give when they are written in it."""

import json

import pytest

import sparcs
from tests.repair.models import averaged

WRITTEN = {"test_time": 50_000, "failures": 3, "repairs": 3, "repair_time": 40}
FAILURES = {"test_time": 50_000, "failures": 3}
TABLES = {
    "totals": ({}, "component,test_time,failures,repairs,repair_time\na,50000,3,3,40\n"),
    "down time beside failures": (
        {},
        "part,hours,failures,Downtime (h)\na,30000,2,30\nb,15000,1,10\nb,5000,0,\n",
    ),
    "one row an outage": (
        FAILURES,
        "Equipment,Date,Down time,Cause\na,2025-01-03,10,seal\nb,2025-02-03,1 day,\na,,6,fuse\n",
    ),
    "with up times": (
        {},
        "tag;Hours run;Time to repair (min)\na;20000;600\nb;10000;300\na;5000;1500\nb;15000;\n",
    ),
    "added to the model's": (
        WRITTEN | {"repairs": 1, "repair_time": 4},
        "name,repairs,ttr\nb,2,36\n",
    ),
}


def loaded(folder, own, table, **keys):
    document = averaged({"parallel": ["a", "b"]}, {"a": WRITTEN, "b": {"same_as": "a"}}).to_dict()
    document["components"]["a"] = own
    (folder / "model.json").write_text(json.dumps(document))
    (folder / "log.csv").write_text(table)
    return sparcs.load(folder / "model.json", data=folder / "log.csv", **keys)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_written_counts(name, tmp_path):
    model = loaded(tmp_path, *TABLES[name])
    assert model.to_dict()["components"]["a"] == WRITTEN
    assert not [warning for warning in model.warnings if "--column" in warning]
    assert any("no failure: 5" in it for it in model.warnings) == (name == "with up times")


def test_records_in_memory_add_to_a_model():
    model = averaged("a", {"a": WRITTEN}).with_evidence([{"component": "a", "repair_time": "2 h"}])
    assert model.to_dict()["components"]["a"] == WRITTEN | {"repairs": 4, "repair_time": 42}


def test_a_model_of_reliability_passes_over_down_time_beside_its_tests(tmp_path):
    table = "part,hours,failures,down time\na,50000,3,about a day\n"
    model = loaded(tmp_path, {}, table, measure="reliability")
    assert model.to_dict()["components"]["a"] == FAILURES
    assert any("'down time' is not read" in warning for warning in model.warnings)
    with pytest.raises(sparcs.InputError, match="row 2, column 'down time'"):
        loaded(tmp_path, {}, table)


@pytest.mark.parametrize(
    ("own", "table", "keys", "words"),
    [
        (FAILURES, "part,down time\na,5\n", {"measure": "reliability"}, "measure: availability"),
        (FAILURES | {"mttr": 8}, "part,down time\na,5\n", {}, "given by its mttr"),
        ({"trials": 9, "failures": 1}, "part,down time\na,5\n", {}, "no constant failure rate"),
        (FAILURES, "part,down time\na,5\nb,\n", {}, "row 3, column 'down time': is empty"),
        ({}, "part,hours,failures,down time\na,100,0,5\n", {}, "no failure or repair"),
        ({}, "part,up time,down time\na,,5\n", {}, "give the time that it ran"),
    ],
)
def test_a_row_that_does_not_fit_is_refused(own, table, keys, words, tmp_path):
    with pytest.raises(sparcs.InputError, match=words):
        loaded(tmp_path, own, table, **keys)
