"""Numbers as people should read them: no more digits than are known, and never a false 1."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Literal

Rounding = Literal["nearest", "down", "up"]

_MODES = {"nearest": ROUND_HALF_EVEN, "down": ROUND_FLOOR, "up": ROUND_CEILING}
_EXACT_DIGITS = 6
_MOST_NINES = 8


def quantity(value: float, error: float = 0.0, rounding: Rounding = "nearest") -> str:
    """Write a number to the decimal place of `error`, or to six digits if it has none."""
    if math.isinf(value):
        return "infinite"
    rounded = _rounded(value, error, rounding)
    if not error:
        rounded = rounded.normalize()
    if rounded and not -4 <= rounded.adjusted() < 9:
        return f"{rounded:e}".replace("e+", "e")
    return f"{rounded:,f}"


def probability(
    value: float, complement: float, error: float = 0.0, rounding: Rounding = "nearest"
) -> str:
    """Write a probability from both its sides, so that one near 1 keeps its meaning.

    Round a lower bound down and an upper bound up, so that the sentence stays true.
    """
    if value <= 0.5:
        return quantity(value, error, rounding)
    opposite: Rounding = {"nearest": "nearest", "down": "up", "up": "down"}[rounding]  # type: ignore[assignment]
    rest = _rounded(complement, error, opposite)
    if rest and rest.adjusted() < -_MOST_NINES:
        return f"1 - {quantity(complement, error, opposite)}"
    near_one = 1 - rest
    return f"{near_one if error else near_one.normalize():f}"


def percent(share: float, digits: int = 3) -> str:
    """Write a share as a percentage; only 0 and 1 themselves give 0% and 100%."""
    places = digits
    while share < 1 and places < 17 and float(f"{share * 100:.{places}g}") >= 100:
        places += 1
    return f"{float(f'{share * 100:.{places}g}'):.15g}%"


def natural_order(name: str) -> str:
    """Return a key that sorts x2 before x10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _rounded(value: float, error: float, rounding: Rounding) -> Decimal:
    if value == 0:
        return Decimal(0)
    # Fourteen digits drop the binary noise that would tip 0.1 + 0.2 upwards.
    number = Decimal(f"{value:.14g}")
    last_place = number.adjusted() - _EXACT_DIGITS + 1
    if error and math.isfinite(error):
        last_place = min(max(last_place, Decimal(error).adjusted()), number.adjusted())
    return number.quantize(Decimal(1).scaleb(last_place), _MODES[rounding])


def level(share: float) -> str:
    """Write a confidence that the user chose, with all its digits."""
    return percent(share, 12)


def roughly(number: float) -> str:
    """Write two significant digits, or a large number whole."""
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}".replace("e-0", "e-")


def signed(change: float) -> str:
    """Write a change roughly, with its sign."""
    return f"{'+' if change > 0 else '-'}{roughly(abs(change))}" if change else "0"
