"""From a definition's blocks to gates over independent events."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from itertools import combinations

from sparcs._model import blocks
from sparcs._model.block_tests import names_under
from sparcs._model.blocks import Block
from sparcs._model.common_cause import failure_sizes
from sparcs._model.definition import CommonCauseGroup, Definition, Design, Unit
from sparcs._model.distributions import Constant, Variable
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.proof_tested import regime_of_cause
from sparcs._structure.diagram.flat import SYSTEM, WORKS, CommonCauseEvent, Event, StandbyEvent
from sparcs._structure.diagram.legs import leg_in
from sparcs._structure.diagram.redesign import units_in
from sparcs._structure.logic.gates import SOURCE, TARGET, Logic
from sparcs._structure.logic.subnetworks import Way, network_gate

_MOST_NAMES_IN_A_LABEL = 8
_NEVER = Design("never", Demand(Variable("never", Constant(0.0)), is_of_passing=True))


class Lowering:
    """The values of `outputs` and `modules` are literals of `logic`.

    The outputs are the blocks given, or else the system.

    With `shielded`, each member of a common-cause group gets a shield: an event that never works,
    but would keep that member working if it did. Its importance is the worth of a perfect member.
    The `shielded_modules` get one too.
    """

    def __init__(
        self,
        definition: Definition,
        outputs: Mapping[str, Block] | None = None,
        *,
        shielded: bool = False,
        shielded_modules: Container[str] = (),
    ) -> None:
        self.logic = Logic()
        self.is_averaged = definition.measure == "availability"
        self.events: list[Event] = []
        self.modules: dict[str, int] = {}
        self.shields: dict[str, int] = {}
        self._definition = definition
        self._shielded, self._shielded_modules = shielded, shielded_modules
        self._units: dict[str, int] = {}
        self._shields: dict[str, int] = {}
        self._causes_of = _causes_of_members(definition.common_causes)
        self._labels: set[str] = set()
        self._groups = {name: group for group in definition.common_causes for name in group.members}
        self._legs: dict[object, tuple[Event, list[int]]] = {}
        self._phase = 0
        self.phase_ends: tuple[tuple[str, float], ...] = ()
        if definition.phases:
            self._add_phases()
        else:
            self._add_modules(definition.modules)
        if outputs or not definition.phases:
            self.phase_ends = ()
            wanted = outputs or {SYSTEM: definition.system}
            self.outputs = {name: self._block(block) for name, block in wanted.items()}

    def _add_modules(self, names: Container[str]) -> None:
        for name, block in self._definition.modules.items():
            if name in names:
                is_standby = isinstance(block, blocks.Standby)
                works = self._block(block, name if is_standby else None)
                is_shielded = name in self._shielded_modules
                self.modules[name] = self._behind_shield(name, works) if is_shielded else works

    def _add_phases(self) -> None:
        """A module keeps its value at the end of the last phase that needs it."""
        so_far, ends = [WORKS], {}
        for place, phase in enumerate(self._definition.phases):
            self._phase = place
            self._units.clear()
            self._add_modules(names_under([phase.block], self._definition.modules))
            # The latest phase first: it names all the legs of a unit, which keeps them together.
            so_far.append(self.logic.all_of([self._block(phase.block), so_far[-1]]))
            ends[f"phase {phase.name}"] = phase.end
        self.phase_ends = tuple(ends.items())
        self.outputs = {SYSTEM: so_far[-1], **dict(zip(ends, so_far[1:], strict=True))}

    def _lasting(self, key: object, whole: Callable[[], Event]) -> int:
        """Return that the event has not happened: in phases, that none of its legs has so far."""
        if key not in self._legs:
            self._legs[key] = whole(), []
        (event, legs), phases = self._legs[key], self._definition.phases
        if not phases:
            legs += [] if legs else [self._event(event)]
            return legs[0]
        name = units_in(event)[0].name
        for place in range(len(legs), self._phase + 1):
            # What is never exposed still has one leg, and so an importance.
            is_only = place == self._phase and set(legs) <= {WORKS}
            is_needed = phases[place].exposures[name] or is_only
            legs.append(self._event(leg_in(event, phases[: place + 1])) if is_needed else WORKS)
        return self.logic.all_of(legs)

    def _block(self, block: Block, name: str | None = None) -> int:
        """This recurses on inline blocks only, whose depth the model limits."""
        logic = self.logic
        match block:
            case str():
                return self.modules[block] if block in self.modules else self._unit(block)
            case blocks.Series():
                return logic.all_of(self._each(block.members))
            case blocks.Parallel():
                return logic.any_of(self._each(block.members))
            case blocks.AtLeast():
                return logic.at_least(block.count, self._each(block.members))
            case blocks.Paths():
                return logic.any_of([logic.all_of(self._each(path)) for path in block.sets])
            case blocks.Cuts():
                return logic.all_of([logic.any_of(self._each(cut)) for cut in block.sets])
            case blocks.Not():
                return self._block(block.member) ^ 1
            case blocks.Network():
                return self._network(block)
            case blocks.Standby():
                return self._lasting(block, lambda: self._standby(block, name))

    def _each(self, members: Iterable[Block]) -> list[int]:
        return [self._block(member) for member in members]

    def _event(self, event: Event) -> int:
        self.events.append(event)
        return self.logic.event(len(self.events) - 1)

    def _unit(self, name: str) -> int:
        if name not in self._units:
            unit, group = self._definition.units[name], self._groups.get(name)
            self._units[name] = (
                self._member(unit, group) if group else self._lasting(name, lambda: unit)
            )
        return self._units[name]

    def _member(self, unit: Unit, group: CommonCauseGroup) -> int:
        """A member works when no cause that includes it has struck."""
        causes = self._causes_of[unit.name]
        unstruck = self.logic.all_of([self._cause(unit, group, *cause) for cause in causes])
        return self._behind_shield(unit.name, unstruck) if self._shielded else unstruck

    def _behind_shield(self, name: str, works: int) -> int:
        if name not in self.shields:
            self.shields[name] = len(self.events)
            self._shields[name] = self._event(Unit(name, _NEVER))
        return self.logic.any_of([works, self._shields[name]])

    def _cause(
        self, unit: Unit, group: CommonCauseGroup, number: int, members: tuple[str, ...]
    ) -> int:
        def whole() -> Event:
            name = unit.name if len(members) == 1 else self._label(group.name, members)
            regime = regime_of_cause(self._definition.units[each].regime for each in members)
            return CommonCauseEvent(name, group, members, replace(unit, regime=regime))

        return self._lasting(number, whole)

    def _standby(self, block: blocks.Standby, name: str | None) -> Event:
        units = self._definition.units
        stages = tuple(tuple(units[member] for member in stage) for stage in block.stages)
        name = name or self._label("standby", [unit.name for stage in stages for unit in stage])
        switch = None if block.switch is None else units[block.switch]
        return StandbyEvent(name, stages, switch, block.needed)

    def _label(self, title: str, members: Iterable[str]) -> str:
        """Name an event that the model does not name, unlike any other."""
        names = list(members)
        if len(names) > _MOST_NAMES_IN_A_LABEL:
            names[_MOST_NAMES_IN_A_LABEL - 1 :] = [
                f"{len(names) - _MOST_NAMES_IN_A_LABEL + 1} more"
            ]
        label = f"{title}[{', '.join(names)}]"
        taken = (self._labels, self._definition.units, self._definition.modules)
        while any(label in each for each in taken):
            label += "'"
        self._labels.add(label)
        return label

    def _network(self, network: blocks.Network) -> int:
        failing = {junction: self._block(name) for junction, name in network.nodes}
        ends = [failing.pop(junction, WORKS) for junction in (network.source, network.target)]
        numbers = {network.source: SOURCE, network.target: TARGET}
        links = []
        for link in network.links:
            start, end = (numbers.setdefault(name, len(numbers)) for name in (link.start, link.end))
            needs = WORKS if link.component is None else self._block(link.component)
            links.append((Way(start, end, link.directed), needs))
        inner = {numbers[name]: needs for name, needs in failing.items()}
        return self.logic.all_of([*ends, network_gate(self.logic, links, inner)])


def _causes_of_members(
    groups: Iterable[CommonCauseGroup],
) -> dict[str, list[tuple[int, tuple[str, ...]]]]:
    """Number the sets that can fail together, and give each member its own, the largest first."""
    sets = (
        members
        for group in groups
        for size in sorted(set(failure_sizes(group)), reverse=True)
        for members in combinations(sorted(group.members), size)
    )
    causes = defaultdict(list)
    for number, members in enumerate(sets):
        for name in members:
            causes[name].append((number, members))
    return causes
