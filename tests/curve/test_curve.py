import math

import numpy as np
import pytest
from scipy import stats

import sparcs
from sparcs._analyses.curve import size
from sparcs._report.presenting import view_of
from sparcs._report.view import Band, Chart, Line, Mark
from tests.support.cases import CASES
from tests.support.numbers import near

# Its rate per mission of 10 hours is Gamma(3, 100).
TIMED = {"missions": 99, "failures": 2}
RATE = stats.gamma(3, scale=1 / 100)
TRIALS = 100_000


def series(*components, **keys):
    named = {f"c{number}": component for number, component in enumerate(components)}
    return sparcs.Model(
        mission_time=10, time_unit="hours", system={"series": list(named)}, components=named, **keys
    )


def test_every_time_uses_the_draws_of_the_assessment(tmp_path):
    model = series(TIMED)
    sparcs.assess(model, trials=TRIALS, seed=2, samples=tmp_path / "samples.npy")
    rates = -np.log1p(-np.load(tmp_path / "samples.npy"))
    for point in sparcs.curve(model, [0, 1e-9, 10, 250, 20_000], trials=TRIALS, seed=2).points:
        hazards, percents = rates * point.time / 10, [row.percent for row in point.percentiles]
        works = np.percentile(np.exp(-hazards), percents, method="hazen")
        fails = np.percentile(-np.expm1(-hazards), 100 - np.array(percents), method="hazen")
        np.testing.assert_allclose([row.reliability for row in point.percentiles], works, 1e-10)
        np.testing.assert_allclose([row.unreliability for row in point.percentiles], fails, 1e-10)
        assert point.mean == pytest.approx(np.exp(-hazards).mean(), rel=1e-10, abs=0)
        assert point.lower.reliability == point.percentile(5).reliability
        assert point.upper.reliability == point.percentile(95).reliability


def test_operating_times_scale_and_pass_fail_parts_do_not_age():
    model = series({"failure_rate": 0.01, "operating_time": 2}, {"reliability": 0.9, "demands": 2})
    found = [point.mean for point in sparcs.curve(model, [0, "2 days"], trials=1).points]
    assert found == near([0.81, 0.81 * math.exp(-0.01 * 48 / 5)], rel=1e-13)


def test_a_standby_pair_follows_its_closed_form():
    unit = {"failure_rate": 0.01}
    model = sparcs.Model(
        mission_time=100, system={"standby": ["a", "b"]}, components={"a": unit, "b": unit}
    )
    for point in sparcs.curve(model, trials=10).points:
        assert point.mean == near(stats.gamma.sf(point.time / 100, 2), rel=1e-12)


@pytest.mark.parametrize("target", [0.999999, 0.9, 0.01])
@pytest.mark.parametrize("trials", [500, 300_000])
def test_the_crossing_is_where_the_samples_own_bound_meets_the_requirement(target, trials):
    model = series(
        TIMED,
        {"trials": 10**8, "failures": 0},
        requirement={"reliability": target, "confidence": 0.9},
    )
    crossing = sparcs.curve(model, [10], trials=trials).crossing
    early, late = crossing.interval
    assert early < crossing.time < late
    step = (late - early) / 20
    before, after = sparcs.curve(
        model, [crossing.time - step, crossing.time + step], trials=trials
    ).points
    assert before.lower.reliability > target > after.lower.reliability
    expected = -10 * math.log(target) / RATE.ppf(0.9)
    assert crossing.time == pytest.approx(expected, abs=late - early + 0.02 * expected)


def test_a_requirement_without_confidence_is_crossed_by_the_mean():
    crossing = sparcs.curve(
        series(TIMED, requirement={"reliability": 0.5}), [1], trials=TRIALS
    ).crossing
    early, late = crossing.interval
    assert crossing.time == pytest.approx(1000 * (2 ** (1 / 3) - 1), abs=late - early)
    assert late - early < 0.01 * crossing.time


def test_a_fixed_rate_crosses_at_its_exact_time():
    model = series({"failure_rate": 1e-3}, requirement={"reliability": 0.9, "confidence": 0.9})
    crossing = sparcs.curve(model, [1], trials=1).crossing
    assert (crossing.time, *crossing.interval) == pytest.approx(
        [1000 * math.log(1 / 0.9)] * 3, 1e-9
    )


@pytest.mark.parametrize(
    ("components", "time", "words"),
    [
        ((TIMED, {"reliability": 0.5}), 0, "is worse than 0.9 from the start"),
        (({"trials": 500, "failures": 1},), None, "never reaches 0.9"),
    ],
)
def test_a_requirement_may_never_hold_or_always_hold(components, time, words):
    model = series(*components, requirement={"reliability": 0.9, "confidence": 0.9})
    result = sparcs.curve(model, [5], trials=5000)
    assert (result.crossing.time, *result.crossing.interval) == (time,) * 3
    assert words in str(result)


def test_the_verdict_is_that_of_the_assessment_and_the_plot_marks_the_crossing():
    requirement = {"reliability": 0.97, "confidence": 0.9}
    model = sparcs.Model(sparcs.load(CASES / "series_parallel.yaml"), requirement=requirement)
    result = sparcs.curve(model, trials=TRIALS)
    assert result.requirement == sparcs.assess(model, trials=TRIALS).requirement
    assert result == sparcs.curve(model, trials=TRIALS, workers=3, chunk_size=20_000)
    assert [point.time for point in result.points] == list(range(0, 181, 9))
    (chart,) = (part for part in view_of(result).parts if isinstance(part, Chart))
    assert isinstance(chart.layers[0], Band)
    marks = {layer.axis: layer.value for layer in chart.layers if isinstance(layer, Mark)}
    assert marks == {"y": 0.97, "x": result.crossing.time}


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1, -1], {}, r"times\[1\]: cannot be negative"),
        ([math.nan], {}, "must be a finite number"),
        (["3 furlongs"], {}, "unknown unit"),
        ([1e20], {}, "missions or less"),
        ([], {}, "cannot be empty"),
        (range(100), {"trials": 1e9}, "ask for 21 times at most"),
    ],
)
def test_bad_times_are_refused(times, options, message):
    with pytest.raises(sparcs.InputError, match=message):
        sparcs.curve(series(TIMED), times, **options)


def test_a_model_without_a_mission_time_is_refused():
    with pytest.raises(sparcs.InputError, match="needs the model's mission_time"):
        sparcs.curve(sparcs.Model(system="a", components={"a": TIMED}), [1])


def test_too_many_copies_of_a_diagram_are_refused_and_the_search_takes_fewer(monkeypatch):
    model = series(TIMED, TIMED, requirement={"reliability": 0.9, "confidence": 0.9})
    expected = sparcs.curve(model, [5, 10], trials=2000)
    # The diagram has five values, so fifteen copies fit: fewer than the search starts with.
    monkeypatch.setattr(size, "MOST_VALUES", 75)
    assert sparcs.curve(model, [5, 10], trials=2000) == expected
    with pytest.raises(sparcs.LimitError, match="ask for 2 at most"):
        sparcs.curve(model, [5, 10, 15], trials=2000)


@pytest.mark.parametrize(("times", "style"), [([1, 10, 100], "points"), (None, "solid")])
def test_a_few_times_are_not_joined_by_a_line(times, style):
    parts = view_of(sparcs.curve(series(TIMED), times, trials=100)).parts
    (chart,) = (part for part in parts if isinstance(part, Chart))
    assert {layer.style for layer in chart.layers if isinstance(layer, Line)} == {style}


@pytest.mark.parametrize("rate", [1e-9, 1e-3, 0.03, 50])
def test_a_bent_curve_crosses_at_its_exact_time_near_the_mission_or_far_from_it(rate):
    model = sparcs.Model(
        mission_time=10,
        requirement={"reliability": 0.5},
        system={"series": ["valve", {"parallel": ["a", "b"]}]},
        components={
            "valve": {"reliability": 0.6},
            "a": {"failure_rate": rate},
            "b": {"same_as": "a"},
        },
    )
    expected = -math.log(1 - math.sqrt(1 - 0.5 / 0.6)) / rate
    assert sparcs.curve(model, [1], trials=1).crossing.time == pytest.approx(expected, rel=1e-8)
