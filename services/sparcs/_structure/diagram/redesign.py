"""The same structure with other beliefs about its parts, without compiling it again."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from sparcs._model.definition import Design, Unit
from sparcs._structure.diagram.flat import SYSTEM, CommonCauseEvent, Diagram, Event

Change = Callable[[Unit], Unit]


def units_in(event: Event) -> list[Unit]:
    """Return the units whose chances make the event's."""
    if isinstance(event, Unit):
        return [event]
    if isinstance(event, CommonCauseEvent):
        return [event.unit]
    units = [unit for stage in event.stages for unit in stage]
    return [*units, event.switch] if event.switch else units


def changed(event: Event, change: Change) -> Event:
    if isinstance(event, Unit):
        return change(event)
    if isinstance(event, CommonCauseEvent):
        return replace(event, unit=change(event.unit))
    stages = tuple(tuple(map(change, stage)) for stage in event.stages)
    return replace(event, stages=stages, switch=event.switch and change(event.switch))


def with_units(diagram: Diagram, change: Change) -> Diagram:
    return replace(diagram, events=tuple(changed(event, change) for event in diagram.events))


def aged(diagram: Diagram, scale: float) -> Diagram:
    """Return the diagram at one instant, after `scale` missions. Only timed units age.

    In a mission of phases, the root becomes that of the phase in which the instant lies.
    """
    diagram = replace(diagram, is_averaged=False)
    if scale == 1:
        return diagram

    if diagram.phase_ends:
        scale = next((end for _, end in diagram.phase_ends if math.isclose(end, scale)), scale)
        current = next((name for name, end in diagram.phase_ends if scale <= end), SYSTEM)
        diagram = replace(diagram, outputs={**diagram.outputs, SYSTEM: diagram.outputs[current]})

    def aged_unit(unit: Unit) -> Unit:
        if unit.leg:
            share = unit.leg.share_by(scale, ages=unit.law.ages)
            return replace(unit, exposure=unit.exposure * share)
        return replace(unit, exposure=unit.exposure * scale) if unit.law.ages else unit

    return with_units(diagram, aged_unit)


def redesigning(designs: Mapping[str, Design]) -> Change:
    """Return the change that puts these designs in place of those of the same names."""

    def redesigned(unit: Unit) -> Unit:
        design = designs.get(unit.design.name)
        return replace(unit, design=design) if design else unit

    return redesigned


def with_designs(diagram: Diagram, designs: Mapping[str, Design]) -> Diagram:
    return with_units(diagram, redesigning(designs))
