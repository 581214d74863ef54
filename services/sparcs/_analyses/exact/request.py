"""The request for an exact analysis."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sparcs._analyses.estimation.options import Tolerance
from sparcs._analyses.exact.formula_record import FormulaMethod
from sparcs._analyses.request import Request
from sparcs._errors import Fault, InputError
from sparcs._model.block_tests import refuse_block_tests
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.scalars import Flag, WholeNumber
from sparcs._model.series_credit import settled

DEFAULT_SETS = 1000


def _checked_width(width: object) -> float | str:
    try:
        tolerance = Tolerance.read(width)
    except ValueError:
        raise ValueError(f"must be a relative width such as 1% or 0.01, got {width!r}") from None
    return str(width).strip() if tolerance.is_relative else tolerance.size


Width = Annotated[float | str, BeforeValidator(_checked_width)]


class ExactRequest(Request):
    """Work out a system's reliability at component means, and what its structure says."""

    takes_block_tests: ClassVar[bool] = True

    kind: Literal["exact"] = "exact"
    model: SystemModel
    importance: Flag = Field(False, description="Add five importance measures for each component.")
    cuts: Flag = Field(False, description="Count the minimal cut sets; list the most probable.")
    paths: Flag = Field(False, description="Count the minimal path sets; list the most probable.")
    max_sets: Annotated[WholeNumber, Field(ge=0, le=1_000_000)] = Field(
        DEFAULT_SETS, description="How many cut or path sets to list."
    )
    formula: FormulaMethod | None = Field(None, description="Write the reliability as a formula.")
    trace: Flag = Field(False, description="Add the steps of the acyclic formula's search.")
    bracket: Width | None = Field(
        None, description="Give guaranteed bounds this close, such as 1%, in place of the value."
    )

    @model_validator(mode="after")
    def _trace_has_its_formula(self) -> Self:
        if self.trace and self.formula != "acyclic":
            raise InputError(Fault("applies only to the acyclic formula", ("trace",)))
        if self.bracket and (self.importance or self.cuts or self.paths or self.formula):
            cause = "bounds the system alone; importance, sets and formulas need its whole diagram"
            raise InputError(Fault(cause, ("bracket",)))
        asked = "formula" if self.formula else "bracket" if self.bracket else None
        if asked and definition_of(self.model).measure == "availability":
            cause = "is for one instant, and availability is an average; use the measure instant"
            raise InputError(Fault(cause, (asked,), code="wrong_measure"))
        return self

    @model_validator(mode="after")
    def _has_exact_means(self) -> Self:
        hint = (
            " unless they are clean tests of parts in series, since the parts' means then have no "
            "closed form; `sparcs run` takes them"
        )
        tied = settled(definition_of(self.model)).tested_blocks
        refuse_block_tests("exact", tied, ("model",), hint)
        return self

    @property
    def needs_chances(self) -> bool:
        return bool(self.importance or self.formula or not (self.cuts or self.paths))

    @property
    def title(self) -> str:
        return self.model.name
