"""Life records as JSON gives them, on their way into a model."""

import numpy as np
import pytest

import sparcs
from sparcs._model.evidence.rows import Origin, Records
from sparcs._model.model import build_model
from sparcs._model.resolve.records import EvidenceRecord
from sparcs._model.source import Source

WEIBULL = {"life": "weibull", "shape": 2}


def model_with(records, entry=WEIBULL, mission=100):
    origin = Origin(key="records")
    rows = [
        EvidenceRecord(component="a", **record).row(origin, number)
        for number, record in enumerate(records, start=1)
    ]
    document = {
        "mission_time": mission,
        "time_unit": "h",
        "system": "a",
        "components": {"a": entry},
    }
    return build_model(Source(document), Records(rows))


def lives_in(records, entry=WEIBULL):
    found = model_with(records, entry).to_dict()["components"]["a"]
    return {key: value for key, value in found.items() if key not in entry}


def life(time, state, **more):
    return {"time": time, "state": state, **more}


def codes_of(model):
    return [warning.code for warning in model.warnings]


@pytest.mark.parametrize(
    ("seen", "expected"),
    [
        ([life(1000, "S"), life(1500, "S")], {"suspensions": [1500]}),
        ([life("2 days", "S"), life(47, "S")], {"suspensions": [48]}),
        ([life(1000, "S"), life(1200, "F"), life(1200, "F")], {"failure_times": [1200]}),
        (
            [life(30, "S"), life("2 days", "F", after=0), life(60, "left censored")],
            {"failure_times": [{"after": 30, "before": 48}]},
        ),
        ([life(40, "F"), life(50, "F", after=30)], {"failure_times": [40]}),
    ],
)
def test_the_rows_of_one_serial_number_are_one_life_in_any_order(seen, expected):
    records = [record | {"serial": 7} for record in seen]
    assert lives_in(records) == lives_in(records[::-1]) == expected


def test_other_serial_numbers_and_none_are_other_units():
    records = [life(10, "S", serial="x"), life(10, "S", serial="y"), life(10, "S", count=3)]
    assert lives_in(records) == {"suspensions": [{"time": 10, "count": 5}]}


@pytest.mark.parametrize(
    "second", [life(900, "S"), life(700, "F"), life(100, "S", count=2), life(800, "F", after=600)]
)
@pytest.mark.parametrize("entry", [WEIBULL, {}])
def test_rows_that_cannot_be_of_one_life_are_refused(second, entry):
    with pytest.raises(sparcs.InputError) as refusal:
        model_with([life(500, "F", serial="x"), second | {"serial": "x"}], entry)
    fault = refusal.value.faults[0]
    assert (fault.code, fault.path) == ("serial_conflict", ("records", 1, "serial"))


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (life(5, 1), "must be F for failed or S for suspended"),
        ({"time": 5}, "needs a time and a state"),
        (life(5, "F", failures=1), "takes no counts"),
        (life(5, "F", after=6), "later than the age"),
        (life(5, "interval"), "needs the age at the earlier one"),
        (life("5 /h", "F"), "must be a time"),
        (life(0, "F"), "must be above 0"),
        ({"test_time": 5, "failures": 1}, "needs each unit's time and state"),
    ],
)
def test_a_record_that_is_no_life_is_refused(record, cause):
    with pytest.raises(ValueError, match=cause):
        model_with([record])


def test_with_no_life_law_they_are_time_on_test_and_say_so():
    records = [
        life(100, "S", count=3),
        life("1 day", "F", count=2),
        life(80, "F", after=50),
        life(10, "S", serial="x"),
        life(20, "S", serial="x"),
        {"test_time": 1000, "failures": 1},
    ]
    assert lives_in(records, {}) == {"test_time": 300 + 48 + 50 + 20 + 1000, "failures": 4}
    assert codes_of(model_with(records, {})).count("lives_as_time_on_test") == 2


def test_wear_is_noticed_and_a_constant_rate_is_seldom_doubted():
    random = np.random.default_rng(0)

    def is_doubted(shape):
        ages = 1000 * random.weibull(shape, 40)
        records = [life(age, "F") if age < 1000 else life(1000, "S") for age in ages.tolist()]
        return "not_a_constant_rate" in codes_of(model_with(records, {}))

    assert all(is_doubted(shape) for shape in (0.4, 0.4, 3, 3))
    assert sum(is_doubted(1) for _ in range(100)) <= 12


def test_a_serial_number_is_the_same_in_another_case_or_without_its_zeros():
    serials = ["007", 7, "ab-1", "AB-1", "\uff21B-1"]
    records = [life(10 + age, "S", serial=serial) for age, serial in enumerate(serials)]
    assert lives_in(records) == {"suspensions": [11, 14]}
