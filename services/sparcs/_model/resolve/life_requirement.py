"""A requirement on a B-life, which is one on reliability at a time of its own."""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from sparcs._model.definition import Definition, Requirement
from sparcs._model.extrapolation import BEYOND_DATA, beyond_data
from sparcs._model.resolve.context import Context

_PATH = ("requirement",)


def on_b_life(context: Context, entry: Mapping[str, Any], confidence: float | None) -> Requirement:
    """The B10 life is at least t just when reliability at t is at least 0.9."""
    percent, path = entry["b_life"], (*_PATH, "at_least")
    if percent >= 100:
        context.refuse((*_PATH, "b_life"), f"is the percent that fail, below 100, got {percent:g}")
    mission, time = context.mission(path), context.measured(entry["at_least"], "time", path)
    if not 1e-12 <= time / mission <= 1e12:
        context.refuse(path, f"is {time / mission:.3g} missions, which is out of range")
    share = Decimal(str(percent)) / 100
    words = f"the B{percent:g} life is at least {time:,.10g} {context.time_unit or ''}".strip()
    sides = float(1 - share), float(share)
    return Requirement(
        *sides, confidence, "reliability", words=words, b_life=percent, at_least=time
    )


def with_life_requirement(context: Context, definition: Definition) -> Definition:
    """Set apart a requirement at another time, lest an analysis judge it at the mission's."""
    requirement = definition.requirement
    if requirement is None or requirement.at_least is None:
        return definition
    definition.require_a_life((*_PATH, "b_life"))
    if math.isclose(requirement.at_least, definition.mission_time or 0, rel_tol=1e-12):
        return definition
    requirement = replace(requirement, off_mission=True)
    definition = replace(definition, requirement=None, life_requirement=requirement)
    for name in beyond_data(definition.units.values(), definition.required_age):
        context.warn(f"the requirement {BEYOND_DATA}: {{names}}", name, code="beyond_the_data")
    return definition
