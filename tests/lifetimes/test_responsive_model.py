import pytest

import sparcs
from sparcs._model.model import responsive_of

BASE = {"kind": "responsive", "rows": 3, "stages": 2, "failure_rates": 1}


def test_a_file_gives_numbers_units_and_the_original_flags(tmp_path):
    path = tmp_path / "system.yaml"
    path.write_text(
        "kind: responsive\ntime_unit: h\nrows: 2\nstages: 3\nfailure_rates: [1e-4, 24 /day]\n"
        "spares: {explicit: {1: [5, 2]}}\nmoved_spare: 2\ndonor_keeps: 1\ntimes: [30 min, 2]\n"
    )
    model = sparcs.load(path)
    system = responsive_of(model)
    assert (system.failure_rates, system.times) == ((1e-4, 1), (0.5, 2))
    assert (system.moved_spare, system.donor_keeps_fallback) == ("take_over", 1)
    assert ("Failure rates", "0.0001, 1 per hour") in system.summary()
    assert sparcs.Model(model.to_dict()) == model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"row": 3}, "row: unknown key; did you mean 'rows'"),
        ({"rows": 1}, "rows: must be 2 or more"),
        ({"stages": 20_000}, "stages: rows times stages may be 50,000"),
        ({"failure_rates": 0}, "failure_rates: must be above 0"),
        ({"failure_rates": [1, "inf", 1]}, "failure_rates[1]: must be a finite number"),
        ({"failure_rates": [1, 1]}, "failure_rates: must be one number, or one for each"),
        ({"failure_rates": "1 /h"}, "give time_unit"),
        ({"min_working": 4}, "min_working: must be from 2 to the 3 rows"),
        ({"donor_keeps": 0}, "donor_keeps: must be 1 or more"),
        ({"spare_use": "steal"}, "spare_use: must be 'move' or 'borrow'"),
        ({"missing": [7]}, "missing[0]: must be a unit from 1 to 6, got 7"),
        ({"missing": [1, 1]}, "missing[1]: unit 1 is given twice"),
        ({"missing": [1, 3, 5]}, "leaves stage 1 with 0"),
        ({"missing": [2, 4], "min_working": 3}, "leaves stage 2 with 1"),
        ({"spares": {}}, "spares: needs exactly one"),
        ({"spares": {"pattern": [1], "explicit": {}}}, "spares: needs exactly one"),
        ({"spares": {"pattern": [1, 0]}}, "spares.pattern[1]: must be a unit"),
        ({"spares": {"row_patterns": [[1]]}}, "needs a list for each of the 3 rows"),
        ({"spares": {"explicit": {9: [1]}}}, "must be a slot from 1 to 6"),
        ({"spares": {"explicit": {"1": [1], "01": [2]}}}, "slot 1 is given twice"),
        ({"spares": {"explicit": {"1": [1], 1: [2]}}}, "gives a slot twice"),
        ({"spares": {"random": {"length": 10**6}}}, "entries in all"),
        (
            {"stages": 1, "spares": {"random": {"length": 1, "exclude_own_stage": True}}},
            "needs more than one stage",
        ),
        ({"times": [-1]}, "times[0]: cannot be negative"),
    ],
)
def test_a_bad_document_is_refused_by_key(changes, message):
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.Model(BASE, **changes)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("order", "message"), [([2, 2], "given twice"), ([7], "from 1 to 6"), ([1], "is missing")]
)
def test_an_impossible_order_of_failures_is_refused(order, message):
    with pytest.raises(sparcs.InputError, match=message):
        sparcs.assess(sparcs.Model(BASE, missing=[1]), fail=order)


def test_only_a_responsive_model_has_a_trace():
    model = sparcs.Model(system="a", components={"a": {"reliability": 0.5}})
    with pytest.raises(sparcs.InputError, match="responsive"):
        sparcs.assess(model, trace=True)
