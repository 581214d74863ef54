"""The two methods in a result: which carries the verdict, their names, and the refusals."""

import pytest
from scipy import stats

import sparcs
from tests.support.numbers import near

NAMES = [f"p{j}" for j in range(12)]
SERIES = {
    "system": {"series": NAMES},
    "components": {name: {"trials": 45, "failures": 0} for name in NAMES},
    "requirement": {"reliability": 0.95, "confidence": 0.9},
}
COUNTS = {"trials": 30, "failures": 1}


def run(document, **keys):
    return sparcs.assess(sparcs.Model(document, **keys), trials=20_000)


def test_the_method_chooses_the_bound_and_the_verdict_and_nothing_else():
    bayesian, classical = run(SERIES), run(SERIES, method="confidence")
    assert bayesian.bound == bayesian.bayesian_bound == classical.bayesian_bound
    assert classical.bound == classical.confidence_bound == bayesian.confidence_bound
    assert classical.bound.reliability == near(0.1 ** (1 / 45), 1e-6)
    assert classical.lindstrom_madden.reliability == near(0.1 ** (1 / 45), 1e-9)
    assert (bayesian.requirement.met, classical.requirement.met) == (False, True)
    assert (bayesian.falls_short, classical.falls_short) == (True, False)
    assert classical.percentiles == bayesian.percentiles
    assert classical.requirement.probability == bayesian.requirement.probability == 0
    assert classical.provenance.digest != bayesian.provenance.digest
    assert sparcs.load_result(classical.to_dict()) == classical


def test_both_bounds_are_named_and_so_is_a_verdict_that_turns_on_the_choice():
    bayesian, classical = str(run(SERIES)), str(run(SERIES, method="confidence"))
    assert "the confidence bound meets it" in bayesian
    assert "needs no prior, reliability is at least 0.950" in bayesian
    assert "with 90% confidence (no prior)" in classical
    assert "the Bayesian bound misses it" in classical
    assert "Lindstrom-Madden" in classical
    easy = run(SERIES, requirement={"reliability": 0.5, "confidence": 0.9})
    assert not easy.verdict_turns_on_method
    assert "turns on" not in str(easy)


def test_the_confidence_bound_depends_on_no_prior_seed_or_way_of_running():
    document = {
        "system": {"series": ["a", {"parallel": ["b", "c"]}]},
        "components": {"a": {"missions": 70, "failures": 2}, "b": COUNTS, "c": COUNTS},
        "method": "confidence",
    }
    model = sparcs.Model(document)
    first = sparcs.assess(model, trials=20_000, workers=1)
    assert sparcs.assess(model, trials=20_000, workers=2, chunk_size=4096) == first
    other = sparcs.assess(sparcs.Model(document, prior="jeffreys"), trials=5000, seed=7)
    assert other.bound == first.bound
    low, high = first.bound.unreliability_interval
    assert low < first.bound.unreliability < high < 1.04 * low


def test_a_requirement_on_the_mean_has_no_confidence_bound_to_rest_on():
    with pytest.raises(sparcs.InputError, match="requirement: needs a confidence"):
        sparcs.Model(SERIES, method="confidence", requirement={"reliability": 0.9})


LIFE = {"life": "weibull", "failure_times": [30, 41, 55], "suspensions": [60]}
PAIR = {"parallel": ["a", "b"]}


@pytest.mark.parametrize(
    ("keys", "b", "named"),
    [
        ({"system": {"series": ["a", {"not": "b"}]}}, COUNTS, "`not` block (in system)"),
        ({}, {"unreliability": {"beta": {"a": 1, "b": 9}}}, "given distribution"),
        ({}, {**COUNTS, "prior": {"beta": {"a": 1, "b": 9}}}, "own prior (b)"),
        ({}, LIFE, "shape is fitted or uncertain (b)"),
        ({}, {**LIFE, "life": "lognormal"}, "lognormal life that is fitted to data (b)"),
        ({"measure": "instant"}, {"missions": 9, "failures": 1, "mttr": 2}, "repair"),
        ({"measure": "availability"}, {"missions": 9, "failures": 1}, "availability"),
        ({"system": {"standby": ["a", "b"]}}, {"same_as": "a"}, "standby block (a, b)"),
        (
            {"common_cause": {"g": {"members": ["a", "b"], "beta": {"beta": {"a": 1, "b": 9}}}}},
            {"same_as": "a"},
            "uncertain common-cause factor (g)",
        ),
        (
            {"system": {"at_least": 2, "of": ["m", "a", "b"]}, "modules": {"m": PAIR | COUNTS}},
            COUNTS,
            "shares a unit or a common cause with the rest (m)",
        ),
        ({"confidence": 0.3}, COUNTS, "confidence outside 50% to 99.99%"),
    ],
)
def test_what_it_cannot_take_is_named(keys, b, named):
    components = {"a": {"missions": 40, "failures": 1}, "b": b}
    document = {"system": PAIR, "components": components, "mission_time": 10, **keys}
    result = run(document)
    assert result.to_dict()["confidence_bound"] is None
    assert named in result.confidence_bound_reason
    assert named in " ".join(str(result).split())
    with pytest.raises(sparcs.InputError) as caught:
        run(document, method="confidence")
    assert [(fault.code, named in fault.cause) for fault in caught.value.faults] == [
        ("no_confidence_bound", True)
    ]


def test_a_bound_that_would_dwarf_the_run_waits_to_be_asked_for():
    components = {f"p{j}": {"trials": 10**4, "failures": int(j == 0)} for j in range(3000)}
    model = sparcs.Model(system={"series": list(components)}, components=components)
    result = sparcs.assess(model, trials=100)
    assert result.confidence_bound is None
    assert "--method confidence" in result.confidence_bound_reason


def test_an_untested_part_is_named_as_the_reason_for_a_bound_of_zero():
    components = {"a": COUNTS, "b": {"trials": 0, "failures": 0}}
    result = run({"system": {"series": ["a", "b"]}, "components": components}, method="confidence")
    assert result.bound.reliability == 0
    assert result.warnings[result.warning_codes.index("always_failing")].endswith(": b")


def test_the_fiducial_prior_does_not_pass_clean_tests_off_as_perfection():
    clean = {"system": "a", "components": {"a": {"missions": 100, "failures": 0}}}
    result = run(clean, prior="fiducial", method="confidence")
    assert result.bound.unreliability == near(stats.expon.cdf(stats.expon.ppf(0.95) / 100), 1e-9)
    assert str(result).startswith("Unreliability is at most 0.0295")


def test_a_comparison_judges_each_design_by_its_own_method():
    a, b = sparcs.Model(SERIES), sparcs.Model(SERIES, method="confidence")
    result = sparcs.compare(a, b, trials=20_000)
    assert (result.a.requirement.met, result.b.requirement.met) == (False, True)
    assert result.b.bound.reliability == near(0.1 ** (1 / 45), 1e-6)
    assert "models_differ" in result.warning_codes


@pytest.mark.parametrize(("hours", "met"), [(45, True), (47, False)])
def test_a_b_life_is_judged_at_its_own_time(hours, met):
    """Clean tests of 1,000 hours bound the rate by 0.0023, and so the B10 life by 45.8 hours."""
    requirement = {"b_life": 10, "at_least": hours, "confidence": 0.9}
    document = {"system": "a", "components": {"a": {"test_time": 1000, "failures": 0}}}
    result = run(document, mission_time=5, requirement=requirement, method="confidence")
    assert result.requirement.met is met


def test_flights_show_what_the_readme_says():
    flown = {"series": NAMES, "trials": 45, "failures": 0}
    result = run(
        SERIES, system=flown, components={name: {"trials": 0, "failures": 0} for name in NAMES}
    )
    assert round(result.confidence_bound.reliability, 3) == 0.95
    assert round(result.bayesian_bound.reliability, 2) == 0.7


def test_a_curve_refuses_rather_than_give_a_bayesian_verdict():
    with pytest.raises(sparcs.InputError, match="--method bayesian"):
        sparcs.curve(sparcs.Model(SERIES, method="confidence", mission_time=1))
