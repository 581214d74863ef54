"""Times and rates that carry a unit, such as `480 s` and `1e-5 /hour`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from sparcs._model.scalars import NUMERAL, shown, to_number

Dimension = Literal["time", "rate", "number"]

_HOUR = 3600
_SECONDS_IN = {
    "milliseconds": Fraction(1, 1000),
    "seconds": Fraction(1),
    "minutes": Fraction(60),
    "hours": Fraction(_HOUR),
    "days": Fraction(24 * _HOUR),
    "weeks": Fraction(168 * _HOUR),
    "months": Fraction(730 * _HOUR),
    "years": Fraction(8760 * _HOUR),
}
TIME_UNITS = tuple(_SECONDS_IN)
_SHORT_FORMS = {
    "milliseconds": ("ms", "msec"),
    "seconds": ("s", "sec", "secs"),
    "minutes": ("min", "mins"),
    "hours": ("h", "hr", "hrs"),
    "days": ("d",),
    "weeks": ("wk", "wks"),
    "months": ("mo",),
    "years": ("y", "yr", "yrs"),
}
_SPELLINGS = {
    spelling: unit
    for unit, short_forms in _SHORT_FORMS.items()
    for spelling in (unit, unit.removesuffix("s"), *short_forms)
}
# Failures in so many hours.
_RATE_UNITS = {"fit": 10**9, "fits": 10**9, "fpmh": 10**6}
_QUANTITY = re.compile(rf"({NUMERAL})\s*(/|(?<=\s)1\s*/|per\s)?\s*([^\W\d_]+)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Quantity:
    """`value` of `unit`, or for a rate, `value` in each `per` of `unit`."""

    value: float
    unit: str
    dimension: Dimension
    per: int = 1


def standard_unit(spelling: str) -> str:
    """Return a time unit's plural name. Another measure of use, such as `cycles`, stays as is."""
    return _SPELLINGS.get(spelling.strip().lower(), spelling.strip())


def is_time_unit(spelling: str) -> bool:
    return standard_unit(spelling) in _SECONDS_IN


def parse_quantity(text: str) -> Quantity | None:
    """Return the number and unit that the text spells, or None if it is no such thing."""
    found = _QUANTITY.fullmatch(text.strip())
    if not found:
        return None
    value, spelling = to_number(found[1]), found[3]
    if spelling.lower() in _RATE_UNITS and not found[2]:
        return Quantity(value, "hours", "rate", _RATE_UNITS[spelling.lower()])
    return Quantity(value, standard_unit(spelling), "rate" if found[2] else "time")


def unit_of_model(time_unit: str | None, mission_time: float | str | None) -> str | None:
    """Return the unit of a model's bare numbers: `time_unit`, or else that of `mission_time`."""
    if time_unit is not None:
        return standard_unit(time_unit)
    mission = parse_quantity(mission_time) if isinstance(mission_time, str) else None
    return mission.unit if mission else None


def in_unit(given: float | str, dimension: Dimension, unit: str | None) -> float:
    """Return a bare number as it is, and a quantity in the model's `unit`. Raises ValueError."""
    if not isinstance(given, str):
        return float(given)
    quantity = parse_quantity(given)
    if quantity is None:
        return to_number(given)
    if quantity.dimension != dimension:
        wanted = {
            "time": "a time, such as 480 s",
            "rate": "a rate, such as 1e-5 /hour",
            "number": "a number with no unit",
        }
        raise ValueError(f"must be {wanted[dimension]}, got {shown(given)}")
    ratio = ratio_of_units(quantity.unit, unit)
    factor = ratio if dimension == "time" else 1 / (ratio * quantity.per)
    return float(exact(quantity.value) * factor)


def exact(number: float) -> Fraction:
    """Return the decimal that was written, so that 0.1 and 0.2 add up to 0.3."""
    return Fraction(repr(number))


def ratio_of_units(unit: str, model_unit: str | None) -> Fraction:
    if model_unit and unit.lower().removesuffix("s") == model_unit.lower().removesuffix("s"):
        return Fraction(1)
    if unit not in _SECONDS_IN:
        raise ValueError(f"unknown unit {unit!r}; use one of {', '.join(_SECONDS_IN)}")
    if model_unit is None:
        raise ValueError(f"is in {unit}, but the model's unit is unknown; give time_unit")
    if model_unit not in _SECONDS_IN:
        raise ValueError(f"is in {unit}, which cannot be turned into the model's {model_unit!r}")
    return _SECONDS_IN[unit] / _SECONDS_IN[model_unit]


def unit_of_document(document: Mapping[str, Any]) -> str | None:
    """Return the model's unit of time: its own, or that of its mission or of a phase."""
    times = [document.get("mission_time"), *(it["duration"] for it in document.get("phases", ()))]
    with_unit = next((time for time in times if isinstance(time, str)), None)
    return unit_of_model(document.get("time_unit"), with_unit)
