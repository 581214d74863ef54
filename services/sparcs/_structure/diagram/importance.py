"""What the system's risk would be if one component always worked, or always failed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Design, Unit
from sparcs._model.distributions import Constant, Variable
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import Evaluation, at_means, event_chance, propagate
from sparcs._structure.diagram.flat import (
    FIRST_EVENT,
    CommonCauseEvent,
    Diagram,
    Event,
    StandbyEvent,
)
from sparcs._structure.diagram.legs import wholes
from sparcs._structure.diagram.over_time import rule_at_means
from sparcs._structure.diagram.redesign import aged, changed, units_in

# A risk that is this small a part of the system's has lost digits if got by subtraction.
_MOST_CANCELLATION = 2.0**-12
_DEAD = Variable("dead", Constant(1e300))


@dataclass(frozen=True, slots=True)
class Influence:
    """With Q the system's unreliability: `birnbaum` is Q(failed) - Q(perfect).

    `reduction` is Q - Q(perfect). None of these is got from the others by subtraction.
    """

    event: Event
    chance: Chance
    birnbaum: float
    reduction: float
    risk_if_perfect: float
    risk_if_failed: float
    # For an average or for phases, where it is not the product of two other figures.
    own_critical: float | None = None

    @property
    def critical(self) -> float:
        """The chance that it has failed, and that the system would work but for that."""
        is_plain = self.own_critical is None
        return self.birnbaum * self.chance.fails if is_plain else self.own_critical or 0.0


def influences(diagram: Diagram, shields: Mapping[str, int], budget: Budget) -> Iterator[Influence]:
    """Yield the influence of each component, common cause and standby block, at means.

    `shields` gives the shield event of each member of a common-cause group (see `Lowering`).
    """
    if diagram.is_averaged:
        yield from _averaged(diagram, shields, budget)
        return
    evaluation, hidden = at_means(diagram), set(shields.values())
    of_events = dict(enumerate(_of_events(diagram, evaluation, budget)))
    if diagram.phase_ends:
        legs = {index: it for index, it in of_events.items() if index not in hidden}
        of_events = {index: of_events[index] for index in hidden}
        of_events |= _of_wholes(diagram, evaluation, legs, budget)
    for index, influence in of_events.items():
        event = influence.event
        if isinstance(event, CommonCauseEvent) and len(event.members) == 1:
            yield _of_member(
                _over_the_mission(event.unit, diagram), influence, of_events[shields[event.name]]
            )
        elif index not in hidden:
            yield influence
        if isinstance(event, StandbyEvent) and not diagram.phase_ends:
            yield from _of_standby_units(event, influence, budget)


def _averaged(diagram: Diagram, shields: Mapping[str, int], budget: Budget) -> Iterator[Influence]:
    total: Any = 0.0
    for time, weight in zip(*(each.tolist() for each in rule_at_means(diagram)), strict=True):
        budget.check()
        found = list(influences(aged(diagram, time), shields, budget))
        rows = [
            (
                *it.chance,
                it.birnbaum,
                it.reduction,
                it.risk_if_perfect,
                it.risk_if_failed,
                it.critical,
            )
            for it in found
        ]
        total += weight * np.array(rows)
    for each, (works, fails, *figures) in zip(found, total.tolist(), strict=True):
        yield Influence(each.event, Chance(works, fails), *figures)


def _of_events(diagram: Diagram, evaluation: Evaluation, budget: Budget) -> Iterator[Influence]:
    risk = evaluation[diagram.root].fails
    for index, slope in enumerate(birnbaum(diagram, evaluation).tolist()):
        value = FIRST_EVENT + index
        chance = evaluation[value]
        forced = {1.0: risk - chance.fails * slope, 0.0: risk + chance.works * slope}
        for works, estimate in forced.items():
            if estimate < risk * _MOST_CANCELLATION:
                budget.check()
                forced[works] = _risk_given(diagram, evaluation, [value], works)
        yield Influence(
            diagram.events[index], chance, slope, chance.fails * slope, *forced.values()
        )


def _of_wholes(
    diagram: Diagram, evaluation: Evaluation, legs: Mapping[int, Influence], budget: Budget
) -> dict[int, Influence]:
    """Join the legs of each unit. A failed unit has failed from its first leg on."""
    indices, found = list(legs), {}
    events, chances, slopes = zip(
        *((it.event, it.chance, it.birnbaum) for it in legs.values()), strict=True
    )
    risk = evaluation[diagram.root].fails
    for whole in wholes(events, chances, slopes):
        own = [indices[place] for place in whole.legs]
        if_failed, (_, chance, reduction, slope) = legs[own[0]].risk_if_failed, whole
        if (if_perfect := risk - reduction) < risk * _MOST_CANCELLATION or not chance.works:
            budget.check()
            if_perfect = _risk_given(diagram, evaluation, [FIRST_EVENT + it for it in own], 1.0)
        if not chance.works:
            reduction, slope = risk - if_perfect, if_failed - if_perfect
        event = legs[own[0]].event
        found[own[0]] = Influence(event, chance, slope, reduction, if_perfect, if_failed, reduction)
    return found


def _over_the_mission(unit: Unit, diagram: Diagram) -> Unit:
    """Return the unit with the exposure of all its legs, if this is one of them."""
    if unit.leg is None:
        return unit
    legs = [units_in(event)[0] for event in diagram.events if event.name == unit.name]
    exposure = sum(each.exposure for each in legs if each.leg)
    return replace(unit, exposure=exposure, age=unit.leg.first_age, leg=None)


def _risk_given(diagram: Diagram, evaluation: Evaluation, values: list[int], works: float) -> float:
    sides = np.array([evaluation.works, evaluation.fails])
    sides[:, values] = [works], [1 - works]
    return propagate(diagram, *sides)[diagram.root].fails


def _of_member(unit: Unit, own: Influence, shield: Influence) -> Influence:
    """A member fails through its own event, and is perfect behind its shield."""
    return Influence(
        unit,
        mean_chance(unit),
        own.chance.works * own.birnbaum + shield.birnbaum,
        shield.birnbaum,
        shield.risk_if_perfect,
        own.risk_if_failed,
        None if own.own_critical is None else shield.birnbaum,
    )


def _of_standby_units(block: StandbyEvent, whole: Influence, budget: Budget) -> Iterator[Influence]:
    """The system feels a unit only through the chances of its block."""
    for unit in units_in(block):
        budget.check()
        dead = Design("dead", Demand(_DEAD) if unit is block.switch else ConstantRate(_DEAD))
        perfect = event_chance(_with(block, replace(unit, exposure=0)))
        failed = event_chance(_with(block, Unit(unit.name, dead, dormancy=unit.dormancy)))
        yield Influence(
            unit,
            mean_chance(unit),
            whole.birnbaum * _gap(perfect, failed),
            whole.birnbaum * _gap(perfect, whole.chance),
            perfect.works * whole.risk_if_perfect + perfect.fails * whole.risk_if_failed,
            failed.works * whole.risk_if_perfect + failed.fails * whole.risk_if_failed,
        )


def _with(block: StandbyEvent, new: Unit) -> Event:
    return changed(block, lambda unit: new if unit.name == new.name else unit)


def _gap(better: Chance, worse: Chance) -> float:
    return max(better.works - worse.works if better.works < 0.5 else worse.fails - better.fails, 0)
