"""The chances of a diagram's events in one trial, as recorded operands."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sparcs._model.chances import Chance
from sparcs._model.common_cause import share_of_total
from sparcs._model.definition import CommonCauseGroup, Unit
from sparcs._model.distributions import Beta, Constant, Variable
from sparcs._model.ops import AT_MEANS, TINY, Curve
from sparcs._sampling.compile.operands import (
    Mapped,
    Operand,
    Polyline,
    Stream,
    Value,
    clip,
    exp,
    hazard,
    is_well_below_one,
    log,
    risk,
)
from sparcs._sampling.compile.spares import record_standby
from sparcs._sampling.compile.variables import record_beta, record_variable
from sparcs._sampling.kernel.operations import Draw, Operation
from sparcs._sampling.random.tables import curve_table
from sparcs._structure.diagram.flat import CommonCauseEvent, Event, StandbyEvent
from sparcs._structure.diagram.legs import between, ends_of
from sparcs._structure.diagram.redesign import units_in


def variables_of(event: Event) -> Iterator[Variable]:
    yield from (variable for unit in units_in(event) for variable in unit.law.variables)
    if isinstance(event, CommonCauseEvent):
        yield from event.group.factors


class EventRecorder:
    """Records each variable once, so that all its users share a trial's draw.

    It is the `Ops` through which a law records its chances.
    """

    def __init__(self, tabulated: bool, pinned: Mapping[str, Value]) -> None:
        self._tabulated, self._pinned = tabulated, pinned
        self._draws: dict[str, tuple[Value, Value | None]] = {}
        self._units: dict[tuple[object, ...], Chance[Value]] = {}
        self._curves: dict[tuple[str, Curve], Value] = {}
        self._shared: dict[object, Any] = {}
        self._shares: dict[tuple[str, int], Value] = {}

    def chances(self, event: Event) -> Chance[Value]:
        if not isinstance(event, Unit) and (ends := ends_of(event)):
            return between(self.chances(ends[0]), self.chances(ends[1]), self)
        match event:
            case Unit():
                return self._unit(event)
            case CommonCauseEvent():
                share = self._share(event.group, len(event.members))
                works, fails = self._unit(event.unit)
                return Chance((1 - share) + share * works, share * fails)
            case StandbyEvent():
                switch = self._unit(event.switch) if event.switch else None
                return record_standby(event, switch, self._exposure)

    def _unit(self, unit: Unit) -> Chance[Value]:
        key = unit.design.name, unit.use, unit.regime
        if key not in self._units:
            self._units[key] = unit.law.chances(unit.use, self)
        return self._units[key]

    def _exposure(self, unit: Unit) -> Value:
        hazard: Value = unit.law.hazard(unit.use, self) if unit.exposure else 0.0
        return hazard

    def _share(self, group: CommonCauseGroup, size: int) -> Value:
        if (group.name, size) not in self._shares:
            if group.method == "alpha":
                # The formula scales these to add up to 1, so they need not be probabilities.
                values = [self.value(factor) for factor in group.factors]
                factors = [_above_zero(value) for value in values]
            else:
                factors = [self.probability(factor)[0] for factor in group.factors]
            self._shares[group.name, size] = share_of_total(group, size, factors)
        return self._shares[group.name, size]

    def exp(self, x: Value) -> Value:
        return exp(x) if isinstance(x, Operand) else AT_MEANS.exp(x)

    def log(self, x: Value) -> Value:
        return log(x) if isinstance(x, Operand) else AT_MEANS.log(x)

    def clip(self, x: Value, low: float, high: float) -> Value:
        return clip(x, low, high)

    def interpolate(self, x: Value, xs: Sequence[float], ys: Sequence[float]) -> Value:
        return Polyline(x, xs, ys) if isinstance(x, Operand) else AT_MEANS.interpolate(x, xs, ys)

    def hazard(self, chance: Chance[Value]) -> Value:
        return hazard(*chance)

    def normal_hazard(self, z: Value) -> Value:
        if isinstance(z, Operand):
            return Operand(Operation.NORMAL_HAZARD, (z,))
        return float(AT_MEANS.normal_hazard(z))

    def mapped(self, variable: Variable, curve: Curve) -> Value:
        if (name := variable.name) in self._pinned:
            return float(curve(self._pinned[name]))
        if (name, curve) not in self._curves:
            self._curves[name, curve] = Mapped(Draw.TABLE, Stream(name), curve_table(curve))
        return self._curves[name, curve]

    def surviving(self, hazard: Value) -> Chance[Value]:
        fails = risk(hazard)
        return Chance(1 - fails if is_well_below_one(fails) else exp(-1.0 * hazard), fails)

    def shared(self, key: object, make: Callable[[], Any]) -> Any:
        if (found := self._shared.get(key)) is None:
            found = self._shared[key] = make()
        return found

    def value(self, variable: Variable) -> Value:
        return self._draw(variable)[0]

    def probability(self, variable: Variable) -> tuple[Value, Value]:
        value, rest = self._draw(variable)
        if rest is None:
            value = value if is_well_below_one(value) else clip(value, 0.0, 1.0)
            rest = 1 - value
        return value, rest

    def _draw(self, variable: Variable) -> tuple[Value, Value | None]:
        """Return the draw, and its complement if the sampler gives that too."""
        name, distribution = variable.name, variable.distribution
        if name in self._pinned:
            value = self._pinned[name]
            return value if isinstance(value, Operand) else float(value), None
        if isinstance(distribution, Constant):
            return float(distribution.value), None
        if name not in self._draws:
            if isinstance(distribution, Beta):
                sides = record_beta(name, distribution.a, distribution.b, self._tabulated)
                self._draws[name] = sides
            else:
                self._draws[name] = record_variable(variable, self._tabulated), None
        return self._draws[name]


def _above_zero(value: Value) -> Value:
    return clip(value, TINY, math.inf) if isinstance(value, Operand) else value
