"""A basic event's probability, in the terms of a model's component."""

import math
from dataclasses import dataclass

from sparcs._errors import Fault
from sparcs._formats.mef.catalogue import Entry
from sparcs._formats.mef.values import (
    Complement,
    Power,
    Product,
    Survival,
    Value,
    WearOut,
    as_product,
    complement,
    multiplied,
)


@dataclass(frozen=True, slots=True)
class Belief:
    """`x` is a constant, a multiple of a deviate, or for a rate or an MTBF the deviate itself.

    `exposure` is the operating time or the demands. `is_faithful_in_time` says whether the
    component changes with the mission time as the expression does.
    """

    measure: str
    x: Product
    exposure: float = 1
    is_faithful_in_time: bool = True
    # A Weibull life, whose `x` is its scale.
    life: WearOut | None = None
    # The keys of a repaired or proof-tested component, which take the place of `x`.
    repaired: dict[str, Product] | None = None

    @property
    def is_timed(self) -> bool:
        return self.measure in ("failure_rate", "mtbf")


def belief_in(value: Value, owner: Entry, mission_time: float) -> Belief | Fault:
    belief = value if isinstance(value, Fault) else _matched(value, mission_time)
    if belief is None:
        return owner.element.fault(
            f"{owner.title} does arithmetic on a random deviate, which is not supported"
        )
    if isinstance(belief, Belief) and not (belief.is_timed or belief.life):
        number = belief.x.factor
        if number < 0 or (number > 1 and not belief.x.deviate):
            shown = number if belief.measure == "unreliability" else 1 - number
            got = "a negative multiple of a deviate" if belief.x.deviate else f"{shown:g}"
            return owner.element.fault(f"{owner.title} must be between 0 and 1, got {got}")
    return belief


def _matched(value: Value, mission_time: float) -> Belief | None:
    match value:
        case WearOut(scale, shape, start, time):
            is_steady = scale.time_power == shape.time_power == start.time_power == 0
            if (is_faithful := is_steady and time.time_power == 1) or not as_product(value):
                return Belief("scale", scale, time.factor, is_faithful, value)
        case Complement(Survival(rate, time)):
            return _timed(rate, time, mission_time)
        case Complement(Product() as passes):
            return _on_demand("reliability", passes, 1)
        case Complement(Power(Product() as passes, demands)):
            return _on_demand("reliability", passes, demands)
        case Complement(Power(Complement(Product() as fails), demands)):
            return _on_demand("unreliability", fails, demands)
    product = as_product(value)
    return _on_demand("unreliability", product, 1) if product else None


def _on_demand(measure: str, x: Product, demands: int) -> Belief | None:
    if x.deviate and x.power != 1:
        return None
    return Belief(measure, x if x.factor else Product(0.0), demands, x.time_power == 0)


def _timed(rate: Product, time: Product, mission_time: float) -> Belief | None:
    hazard = multiplied(rate, time)
    if hazard is None or not math.isfinite(hazard.factor):
        return None
    if hazard.factor == 0:
        return Belief("unreliability", Product(0.0), 1, hazard.time_power in (0, 1))
    if hazard.deviate:
        measure = "failure_rate" if hazard.power == 1 else "mtbf"
        draw = Product(1.0, hazard.deviate, 1)
        return Belief(measure, draw, hazard.factor, hazard.time_power == 1)
    if time.time_power == 1 and rate.time_power == 0:
        return Belief("failure_rate", rate, time.factor)
    if hazard.time_power == 1:
        return Belief("failure_rate", Product(hazard.factor / mission_time), mission_time)
    survival = Survival(rate, time)
    measure, smaller = ("unreliability", complement(survival))
    if hazard.factor > 1:
        measure, smaller = "reliability", survival
    chance = as_product(smaller)
    return Belief(measure, chance, 1, hazard.time_power == 0) if chance else None
