"""Events that are one phase's leg of a unit, of a common cause or of a standby block."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sparcs._model.chances import Chance
from sparcs._model.definition import Unit
from sparcs._model.ops import TINY, Ops, Value
from sparcs._model.phases import Leg, Phase
from sparcs._structure.diagram.flat import Event, StandbyEvent
from sparcs._structure.diagram.redesign import changed, units_in


class Whole(NamedTuple):
    """All the legs of one name, by their places among the events.

    `reduction` is the risk that would go if none of them failed, and `birnbaum` the difference
    between that and the first one failing.
    """

    legs: list[int]
    chance: Chance
    reduction: float
    birnbaum: float


def leg_in(event: Event, phases: Sequence[Phase]) -> Event:
    """Return the event's leg in the last of these phases. A switch has none."""
    *earlier, phase = phases

    def during(unit: Unit) -> Unit:
        if isinstance(event, StandbyEvent) and unit is event.switch:
            return unit
        before = math.fsum(each.exposures[unit.name] for each in earlier)
        leg = Leg(phase.name, phase.start, phase.end, before, unit.age)
        return replace(unit, exposure=phase.exposures[unit.name], age=unit.age + before, leg=leg)

    return changed(event, during)


def leg_of(event: Event) -> Leg | None:
    return event.leg if isinstance(event, Unit) else units_in(event)[0].leg


def name_with_phase(event: Event) -> str:
    leg = leg_of(event)
    return f"{event.name} in {leg.phase}" if leg else event.name


def ends_of(event: Event) -> tuple[Event, Event] | None:
    """Return a later leg as two whole events: up to its start, and up to its end."""
    if not ((leg := leg_of(event)) and leg.before):
        return None

    def up_to(unit: Unit, share: int) -> Unit:
        if unit.leg is None:
            return unit
        exposure = unit.leg.before + share * unit.exposure
        return replace(unit, exposure=exposure, age=unit.leg.first_age, leg=None)

    return changed(event, lambda it: up_to(it, 0)), changed(event, lambda it: up_to(it, 1))


def between(earlier: Chance[Value], later: Chance[Value], ops: Ops) -> Chance[Value]:
    """Return the chances of lasting to the later time, for what has lasted to the earlier."""
    lasted = ops.clip(earlier.works, TINY, 1.0)
    fails = (later.fails + -1.0 * earlier.fails) / lasted
    return Chance(ops.clip(later.works / lasted, 0.0, 1.0), ops.clip(fails, 0.0, 1.0))


def wholes(
    events: Sequence[Event], chances: Sequence[Chance], slopes: Sequence[float]
) -> Iterator[Whole]:
    """Join each name's legs, from the slope of the system's reliability in each.

    A leg's slope is the chance of reaching it times what a failure in it costs. So the costs add
    up with no subtraction. They are incomplete if a leg is certain to fail.
    """
    places = defaultdict(list)
    for place, event in enumerate(events):
        places[event.name].append(place)
    for first, *later in places.values():
        (works, fails), of_later = chances[first], 0.0
        for place in later:
            of_later += chances[place].fails * slopes[place] / max(works, TINY)
            works, fails = works * chances[place].works, fails + works * chances[place].fails
        reduction = chances[first].fails * slopes[first] + of_later
        yield Whole([first, *later], Chance(works, fails), reduction, slopes[first] + of_later)
