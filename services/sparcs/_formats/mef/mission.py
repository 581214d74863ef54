"""The mission time, which MEF leaves to the analyst."""

from dataclasses import dataclass
from typing import Any

from sparcs._errors import InputError
from sparcs._formats.mef.catalogue import Catalogue, Entry, attribute_of
from sparcs._formats.mef.extras import CLOCK
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.scalars import shown, to_number
from sparcs._model.units import in_unit, unit_of_model

ONE_YEAR_IN_HOURS = 8760.0


@dataclass(frozen=True, slots=True)
class Mission:
    """`clock` is the parameter in which SPARCS wrote a model's own mission time."""

    time: float
    unit: str | None
    clock: Entry | None

    def __str__(self) -> str:
        return f"{self.time:g} {self.unit or ''}".strip()

    def settings(self) -> dict[str, Any]:
        return {"mission_time": self.time} | ({"time_unit": self.unit} if self.unit else {})


def mission_of(catalogue: Catalogue, saved: dict[str, Any], asked: float | str | None) -> Mission:
    parameters = catalogue.entries["parameter"]
    clock = next((entry for entry in parameters if attribute_of(entry.element, CLOCK)), None)
    if clock is None:
        return Mission(
            ONE_YEAR_IN_HOURS if asked is None else _asked(asked, "hours"), "hours", None
        )
    unit = unit_of_model(str(saved["time_unit"]) if "time_unit" in saved else None, None)
    if asked is not None:
        return Mission(_asked(asked, unit), unit, clock)
    try:
        return Mission(
            _positive(to_number(clock.only_child().attributes.get("value"))), unit, clock
        )
    except ValueError as error:
        clock.element.refuse(f"{clock.title} is the mission time, and {error}")


def _asked(asked: float | str, unit: str | None) -> float:
    try:
        return _positive(
            in_unit(asked, "time", unit) if isinstance(asked, str) else to_number(asked)
        )
    except (ValueError, OverflowError) as error:
        raise InputError(f"the mission time {error}") from None


def _positive(time: float) -> float:
    if not 1 / MAX_MAGNITUDE <= time <= MAX_MAGNITUDE:
        raise ValueError(f"must be above 0 and at most {MAX_MAGNITUDE:g}, got {shown(time)}")
    return time
