"""The causes of a move, beside assessments that change one thing at a time."""

from collections import Counter
from statistics import fmean

import pytest
from scipy import stats

import sparcs
from sparcs._analyses.assessment.request import RunRequest
from sparcs._analyses.changes import attribution
from sparcs._analyses.changes.explain import Assessed, Update, explain
from sparcs._analyses.runner import run_request
from sparcs._model.evidence.pass_fail import PassFailTests

PLANT = {
    "mission_time": 100,
    "time_unit": "hours",
    "requirement": {"reliability": 0.97, "confidence": 0.9},
    "system": {"series": ["valve", "relay", "pumps", "power", "alarms"]},
    "modules": {
        "pumps": {"at_least": 2, "of": ["p1", "p2", "p3"]},
        "power": {"standby": ["mains", "diesel"], "switch": "breaker"},
        "alarms": {"parallel": ["bell", "horn", "lamp"]},
    },
    "parameters": {"wear": {"lognormal": {"median": 1e-3, "error_factor": 3}}},
    "common_cause": {"intake": {"members": ["p1", "p2", "p3"], "beta": 0.1}},
    "components": {
        "valve": {"trials": 2000, "failures": 4, "demands": 2},
        "relay": {"unreliability": "wear"},
        "p1": {"trials": 400, "failures": 6},
        "p2": {"same_as": "p1"},
        "p3": {"same_as": "p1"},
        "mains": {"test_time": 20_000, "failures": 8},
        "diesel": {"test_time": 9000, "failures": 6},
        "breaker": {"trials": 300, "failures": 5},
        "bell": {"trials": 500, "failures": 1},
        "horn": {"trials": 500, "failures": 2},
        "lamp": {"trials": 500, "failures": 3},
    },
}
WEEK = {
    "valve": {"trials": 3000, "failures": 4, "demands": 2},
    "p1": {"trials": 450, "failures": 14},
    "mains": {"test_time": 24_000, "failures": 19},
    "lamp": {"trials": 5000, "failures": 3},
}


def plant(**edits):
    """Edits to a section are merged into it, and None removes an entry."""
    document = PLANT | edits
    for section in edits.keys() & {"components", "modules", "parameters", "common_cause"}:
        merged = PLANT[section] | edits[section]
        document[section] = {name: entry for name, entry in merged.items() if entry}
    return sparcs.Model(document)


def run(model, trials=20_000, seed=0, slopes=True):
    request = RunRequest(model=model, trials=trials, seed=seed, slopes=slopes)
    return Assessed(model, sparcs.Assessment(**run_request(request, workers=1)))


def after_tests(*names):
    return run(plant(components={name: WEEK[name] for name in names}))


@pytest.fixture(scope="module")
def before():
    return run(plant())


def test_effects_add_up_and_match_assessments_of_one_change_at_a_time(before):
    after = after_tests(*WEEK)
    changes = explain(before, after, [])
    found = {cause.component: cause.effect for cause in changes.causes}
    assert sum(found.values()) == pytest.approx(changes.move)
    for name in WEEK:
        first = after_tests(name).result.bound.reliability - before.result.bound.reliability
        rest = after_tests(*WEEK.keys() - {name})
        last = after.result.bound.reliability - rest.result.bound.reliability
        assert found[name] == pytest.approx(fmean([first, last]), rel=0.15, abs=1e-6), name
    assert list(found) == ["p1", "mains", "valve", "lamp"]
    assert "evidence on p1, mains; partly offset by evidence on valve" in changes.summary


@pytest.mark.parametrize("move", [-0.008, -0.012, -1e-18])
def test_the_error_of_a_large_effect_is_not_laid_on_a_trifle(move):
    found = attribution.adding_up_to(move, {"large": 1.25 * move, "trifle": -1e-5 * move})
    assert sum(found.values()) == pytest.approx(move, rel=1e-12, abs=0)
    assert found["trifle"] == pytest.approx(-1e-5 * move, rel=0.3, abs=0)


def test_results_with_no_slopes_still_have_their_causes_named():
    def ring(failures):
        cuts = [[f"c{i}", f"c{(i + 1) % 9}", f"c{(i + 3) % 9}"] for i in range(9)]
        parts = {f"c{i}": {"trials": 50, "failures": 1 + failures * i * (i < 3)} for i in range(9)}
        return run(sparcs.Model({"system": {"cuts": cuts}, "components": parts}), slopes=False)

    causes = explain(ring(0), ring(3), []).causes
    assert [(it.component, it.effect) for it in causes] == [("c2", None), ("c1", None)]


@pytest.mark.parametrize(
    ("edits", "text"),
    [
        ({"prior": "jeffreys"}, "the prior is now jeffreys, and was uniform"),
        ({"mission_time": 200}, "the mission is now 200 hours, and was 100 hours"),
        ({"requirement": {"reliability": 0.97, "confidence": 0.8}}, "now at 80% confidence"),
        ({"parameters": {"wear": {"uniform": {"low": 0, "high": 0.1}}}}, "relay: its given value"),
        (
            {"common_cause": {"intake": None}},
            "intake: the common cause of p1, p2, p3 was removed",
        ),
        ({"modules": {"pumps": {"parallel": ["p1", "p2", "p3"]}}}, "p1: its place in pumps"),
        (
            {
                "modules": {"power": {"standby": ["mains", "diesel"]}},
                "components": {"breaker": None},
            },
            "breaker: removed from power",
        ),
        ({"components": {"valve": {"trials": 2000, "failures": 4}}}, "number of demands fell"),
        ({"components": {"horn": {"same_as": "bell"}}}, "horn: now the same as bell"),
        ({"components": {"bell": {"reliability": 0.9}}}, "bell: now a given value"),
        (
            {"components": {"bell": {"trials": 500, "failures": 1, "prior": "classical"}}},
            "bell: its prior changed",
        ),
        (
            {"components": {"diesel": {"test_time": 9500, "failures": 7}}},
            "diesel: new evidence of 1 failure in 500 hours, making 7 failures in 9,500 hours",
        ),
    ],
)
def test_every_kind_of_edit_is_named(before, edits, text):
    changes = explain(before, run(plant(**edits)), [])
    assert text in changes.causes[0].text
    assert "Monte Carlo" not in changes.summary


def test_another_order_of_members_is_no_cause(before):
    shuffled = plant(modules={"alarms": {"parallel": ["lamp", "bell", "horn"]}})
    assert explain(before, run(shuffled), []).causes == []


def test_another_seed_is_named_as_the_cause(before):
    assert "the seed is now 1, and was 0" in explain(before, run(plant(), seed=1), []).summary


def test_a_turned_verdict_is_said(before):
    after = run(plant(components={"valve": {"trials": 2100, "failures": 60, "demands": 2}}))
    assert explain(before, after, []).summary.endswith("The requirement is now missed.")


def surprises_of(before, *records):
    trials, failures = map(sum, zip((500, 1), *records, strict=True))
    now = plant(components={"bell": {"trials": trials, "failures": failures}})
    batches = {"bell": Counter(PassFailTests(*record) for record in records)}
    return explain(None, before, [Update(before.model, now, batches)]).surprises


def test_a_bad_batch_is_not_drowned_by_clean_tests(before):
    assert surprises_of(before, (1010, 3)) == []
    (surprise,) = surprises_of(before, (1000, 0), (10, 3))
    assert (surprise.trials, surprise.failures) == (10, 3)
    assert surprise.probability == pytest.approx(stats.betabinom(10, 2, 500).sf(2), rel=1e-6)


def test_one_failure_among_many_single_trials_is_no_surprise(before):
    assert surprises_of(before, (1, 1))[0].probability == pytest.approx(2 / 502)
    assert surprises_of(before, (1, 1), *[(1, 0)] * 99) == []


def test_a_redesign_is_named_and_is_not_taken_for_more_tests_of_the_old_design():
    valve = {"trials": 2500, "failures": 4, "demands": 2, "evidence_since": "2025-03-01"}
    (cause,) = explain(run(plant()), run(plant(components={"valve": valve})), []).causes
    assert cause.text == (
        "valve: its evidence_since is now 2025-03-01; "
        "now 4 failures in 2,500 trials, and was 4 failures in 2,000 trials"
    )


def test_causes_are_in_the_terms_that_the_model_uses():
    edits = {"mains": {"test_time": "1200020 minutes", "failures": 8}}
    after = plant(requirement={"unreliability": 0.02, "confidence": 0.9}, components=edits)
    assert [cause.text for cause in explain(run(plant()), run(after), []).causes] == [
        "mains: new evidence of 0 failures in 0.333333 hours, making 8 failures in 20,000.3 hours",
        "the requirement is now that unreliability is at most 0.02, "
        "and was that reliability is at least 0.97",
    ]
