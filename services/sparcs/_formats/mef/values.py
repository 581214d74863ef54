"""What an expression comes to: a number, or one of the few uses of a deviate that a model has."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from sparcs._errors import Fault
from sparcs._formats.mef.catalogue import Entry
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.laws import weibull


@dataclass(frozen=True, slots=True, eq=False)
class Deviate:
    """One draw a trial. `distribution` is as in a model document."""

    distribution: dict[str, Any]
    element: Element
    owner: Entry


@dataclass(frozen=True, slots=True)
class Product:
    """factor * deviate ** power.

    The factor is proportional to the mission time raised to `time_power`, which is NaN where it
    depends on the mission time in any other way. `unit` is declared by a parameter. A draw that
    `is_capped` at 1 can serve only as a probability, which a model caps in any case. A
    product of two values in different units `is_mixed`, until another factor may have converted it.
    """

    factor: float
    deviate: Deviate | None = None
    power: int = 0
    time_power: float = 0
    unit: str | None = None
    is_capped: bool = False
    is_mixed: bool = False


@dataclass(frozen=True, slots=True)
class Survival:
    """exp(-rate * time)."""

    rate: Product
    time: Product


@dataclass(frozen=True, slots=True)
class WearOut:
    """The chance that a Weibull life has ended. Only `scale` and `shape` may be drawn."""

    scale: Product
    shape: Product
    start: Product
    time: Product


@dataclass(frozen=True, slots=True)
class Complement:
    """1 - of. Kept as written, so that a tiny chance on either side keeps its digits."""

    of: "Product | Survival | WearOut | Power"


@dataclass(frozen=True, slots=True)
class Power:
    """A random chance of passing one demand, raised to the number of demands."""

    base: Product | Complement
    demands: int


# A fault is a value too: it matters only if the top event turns out to need it.
Value = Product | Survival | WearOut | Complement | Power | Fault
_Form = TypeVar("_Form", bound=Product | Survival | WearOut | Complement | Power)


def complement(value: Product | Survival | WearOut | Complement | Power) -> Value:
    return value.of if isinstance(value, Complement) else Complement(value)


def as_product(value: Value) -> Product | None:
    """Return the value as a product, working it out if it is constant."""
    match value:
        case Product():
            return value
        case Survival(rate, time) | Complement(Survival(rate, time)):
            if rate.deviate or time.deviate:
                return None
            exponent = -rate.factor * time.factor
            number = math.exp(exponent) if isinstance(value, Survival) else -math.expm1(exponent)
            return derived(number, [rate, time])
        case WearOut(Product(deviate=None) as scale, Product(deviate=None) as shape, start, time):
            inputs = [scale, shape, start, time]
            return derived(weibull(*(part.factor for part in inputs)), inputs)
        case Complement(WearOut() as life):
            return (ended := as_product(life)) and as_product(Complement(ended))
        case Complement(Product(deviate=None) as inner):
            return derived(1 - inner.factor, [inner])
    return None


def derived(number: float, inputs: list[Product]) -> Product:
    """Return a constant that was worked out from `inputs`."""
    follows_time = any(part.time_power != 0 for part in inputs)
    return Product(number + 0.0, time_power=math.nan if follows_time else 0)


def multiplied(left: Product, right: Product, exponent: int = 1) -> Product | None:
    """Return left * right ** exponent, unless that combines two draws."""
    if (left.deviate and right.deviate) or left.is_capped or right.is_capped:
        return None
    return Product(
        left.factor * right.factor if exponent == 1 else left.factor / right.factor,
        left.deviate or right.deviate,
        left.power + exponent * right.power,
        left.time_power + exponent * right.time_power,
    )


def for_this_time_only(value: _Form) -> _Form:
    """Mark a value that the mission time has picked from several."""
    changed: Any
    if isinstance(value, Product):
        changed = replace(value, time_power=math.nan)
    elif isinstance(value, Survival | WearOut):
        changed = replace(value, time=for_this_time_only(value.time))
    elif isinstance(value, Complement):
        changed = Complement(for_this_time_only(value.of))
    else:
        changed = Power(for_this_time_only(value.base), value.demands)
    return cast(_Form, changed)
