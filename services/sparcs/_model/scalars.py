"""Names and numbers as pydantic types. Each also accepts text, which is all that YAML gives."""

import math
import re
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Annotated

from pydantic import BeforeValidator, ValidationInfo

from sparcs._model.limits import MAX_NAME_LENGTH

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
NUMERAL = rf"[+-]?(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{{1,4}})?"
_NUMERAL = re.compile(NUMERAL)
_LONE_POINT = re.compile(r"\+?[1-9][0-9]{0,2}\.000")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)
_UNFIT_FOR_A_NAME = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_UNFIT_FOR_TEXT = re.compile(r"[\x00\ud800-\udfff]")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MOST_SHOWN = 60


def shown(value: object) -> str:
    """Write a bad value for a message, briefly."""
    if value is None:
        return "nothing"
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge number"
    text = value if isinstance(value, str) and _NUMERAL.fullmatch(value) else repr(value)
    return text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]}..."


def looks_like_number(text: str) -> bool:
    return bool(_NUMERAL.fullmatch(text) or _NOT_FINITE.fullmatch(text))


def to_number(value: object) -> float:
    """Return a finite float, or raise ValueError with the cause."""
    if isinstance(value, str) and _NUMERAL.fullmatch(value.strip()):
        number = float(value)
        if number == 0 and Decimal(value):
            raise ValueError(f"is too small to hold, got {shown(value)}")
    elif isinstance(value, str) and _NOT_FINITE.fullmatch(value.strip()):
        number = math.nan
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        raise ValueError(f"must be a number, got {shown(value)}{spelling_hint(value)}")
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, got {shown(value)}")
    return number + 0.0  # No negative zero.


def to_whole_number(value: object) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    number = to_number(value)
    exact = Decimal(value) if isinstance(value, str) else Decimal(number)
    if exact != exact.to_integral_value():
        raise ValueError(f"must be a whole number, got {shown(value)}")
    return int(exact)


def may_be_thousands(value: object) -> bool:
    """Say whether this is text such as 1.000, which is a thousand in half the world."""
    return isinstance(value, str) and bool(_LONE_POINT.fullmatch(value.strip()))


def to_name(value: object) -> str:
    if isinstance(value, Integral) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        hint = "; put it in quotes" if isinstance(value, bool | float) else ""
        if isinstance(value, list):
            hint = "; a block of several is written {series: [..]} or {parallel: [..]}"
        raise ValueError(f"must be a name, got {shown(value)}{hint}")
    if not value.strip():
        raise ValueError("a name cannot be blank")
    if len(value) > MAX_NAME_LENGTH:
        raise ValueError(f"a name may have {MAX_NAME_LENGTH} characters, got {len(value):,}")
    if _UNFIT_FOR_A_NAME.search(value):
        raise ValueError(f"a name cannot hold control characters, got {shown(value)}")
    return value


def _to_text(value: object) -> str:
    if value is None or isinstance(value, int | float):
        return "" if value is None else str(value)
    if not isinstance(value, str) or _UNFIT_FOR_TEXT.search(value):
        raise ValueError(f"must be plain text, got {shown(value)}")
    return value


def _to_flag(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and value.lower() in _FLAGS:
        return _FLAGS[value.lower()]
    raise ValueError(f"must be true or false, got {shown(value)}")


def _to_day(value: object) -> str:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value.isoformat()
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"must be a date such as 2025-03-31, got {shown(value)}") from None


def spelling_hint(value: object) -> str:
    if isinstance(value, str) and value.endswith("%"):
        return "; write a share as a fraction, such as 0.95"
    if isinstance(value, str) and re.fullmatch(r"[0-9.,]+", value):
        return "; use a decimal point, and no thousands separator"
    if isinstance(value, str) and re.match(rf"{NUMERAL}\s.*[^\W\d_]", value):
        return "; a unit is written as in 480 s, 1e-5 /hour, 150 FIT or 3 FPMH"
    return ""


def _to_reference(value: object, info: ValidationInfo) -> str:
    name = to_name(value)
    return name if info.context is None else str(info.context(name))


Name = Annotated[str, BeforeValidator(to_name)]
# The use of a component's or a module's name. A check's context is a function that sees each.
Reference = Annotated[str, BeforeValidator(_to_reference)]
Text = Annotated[str, BeforeValidator(_to_text)]
Number = Annotated[float, BeforeValidator(to_number)]
WholeNumber = Annotated[int, BeforeValidator(to_whole_number)]
Flag = Annotated[bool, BeforeValidator(_to_flag)]
# A date, kept as ISO text.
Day = Annotated[str, BeforeValidator(_to_day)]
