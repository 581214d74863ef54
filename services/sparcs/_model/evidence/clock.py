"""Turns the times of records into a model's, and writes them back with their unit."""

from fractions import Fraction
from typing import NamedTuple

from sparcs._errors import Coded, InputError
from sparcs._model.evidence.rows import Row
from sparcs._model.fields import to_amount
from sparcs._model.units import ratio_of_units, standard_unit


class Clock(NamedTuple):
    """`mission` is in `unit`, which `is_stated` by `time_unit`, or else is only the mission's."""

    mission: float | None
    unit: str | None
    is_stated: bool = True

    def time_of(self, row: Row) -> Fraction:
        """Return the row's amount in the model's unit, or raise InputError at the row."""
        try:
            if self.mission is None:
                cause = "a test time needs the model's mission_time, which is not given"
                raise ValueError(Coded("needs_mission_time", cause))
            return Fraction(row.amount) * self._ratio(row.unit)
        except ValueError as error:
            raise InputError(row.fault(row.form, str(error))) from None

    def written(self, time: Fraction) -> float | str:
        """A bare number would change its meaning with the unit of the mission."""
        number = to_amount(float(time))
        return number if self.is_stated or self.unit is None else f"{number!r} {self.unit}"

    def _ratio(self, unit: str | None) -> Fraction:
        if unit is None or unit == (self.unit or "").casefold():
            return Fraction(1)
        if not unit.isalpha():
            raise ValueError(f"the heading's {unit!r} is not a plain unit of time, such as hours")
        return ratio_of_units(standard_unit(unit), self.unit)
