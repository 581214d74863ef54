"""The request for a fit of life data."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sparcs._analyses.request import Request
from sparcs._errors import Fault, InputError
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.lives import Life, Lives, lives_of_rows
from sparcs._model.evidence.rows import Origin, Row
from sparcs._model.limits import MAX_COUNT
from sparcs._model.lookalikes import as_it_looks
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.resolve.records import EvidenceRecord
from sparcs._model.scalars import Name, Number
from sparcs._model.units import standard_unit

_Age = Annotated[float, Field(ge=0, le=1e150)]
_Span = tuple[_Age, Annotated[float, Field(ge=1e-150, le=1e150)] | None, int]


class PackedLives(BaseModel):
    """A span is [after, before, count]: so many lives ended between two ages.

    The two are equal for a failure at a known age, and `before` is null for a suspension.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    spans: list[_Span]
    time_unit: Name | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        for index, (lower, upper, count) in enumerate(self.spans):
            if lower > (upper or lower) or not 0 <= count <= MAX_COUNT:
                cause = f"needs its ages in order, and a count from 0 to {MAX_COUNT:.0e}"
                raise InputError(Fault(cause, ("spans", index)))
        return self


class FitRequest(Request):
    """Fit Weibull, lognormal and exponential laws to lives, by maximum likelihood."""

    takes_block_tests: ClassVar[bool] = True
    takes_plants: ClassVar[bool] = True

    kind: Literal["fit"] = "fit"
    records: list[EvidenceRecord] | None = Field(
        None, repr=False, description="Lives: each has a component, a time and a state."
    )
    lives: dict[Name, PackedLives] | None = Field(
        None, repr=False, description="In place of records: each component's lives, in less room."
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
        if sum(given is not None for given in (self.records, self.lives, self.model)) != 1:
            raise InputError("give one of records, lives and model")
        if self.records is None and self.time_unit is not None:
            raise InputError(Fault("is for tables and records only", ("time_unit",)))
        for number, record in enumerate(self.records or ()):
            if record.state is None:
                raise InputError(Fault("needs a time and a state", ("records", number)))
        if not self.observed():
            raise InputError("there are no lives to fit; a component takes them with `life:`")
        return self

    @property
    def needs_chances(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return self.name if self.model is None else self.model.name

    def observed(self) -> dict[str, PackedLives]:
        """Return the lives of each component, or of each design in a model."""
        if self.model is None:
            origin = Origin(key="records")
            rows = (each.row(origin, n) for n, each in enumerate(self.records or (), start=1))
            return self.lives or packed_rows(rows, self.time_unit)
        definition = definition_of(self.model)
        return {
            name: _packed(scaled(design.evidence, definition.mission_time), definition.time_unit)
            for name, design in definition.designs.items()
            if isinstance(design.evidence, Lives)
        }


def scaled(lives: Lives, mission: float | None) -> list[Life]:
    """Return lives in the model's unit, to the digits that were written."""

    def written(age: float) -> float:
        return float(f"{age * (mission or 1):.15g}")

    return [Life(written(lower), written(upper), count) for lower, upper, count in lives.records]


def packed_rows(rows: Iterable[Row], unit: str | None) -> dict[str, PackedLives]:
    """With no unit asked for, each component keeps the one that most of its rows have."""
    groups, found, looks = defaultdict(list), {}, cache(as_it_looks)
    for row in rows:
        groups[looks(row.component)].append(row)
    for own in groups.values():
        units = Counter(row.unit for row in own)
        if unit is None and None in units and len(units) > 1:
            cause = "has no unit, where other rows have one; write it, or give --time-unit"
            raise InputError(next(row for row in own if row.unit is None).fault("time", cause))
        usual = standard_unit(unit) if unit else max(units, key=lambda each: (units[each], each))
        name = statistics.mode(row.component for row in own)
        found[name] = _packed(lives_of_rows(own, Clock(1.0, usual)), usual)
    return found


def _packed(lives: Iterable[Life], unit: str | None) -> PackedLives:
    spans = [(lower, upper if upper < math.inf else None, count) for lower, upper, count in lives]
    return PackedLives.model_construct(spans=spans, time_unit=unit)
