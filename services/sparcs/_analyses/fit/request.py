"""The request for a fit of life data."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from sparcs._analyses.request import Request
from sparcs._errors import Fault, InputError
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.lives import Life, Lives, lives_of_rows
from sparcs._model.evidence.rows import Origin, Row
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.resolve.records import EvidenceRecord
from sparcs._model.scalars import Name, Number
from sparcs._model.units import standard_unit


class Observed(NamedTuple):
    lives: list[Life]
    unit: str | None


class FitRequest(Request):
    """Fit Weibull, lognormal and exponential laws to lives, by maximum likelihood."""

    takes_block_tests: ClassVar[bool] = True

    kind: Literal["fit"] = "fit"
    records: list[EvidenceRecord] | None = Field(
        None, repr=False, description="Lives: each has a component, a time and a state."
    )
    model: SystemModel | None = Field(None, description="In place of records: a model with lives.")
    confidence: Annotated[Number, Field(gt=0, le=0.999999)] = Field(
        0.95, description="Of the two-sided limits."
    )
    time_unit: Name | None = Field(None, description="Of the records' bare times, and the result.")
    name: Name = Field("lives", repr=False, description="What to call the records.")
    notes: list[tuple[str, str]] = Field(
        [], repr=False, description="The code and text of warnings for the result to repeat."
    )

    @model_validator(mode="after")
    def _has_lives(self) -> Self:
        if (self.records is None) == (self.model is None):
            raise InputError("give either records or a model")
        if self.model is not None and self.time_unit is not None:
            raise InputError(Fault("is for records; a model has its own", ("time_unit",)))
        for number, record in enumerate(self.records or ()):
            if record.state is None:
                raise InputError(Fault("needs a time and a state", ("records", number)))
        if not (self.records or self.observed()):
            raise InputError("there are no lives to fit; a component takes them with `life:`")
        return self

    @property
    def needs_chances(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return self.name if self.model is None else self.model.name

    def observed(self) -> dict[str, Observed]:
        """Return the lives of each component, or of each design in a model."""
        if self.model is None:
            origin = Origin(key="records")
            rows = (each.row(origin, n) for n, each in enumerate(self.records or (), start=1))
            return {
                name: Observed(lives_of_rows(own, clock), clock.unit)
                for name, (own, clock) in by_component(rows, self.time_unit).items()
            }
        definition = definition_of(self.model)
        return {
            name: Observed(scaled(design.evidence, definition.mission_time), definition.time_unit)
            for name, design in definition.designs.items()
            if isinstance(design.evidence, Lives)
        }


def scaled(lives: Lives, mission: float | None) -> list[Life]:
    """Return lives in the model's unit, to the digits that were written."""
    return [
        Life(*(float(f"{age * (mission or 1):.15g}") for age in life[:2]), life.count)
        for life in lives.records
    ]


def by_component(rows: Iterable[Row], unit: str | None) -> dict[str, tuple[list[Row], Clock]]:
    """With no unit asked for, each component keeps the one that most of its rows have."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.component].append(row)
    found = {}
    for name, own in groups.items():
        units = Counter(row.unit for row in own)
        if unit is None and None in units and len(units) > 1:
            cause = "has no unit, where other rows have one; write it, or give --time-unit"
            raise InputError(next(row for row in own if row.unit is None).fault("time", cause))
        usual = max(units, key=lambda each: (units[each], each))
        found[name] = own, Clock(1.0, standard_unit(unit) if unit else usual)
    return found


def records_of(rows: Iterable[Row], unit: str | None) -> list[dict[str, Any]]:
    """Return a table's lives as a request's records. What is wrong is refused at its row."""
    records = []
    for name, (own, clock) in by_component(rows, unit).items():
        for lower, upper, count in lives_of_rows(own, clock):
            is_failed = upper < math.inf
            ages = {"time": upper if is_failed else lower}
            ages |= {"after": lower} if lower < upper and is_failed else {}
            record = {k: f"{age!r} {clock.unit}" if clock.unit else age for k, age in ages.items()}
            state = "F" if is_failed else "S"
            records.append({"component": name, **record, "state": state, "count": count})
    return records
