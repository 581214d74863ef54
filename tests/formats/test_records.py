import random

import pydantic
import pytest

import sparcs
from sparcs._model.evidence.rows import Origin, Records
from sparcs._model.model import build_model
from sparcs._model.resolve.records import EvidenceRecord
from sparcs._model.source import Source

MODEL = {
    "mission_time": "10 days",
    "system": {"series": ["pumps", "supply", "valve", "wire"]},
    "modules": {"pumps": {"parallel": ["p1", "p2", "p3"]}},
    "components": {
        "p1": {"successes": 18, "failures": 2, "prior": "jeffreys"},
        "p2": {"same_as": "p1", "demands": 2},
        "p3": {"same_as": "p2"},
        "supply": {"test_time": "4800 h", "failures": 1},
        "wire": {"unreliability": 1e-6},
    },
}
VALVE = {"component": "valve", "trials": 5, "failures": 0}


def added(*records, **components):
    source = Source(MODEL | {"components": MODEL["components"] | components})
    origin = Origin(key="records")
    rows = [EvidenceRecord(**record).row(origin, n) for n, record in enumerate(records, start=1)]
    return build_model(source, Records(rows))


def test_records_of_one_design_add_to_the_model_and_a_note_says_so():
    model = added(
        VALVE,
        {"component": "p3", "trials": 10, "failures": 1},
        {"component": "p1", "successes": 7, "failures": 3},
        {"component": "supply", "missions": 2.5, "failures": 0},
        {"component": "supply", "test_time": "1 week", "failures": 2},
    )
    components = model.to_dict()["components"]
    assert components["p1"] == {"trials": 40, "failures": 6, "prior": "jeffreys"}
    assert components["supply"] == {"test_time": f"{200 + 25 + 7} days", "failures": 3}
    assert components["valve"] == {"trials": 5, "failures": 0}
    assert model.warnings == [
        "the table's evidence is added to the model's own counts for p1, supply"
    ]


def test_the_sum_is_that_of_the_decimals_in_any_order():
    times = [0.1, 0.2, 1e9, 0.3, 1e-3] * 10
    records = [{"component": "valve", "test_time": time, "failures": 0} for time in times]
    total = "10000000006.01 days"
    for seed in range(3):
        random.Random(seed).shuffle(records)
        assert added(*records).to_dict()["components"]["valve"]["test_time"] == total


def test_records_fill_an_entry_that_has_no_counts():
    model = added(VALVE, valve={"prior": "classical", "demands": 3})
    expected = {"trials": 5, "failures": 0, "prior": "classical", "demands": 3}
    assert model.to_dict()["components"]["valve"] == expected


def test_records_from_before_a_redesign_are_left_out_and_counted():
    dated = [VALVE | {"date": day} for day in ("2024-02-29", "2024-03-01", "2025-01-01")]
    model = added(*dated, valve={"evidence_since": "2024-03-01"})
    assert model.to_dict()["components"]["valve"]["trials"] == 10
    assert model.warnings == ["records dated before evidence_since are left out: 1 of valve"]
    with pytest.raises(sparcs.InputError, match="has no date"):
        added(VALVE, valve={"evidence_since": "2024-03-01"})


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        ("wire", "'wire' is given by its unreliability"),
        ("supply", "'supply' has timed tests in the model"),
        ("valev", "did you mean 'valve'"),
    ],
)
def test_evidence_that_the_model_cannot_take_is_refused_by_name(component, cause):
    with pytest.raises(sparcs.InputError) as caught:
        added(VALVE, VALVE | {"component": component})
    [fault] = caught.value.faults
    assert fault.path[:2] == ("records", 1)
    assert cause in fault.cause


@pytest.mark.parametrize(
    "entry", [{"trials": 1, "failures": 3}, {"trials": 9}, {"failures": 1}, {"same_as": "valve"}]
)
def test_records_never_hide_a_fault_in_the_model(entry):
    with pytest.raises(sparcs.InputError, match=r"components\.valve"):
        added(VALVE, valve=entry)


@pytest.mark.parametrize(
    "change",
    [
        {"failures": 6},
        {"trials": None},
        {"missions": 3},
        {"trials": None, "test_time": "3 /hour"},
        {"date": "soon"},
        {"failure": 1},
    ],
)
def test_a_record_is_checked_by_itself(change):
    with pytest.raises(pydantic.ValidationError):
        EvidenceRecord(**VALVE | change)
