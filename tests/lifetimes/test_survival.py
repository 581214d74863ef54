import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import sparcs
from tests.lifetimes import reference

PAIR = "EXP[a+b] + MIX{a/(a+b)*EXP[b], b/(a+b)*EXP[a]}"
SPARED = (
    "EXP[L] + MIX{a/L*(EXP[L] + MIX{a/L*EXP[b+c], b/L*EXP[a+c], c/L*ZERO}), "
    "b/L*(EXP[a+c] + MIX{a/(a+c)*EXP[a+c], c/(a+c)*ZERO}), c/L*ZERO}"
)
CLOSE = "+".join(f"EXP[1.{step:03}]" for step in range(50))
WIDE = "+".join(f"EXP[1e{power}]" for power in range(-6, 4))
THESIS = "ERLANG[3,.1]+ERLANG[2,.2]+EXP[.3]"
VALUES = {"a": 0.1, "b": 0.2, "c": 0.3, "L": 0.6}


def chances(expression, time, **values):
    (point,) = sparcs.survival(expression, [time], values=values).points
    return point.survival, point.failure


def closely(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-260)


@pytest.mark.parametrize(
    ("expression", "time", "survival", "failure"),
    [
        ("EXP[.1]+EXP[.1]", 10, 0.735758882343, 0.264241117657),
        ("ERLANG[3,.1]", 10, 0.919698602929, 0.0803013970714),
        ("EXP[.1]+EXP[.2]", 10, 0.600423599106, 0.399576400894),
        ("EXP[.1]+EXP[.2]+EXP[.3]", 10, 0.747419542172, 0.252580457828),
        ("ERLANG[2,.1]+EXP[.2]", 10, 0.871094165579, 0.128905834421),
        ("ERLANG[2,.1]+ERLANG[2,.2]", 10, 0.947346982656, 0.0526530173437),
        (THESIS, 10, 0.995799650147, 0.00420034985265),
        (PAIR, 10, 0.45342765604, 0.54657234396),
        (SPARED, 5, 0.210407320927, 0.789592679073),
        ("MIX{1/3*EXP[.2]+EXP[.3], 2/3*(EXP[.1]+EXP[.3])}", 10, 0.45342765604, 0.54657234396),
        ("MIX{.25*ZERO, .75*EXP[2]}", 0, 0.75, 0.25),
        ("EXP[1]+EXP[1.000000001]+EXP[1.000000002]", 2, 0.676676415642, 0.323323584358),
        ("ERLANG[50,1]", 10, 1, 1.85472688387e-19),
        ("ERLANG[50,1]", 200, 1.69279799589e-37, 1),
        (CLOSE, 50, 0.41391052049, 0.58608947951),
        (WIDE, 1, 1, 9.26999736087e-26),
        (WIDE, 1e6, 0.413337328076, 0.586662671924),
        (WIDE, 1e8, 4.17981321292e-44, 1),
        ("EXP[1e-6]+EXP[1e3]", 1e6, 0.367879441539, 0.632120558461),
        ("EXP[1e-6]+EXP[2e-6]+EXP[3e-6]", 1, 1, 9.99998500001e-19),
    ],
)
def test_the_reference_table_holds_on_both_sides(expression, time, survival, failure):
    assert chances(expression, time, **VALUES) == closely((survival, failure))


def test_the_curve_printed_by_bartens_is_reproduced():
    printed = [1, 0.995799, 0.925259, 0.739626, 0.50891, 0.311271, 0.174439, 0.091597, 0.045784]
    result = sparcs.survival(THESIS, np.arange(0, 90, 10))
    assert [point.survival for point in result.points] == pytest.approx(printed, abs=1e-6)
    assert result.mean == pytest.approx(30 + 10 + 10 / 3)


# A life is its text, with its expansion into weighted lists of stages.
rates = st.builds(
    lambda power, gap: 10.0**power * (1 + gap),
    st.integers(-6, 3),
    st.sampled_from([0, 1e-12, 1e-9, 1e-4, 0.37]),
)
leaves = st.just(("ZERO", [(1, [])])) | st.builds(
    lambda count, rate: (f"ERLANG[{count},{rate!r}]", [(1, [rate] * count)]),
    st.integers(1, 2),
    rates,
)


def added(first, second):
    ways = [(mpmath.mpf(p) * q, a + b) for p, a in first[1] for q, b in second[1]]
    return f"{first[0]}+{second[0]}", ways


def mixed(weight, first, second):
    ways = [(mpmath.mpf(weight) * p, a) for p, a in first[1]]
    ways += [(mpmath.mpf(1 - weight) * p, b) for p, b in second[1]]
    return f"MIX{{{weight!r}*{first[0]}, (1-{weight!r})*({second[0]})}}", ways


lives = st.recursive(
    leaves,
    lambda life: (
        st.builds(added, life, life)
        | st.builds(mixed, st.sampled_from([0, 1e-30, 1e-6, 0.3, 0.5]), life, life)
    ),
    max_leaves=7,
)


@settings(max_examples=150)
@given(lives, st.floats(-5, 8))
def test_any_expression_agrees_with_mpmath(life, power):
    text, ways = life
    assert chances(text, 10**power) == closely(reference.mixed_chances(ways, 10**power))


@pytest.mark.parametrize(("count", "time"), [(120, 1), (300, 50), (3000, 2000), (3000, 4500)])
def test_many_stages_agree_with_the_gamma_distribution(count, time):
    expected = special.gammaincc(count, time), special.gammainc(count, time)
    assert chances(f"ERLANG[{count},1]", time) == closely(expected)


def test_times_keep_their_order_and_may_be_extreme():
    points = sparcs.survival("EXP[2]", [1e100, 0, 1e-200, 0]).points
    found = [side for point in points for side in (point.survival, point.failure)]
    assert found == closely([0, 1, 1, 0, 1, 2e-200, 1, 0])


def test_a_life_that_may_never_end_has_no_mean():
    result = sparcs.survival("MIX{.25*NEVER, .75*EXP[1]}", [1e9], simulate=100)
    assert result.points[0].survival == closely(0.25)
    assert result.to_dict()["mean"] is None
    assert result.simulation.mean is None


def test_zero_has_failed_at_time_zero():
    result = sparcs.survival("ZERO", [0], simulate=10)
    assert (result.mean, result.points[0].failure, result.points[0].simulated.failure) == (0, 1, 1)


def test_without_times_the_table_covers_the_life():
    points = sparcs.survival(THESIS).points
    assert [point.time for point in points[:3]] == [0, 10, 20]
    assert points[-1].survival < 0.01


@pytest.mark.parametrize("expression", [SPARED, THESIS, "@x = MIX{.3*ZERO, .7*EXP[a]}; @x + @x"])
def test_the_simulation_agrees_within_its_standard_errors(expression):
    result = sparcs.survival(expression, [5, 9], values=VALUES, simulate=400_000, seed=3)
    for point in result.points:
        share = point.simulated.survival
        assert point.simulated.standard_error == pytest.approx(math.sqrt(share * (1 - share) / 4e5))
        assert abs(share - point.survival) < 4.5 * point.simulated.standard_error
    assert abs(result.simulation.mean - result.mean) < 4.5 * result.simulation.standard_error


def test_one_seed_gives_one_simulation():
    first, again, other = (sparcs.survival(THESIS, simulate=99, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.simulation.mean != other.simulation.mean


DOUBLING = "@0=EXP[1];" + "".join(f"@{n + 1}=@{n}+@{n};" for n in range(200)) + "@200"


@pytest.mark.parametrize(
    ("expression", "options", "cause"),
    [
        (DOUBLING, {}, "exponential stages"),
        ("+".join(["MIX{.5*ZERO,.5*EXP[1]}"] * 3000), {}, "joined in more than"),
        ("ERLANG[9000,1]+EXP[1e9]", {}, "stages are too many"),
        ("EXP[1e-300]+EXP[1e300]", {"times": [1e100]}, "too far apart"),
        ("+".join(["EXP[1]"] * 100), {"simulate": 1e8}, "can be simulated"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_huge_life_is_refused_rather_than_left_to_hang(expression, options, cause):
    with pytest.raises(sparcs.LimitError, match=cause):
        sparcs.survival(expression, **options)
