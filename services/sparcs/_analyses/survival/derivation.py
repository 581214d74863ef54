"""A model as a branching expression, with each unit at its value at component means."""

import math
import re
from collections.abc import Hashable
from typing import NamedTuple

from sparcs._errors import Fault, InputError, LimitError
from sparcs._lifetimes.branching import MOST_WRITTEN_OUT, TOO_MANY_STATES, Symbols, expression_of
from sparcs._lifetimes.residual_system import Remains, RunningPart
from sparcs._lifetimes.shorthand import MOST_CHARACTERS
from sparcs._lifetimes.tokens import KEYWORDS, NAME
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Definition, Unit
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.flat import Diagram, Event, StandbyEvent

# In nodes and parts, over all the states that are visited: some seconds, and a moment.
_MOST_WORK = 4_000_000
_MOST_WORK_BY_NAME = 100_000


class Derived(NamedTuple):
    expression: str
    named_expression: str | None
    values: dict[str, float]


def derive(definition: Definition) -> Derived:
    """Return the shorthand of a coherent system with independent units and a mission time."""
    diagram = compile_structure(definition, for_sampling=True)
    expression = _Naming(definition, by_name=False).expression(diagram, _MOST_WORK)
    if len(expression) > MOST_CHARACTERS:
        raise LimitError(TOO_MANY_STATES)
    naming = _Naming(definition, by_name=True)
    try:
        named = naming.expression(diagram, _MOST_WORK_BY_NAME)
    except LimitError:
        return Derived(expression, None, {})
    if len(named) > MOST_WRITTEN_OUT:
        return Derived(expression, None, {})
    values = {**naming.rates, **{name: chance.fails for name, chance in naming.demands.items()}}
    used = set(NAME.findall(named))
    return Derived(expression, named, {n: values[n] for n in sorted(values) if n in used})


class _Naming:
    """Gives units their symbols. Units that share one are alike, which merges states.

    By name, they must be of one design as well as of one value.
    """

    def __init__(self, definition: Definition, *, by_name: bool) -> None:
        self.rates: dict[str, float] = {}
        self.demands: dict[str, Chance] = {}
        self._by_name = by_name
        self._symbols: dict[str, str] = {}
        alike: dict[Hashable, str] = {}
        for unit in sorted(definition.units.values(), key=lambda u: u.name != u.design.name):
            value = _rate(unit, definition) if unit.law.ages else mean_chance(unit)
            key = (by_name and unit.design.name, value)
            if key not in alike:
                alike[key] = self._new_symbol(unit.name, value)
            self._symbols[unit.name] = alike[key]

    def expression(self, diagram: Diagram, most_work: int) -> str:
        columns = diagram.condition.tolist(), diagram.if_works.tolist(), diagram.if_fails.tolist()
        parts = [self._part(event) for event in diagram.events]
        system = Remains.of(parts, list(zip(*columns, strict=True)), diagram.root)
        return expression_of(system, Symbols(self.rates, self.demands, self._by_name), most_work)

    def _part(self, event: Event) -> RunningPart:
        if isinstance(event, StandbyEvent):
            switch = self._symbols[event.switch.name] if event.switch else None
            return RunningPart(tuple(map(self._stage, event.stages)), switch=switch)
        assert isinstance(event, Unit), "the request refuses common causes"
        if event.law.ages:
            return RunningPart((self._stage((event,)),))
        return RunningPart((), demand=self._symbols[event.name])

    def _stage(self, units: tuple[Unit, ...]) -> tuple[str, ...]:
        symbols = (self._symbols[unit.name] for unit in units)
        return tuple(sorted(symbol for symbol in symbols if self.rates[symbol] > 0))

    def _new_symbol(self, name: str, value: float | Chance) -> str:
        stem = re.sub(r"\W", "_", name)
        if not NAME.fullmatch(stem) or stem.upper() in KEYWORDS:
            stem = f"_{stem}"
        symbol = stem
        while symbol in self.rates or symbol in self.demands:
            symbol += "_"
        if isinstance(value, Chance):
            self.demands[symbol] = value
        else:
            self.rates[symbol] = value
        return symbol


def _rate(unit: Unit, definition: Definition) -> float:
    rate = unit.law.mean_hazard(unit.use) / (definition.mission_time or 1.0)
    if not math.isfinite(rate):
        raise InputError(Fault("has no finite failure rate", name=unit.name))
    # Fifteen digits undo the rounding of a rate that went by way of missions.
    return float(f"{rate:.15g}")
