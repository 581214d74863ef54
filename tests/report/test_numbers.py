from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparcs._report.estimates import in_time_unit
from sparcs._text.numbers import percent, probability, quantity


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (quantity(1234.5678, error=0.3), "1,234.6"),
        (quantity(3e-18), "3e-18"),
        (probability(0.87012, 0.12988, error=1e-4), "0.8701"),
        (probability(0.9999999, 1e-7, error=1e-3), "0.9999999"),
        (probability(1.0, 3e-18), "1 - 3e-18"),
        (probability(1.0, 0.0), "1"),
        (percent(0.99999), "99.999%"),
        (percent(1.0, 2), "100%"),
    ],
)
def test_numbers_show_only_the_digits_that_are_known(written, expected):
    assert written == expected


@given(st.floats(1e-8, 1 - 1e-8), st.floats(1e-12, 1))
def test_a_lower_bound_is_never_rounded_up(value, error):
    written = Decimal(probability(value, 1 - value, error, "down"))
    assert written <= Decimal(value) + Decimal("1e-14")
    assert written < 1


def test_one_of_a_time_unit_is_singular():
    assert [in_time_unit(text, "years") for text in ("1", "1.5")] == ["1 year", "1.5 years"]
