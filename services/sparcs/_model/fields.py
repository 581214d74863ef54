"""The kinds of value in a model document. Each is checked into plain JSON data."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from sparcs._model.limits import MAX_COUNT, MAX_MAGNITUDE
from sparcs._model.scalars import (
    looks_like_number,
    shown,
    to_name,
    to_number,
    to_whole_number,
)
from sparcs._model.units import parse_quantity


def complement(probability: float | str) -> float:
    """Return 1 - x for the decimal that was written, not for its nearest float."""
    return float(1 - Decimal(str(probability)))


def is_parameter_name(value: object) -> bool:
    """Say whether text where a number may stand can only be a parameter's name."""
    return isinstance(value, str) and not (looks_like_number(value) or parse_quantity(value))


def to_amount(value: object) -> float:
    number = to_number(value)
    if number < 0:
        raise ValueError(f"cannot be negative, got {shown(value)}")
    if number > MAX_MAGNITUDE:
        raise ValueError(f"must be {MAX_MAGNITUDE:g} or less, got {shown(value)}")
    return int(number) if number.is_integer() and number <= MAX_COUNT else number


def _positive(value: object) -> float:
    number = to_amount(value)
    if number < 1 / MAX_MAGNITUDE:
        least = f"{1 / MAX_MAGNITUDE:g} or more" if number else "above 0"
        raise ValueError(f"must be {least}, got {shown(value)}")
    return number


def to_count(value: object) -> int:
    number = to_whole_number(value)
    if not 0 <= number <= MAX_COUNT:
        rule = "cannot be negative" if number < 0 else f"must be {MAX_COUNT:.0e} or less"
        raise ValueError(f"{rule}, got {shown(value)}")
    return number


def _precise(value: object) -> float | str:
    """Keep as text a probability with more nines than a float can hold."""
    number = to_amount(value)
    if isinstance(value, str) and 0.999 < number <= 1 and Decimal(value) != Decimal(repr(number)):
        return value.strip()
    return number


def _share(value: object) -> float | str:
    number = _precise(value)
    if not 0 < Decimal(number) < 1:
        hint = f"; for {number}%, write {float(number) / 100:g}" if 1 < float(number) < 100 else ""
        raise ValueError(f"must be above 0 and below 1, got {shown(value)}{hint}")
    return number


def _with_unit(check: Callable[[object], float | str]) -> Callable[[object], float | str]:
    def checked(value: object) -> float | str:
        if isinstance(value, str) and (quantity := parse_quantity(value)):
            check(quantity.value)
            return " ".join(value.split())
        return check(value)

    return checked


def _amount_or_name(value: object) -> float | str:
    return to_name(value) if is_parameter_name(value) else _with_unit(_precise)(value)


def _section(value: object) -> object:
    """Let a section be empty, and keep the keys 7 and "7" from becoming one in silence."""
    if value is None:
        return {}
    if isinstance(value, Mapping):
        for key in value:
            if isinstance(key, int) and str(key) in value:
                raise ValueError(f"has the name {key} twice, as a number and as text")
    return value


_FROM_ZERO = WithJsonSchema({"type": ["number", "string"], "minimum": 0})
_ABOVE_ZERO = WithJsonSchema({"type": ["number", "string"], "exclusiveMinimum": 0})

Count = Annotated[int, PlainValidator(to_count), WithJsonSchema({"type": "integer", "minimum": 0})]
Amount = Annotated[float, PlainValidator(to_amount), _FROM_ZERO]
Positive = Annotated[float, PlainValidator(_positive), _ABOVE_ZERO]
Share = Annotated[float | str, PlainValidator(_share), _ABOVE_ZERO]
# A number in the model's unit, or text such as "480 s".
Measured = Annotated[int | float | str, PlainValidator(_with_unit(to_amount)), _FROM_ZERO]
PositiveMeasured = Annotated[float | str, PlainValidator(_with_unit(_positive)), _ABOVE_ZERO]
MeasuredOrName = Annotated[float | str, PlainValidator(_amount_or_name), _FROM_ZERO]
EMPTY_IF_BLANK = BeforeValidator(_section)
