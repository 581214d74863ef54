"""The request for an exact analysis."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sparcs._analyses.estimation.options import Tolerance
from sparcs._analyses.exact.formula_record import FormulaMethod
from sparcs._analyses.request import Request
from sparcs._errors import Fault, InputError
from sparcs._model.block_tests import refuse_block_tests
from sparcs._model.faults import some_of, suggestion
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.scalars import Flag, Name, WholeNumber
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

    takes_plants: ClassVar[bool] = True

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
    end_state: Name | None = Field(
        None, description="The end state whose importance and cut sets are wanted."
    )

    @model_validator(mode="after")
    def _suits_a_plant(self) -> Self:
        definition, name = definition_of(self.model), self.end_state
        plant = definition.plant
        if name is not None and name not in (known := plant.end_states if plant else []):
            cause = f"no sequence ends in {name!r}{suggestion(name, known)}"
            raise InputError(Fault(cause, ("end_state",), code="unknown_name"))
        for key in ("paths", "formula", "bracket"):
            if getattr(self, key) and (self.is_of_plant or (key == "bracket" and definition.tops)):
                cause = "is for one system; choose a gate or module with --top"
                raise InputError(Fault(cause, (key,), code="needs_one_system"))
        if plant and self.is_of_plant and (self.importance or self.cuts):
            starts = plant.leading_to(name or plant.watched)
            if len(starts) > 1 and (lacking := [i for i in starts if not plant.initiators[i].law]):
                cause = f"initiators are weighed by their frequency, which {some_of(lacking)} lack"
                raise InputError(Fault(cause, ("importance" if self.importance else "cuts",)))
        return self

    @property
    def is_of_plant(self) -> bool:
        return self.end_state is not None or not definition_of(self.model).has_system

    @model_validator(mode="after")
    def _trace_has_its_formula(self) -> Self:
        if self.formula:
            definition_of(self.model).require_one_phase("a formula", ("formula",))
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
