"""The chances of a diagram's events in one trial, as recorded operands."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import add
from typing import NamedTuple

from sparcs._model.common_cause import share_of_total
from sparcs._model.definition import CommonCauseGroup, Design, Unit
from sparcs._model.distributions import Beta, Constant, Variable
from sparcs._sampling.compile.operands import (
    Operand,
    Value,
    clip,
    exp,
    hazard,
    is_well_below_one,
    risk,
)
from sparcs._sampling.compile.variables import record_beta, record_variable
from sparcs._sampling.kernel.operations import Operation
from sparcs._structure.diagram.flat import CommonCauseEvent, Event, StandbyEvent
from sparcs._structure.diagram.redesign import units_in

# A divisor that underflowed to zero counts as this.
_TINY = 1e-300


class Sides(NamedTuple):
    works: Value
    fails: Value


def variables_of(event: Event) -> Iterator[Variable]:
    yield from (unit.design.variable for unit in units_in(event))
    if isinstance(event, CommonCauseEvent):
        yield from event.group.factors


class EventRecorder:
    """Records each variable once, so that all its users share a trial's draw."""

    def __init__(self, tabulated: bool, pinned: Mapping[str, float]) -> None:
        self._tabulated, self._pinned = tabulated, pinned
        self._draws: dict[str, tuple[Value, Value | None]] = {}
        self._units: dict[tuple[str, float], Sides] = {}
        self._shares: dict[tuple[str, int], Value] = {}

    def chances(self, event: Event) -> Sides:
        match event:
            case Unit():
                return self._unit(event)
            case CommonCauseEvent():
                share = self._share(event.group, len(event.members))
                works, fails = self._unit(event.unit)
                return Sides((1 - share) + share * works, share * fails)
            case StandbyEvent():
                switch = self._unit(event.switch) if event.switch else Sides(1.0, 0.0)
                stages = (reduce(add, map(self._exposure, stage)) for stage in event.stages)
                inputs = (*switch, *stages)
                return Sides(
                    Operand(Operation.STANDBY, inputs), Operand(Operation.STANDBY_FAILS, inputs)
                )

    def _unit(self, unit: Unit) -> Sides:
        key = (unit.design.name, unit.exposure)
        if key not in self._units:
            if unit.design.is_timed or unit.exposure != 1:
                exposure = self._exposure(unit)
                fails = risk(exposure)
                works = 1 - fails if is_well_below_one(fails) else exp(-1.0 * exposure)
                self._units[key] = Sides(works, fails)
            else:
                self._units[key] = self._one_demand(unit.design)
        return self._units[key]

    def _exposure(self, unit: Unit) -> Value:
        """Return minus the logarithm of the unit's reliability."""
        design = unit.design
        if unit.exposure == 0:
            return 0.0
        if not design.is_timed:
            return hazard(*self._one_demand(design)) * unit.exposure
        value, scale = self._draw(design.variable)[0], design.scale * unit.exposure
        return scale / clip(value, _TINY, math.inf) if design.measure == "mtbf" else scale * value

    def _one_demand(self, design: Design) -> Sides:
        value, rest = self._probability(design.variable)
        return Sides(value, rest) if design.measure == "reliability" else Sides(rest, value)

    def _share(self, group: CommonCauseGroup, size: int) -> Value:
        if (group.name, size) not in self._shares:
            if group.method == "alpha":
                # The formula scales these to add up to 1, so they need not be probabilities.
                values = [self._draw(factor)[0] for factor in group.factors]
                factors = [_above_zero(value) for value in values]
            else:
                factors = [self._probability(factor)[0] for factor in group.factors]
            self._shares[group.name, size] = share_of_total(group, size, factors)
        return self._shares[group.name, size]

    def _probability(self, variable: Variable) -> tuple[Value, Value]:
        """Return the draw, clipped at 1, and its complement."""
        value, rest = self._draw(variable)
        if rest is None:
            value = value if is_well_below_one(value) else clip(value, 0.0, 1.0)
            rest = 1 - value
        return value, rest

    def _draw(self, variable: Variable) -> tuple[Value, Value | None]:
        """Return the draw, and its complement if the sampler gives that too."""
        name, distribution = variable.name, variable.distribution
        if name in self._pinned:
            return float(self._pinned[name]), None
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
    return clip(value, _TINY, math.inf) if isinstance(value, Operand) else value
