import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparcs
from sparcs._lifetimes.life import mean_life
from sparcs._lifetimes.shorthand import parse_life
from tests.support.numbers import near

VALUES = {"a": 0.5, "A": 4, "pump_1": 2, "λ1": 0.1, "n": 3}


@pytest.mark.parametrize(
    ("expression", "mean"),
    [
        (" exp ( .5 )\n+\tErlang{2 , 1e0}", 4),
        ("mix[.5*zero, .5*Exp(a)]", 1),
        ("EXP[a]+EXP[A]+EXP[pump_1]+EXP[λ1]", 12.75),
        ("ERLANG[n+1, 1+2*3-8/4]", 0.8),
        ("EXP[-(1-3)/2/2]", 2),
        ("MIX{1-a*EXP[1], a*a*2*((EXP[1])+EXP[1])}", 1.5),
        ("MIX{a*(1-a)*EXP[1]+EXP[1], 3/4*MIX{1*EXP[.5]}}+EXP[1]", 3),
        ("MIX{0*NEVER, 1*EXP[1]}", 1),
        ("MIX{.333333333*EXP[1], .666666666*EXP[.25]}", 3),
        ("@pair = EXP[1]+EXP[1]; @two = @pair+@pair; MIX{a*@two, a*(@pair)}", 3),
        ("MIX{1*" * 99 + "EXP[1]" + "}" * 99, 1),
    ],
)
def test_spelling_is_tolerant(expression, mean):
    assert mean_life(parse_life(expression, VALUES).life) == near(mean, rel=1e-14)


@pytest.mark.parametrize(
    ("expression", "column", "cause"),
    [
        ("", 1, "expected a life"),
        ("EXP[1]+", 8, "found the end"),
        ("EXP[0]", 5, "rate must be above 0"),
        ("EXP[1]+EXP[a-1]", 12, "rate must be above 0, got -0.5"),
        ("EXP[1/1e999]", 7, "must be finite"),
        ("EXP[1e200*1e200]", 10, "must be finite"),
        ("EXP[1/(a-a)]", 6, "division by zero"),
        ("EXP[pump_2]", 5, "did you mean 'pump_1'"),
        ("EXP[nan]", 5, "has no value"),
        ("EXP[1 2]", 7, "expected ']'"),
        ("EXP[1)", 6, "to close the '[' at column 4"),
        ("EXP 1", 5, "an opening bracket"),
        ("EXP[1] EXP[2]", 8, "expected '+' or the end"),
        ("ERLANG[0,1]", 8, "whole number from 1"),
        ("ERLANG[2.5,1]", 8, "whole number from 1"),
        ("ERLANG[1e12,1]", 8, "whole number from 1"),
        ("ERLANG[2]", 9, "a rate after the count"),
        ("MIX{1.5*ZERO, -.5*ZERO}", 15, "weight must be 0 or more"),
        ("ZERO+MIX{.5*ZERO, .49999999*ZERO}", 6, "add up to 1, got 0.99999999"),
        ("MIX{EXP[1]}", 5, "starts with its weight"),
        ("WEIBULL[1,2]", 1, "expected a life"),
        ("EXP[__import__('os')]", 5, "has no value"),
        ("EXP[2**3]", 7, "a number or a name"),
        ("@a=@a;@a", 4, "not defined before"),
        ("@a=ZERO;@a=ZERO;@a", 9, "defined twice"),
        pytest.param("(" * 50_000, 101, "nest more than 100", id="deep"),
    ],
)
def test_an_error_points_at_its_character(expression, column, cause):
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.survival(expression, values=VALUES)
    (fault,) = caught.value.faults
    assert (fault.path, fault.column) == (("expression",), column)
    assert cause in fault.cause


def test_the_caret_stands_under_the_fault_on_its_own_line():
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.survival("EXP[1] +\n" + "EXP[2] + " * 20 + "EXP[$]")
    first, quoted, caret = str(caught.value).splitlines()
    assert first.startswith("line 2, column 185")
    assert quoted[caret.index("^")] == "$"


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ({"times": [1, -1]}, ("times", 1)),
        ({"times": [float("nan")]}, ("times", 0)),
        ({"times": ["3 h"]}, ("times", 0)),
        ({"times": []}, ("times",)),
        ({"values": {"a": float("inf")}}, ("values", "a")),
        ({"values": {"mix": 1}}, ("values", "mix")),
        ({"simulate": 0}, ("simulate",)),
    ],
)
def test_a_bad_option_is_named(options, path):
    with pytest.raises(sparcs.InputError) as caught:
        sparcs.survival("EXP[1]", **options)
    assert caught.value.faults[0].path == path


def test_a_value_that_is_not_used_draws_a_warning():
    assert sparcs.survival("EXP[a]", values={"a": 1, "b": 2}).warnings == [
        "the expression does not use b"
    ]


PIECES = ["EXP[", "ERLANG[2,", "MIX{1*", "ZERO", "@a", "1e308", *"[](){},;=+-*/a01.\n\x00é"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_a_life_or_a_placed_error(text):
    try:
        found = mean_life(parse_life(text, VALUES).life) >= 0
    except sparcs.InputError as error:
        found = 1 <= error.faults[0].column <= len(text) + 1
    assert found
