"""What every kind of request shares."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from sparcs._errors import Fault, InputError
from sparcs._model.block_tests import refuse_block_tests
from sparcs._model.faults import faults_from, validated
from sparcs._model.laws.refusal import cannot_take
from sparcs._model.laws.unquantified import WAY_OUT, Unquantified
from sparcs._model.model import Model, definition_of
from sparcs._model.scalars import WholeNumber

MAX_TRIALS = 10**12
DEFAULT_TRIALS = 10**6

Trials = Annotated[WholeNumber, Field(ge=1, le=MAX_TRIALS)]
Seed = Annotated[WholeNumber, Field(ge=0, lt=2**64)]


class Request(BaseModel):
    """One job's input: the JSON body of `POST /v1/jobs`, less what only the queue needs.

    A subclass has a literal `kind`, takes models as `Model` fields, and refuses all that it can
    here, before work is queued. Its module must load without Numba or SciPy.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    # Tests of a whole block tie its parts together. An analysis must say that it knows this.
    takes_block_tests: ClassVar[bool] = False
    # Whether it can answer for sequences with no system, and for several tops.
    takes_plants: ClassVar[bool] = False

    kind: str

    @model_validator(mode="after")
    def _can_take_block_tests(self) -> Self:
        for key, value in self:
            if isinstance(value, Model) and value.kind == "system" and not self.takes_block_tests:
                refuse_block_tests(self.kind, definition_of(value).tested_blocks, (key,))
        return self

    @model_validator(mode="after")
    def _has_one_system(self) -> Self:
        for key, value in self:
            if isinstance(value, Model) and value.kind == "system" and not self.takes_plants:
                definition = definition_of(value)
                if definition.tops or not definition.has_system:
                    what = "several tops" if definition.tops else "sequences"
                    cause = f"{self.kind} cannot take {what}; choose one system with --top"
                    raise InputError(Fault(cause, (key,), code="needs_one_system"))
        return self

    @classmethod
    def checked(cls, fields: Mapping[str, Any]) -> Self:
        """Build the request, or raise InputError with every fault."""
        try:
            return validated(cls.model_validate, dict(fields), cls)
        except ValidationError as error:
            raise InputError(faults_from(error, cls)) from None

    @model_validator(mode="after")
    def _has_chances(self) -> Self:
        for key, model in self:
            is_system = isinstance(model, Model) and model.kind == "system"
            if is_system and self.needs_chances and (names := definition_of(model).unquantified):
                cause = cannot_take(self.kind, Unquantified.title, names, WAY_OUT)
                raise InputError(Fault(cause, (key,)))
        return self

    @property
    def needs_chances(self) -> bool:
        return True

    def to_dict(self) -> dict[str, Any]:
        """Return JSON data that `parse_request` turns back into this request."""
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def title(self) -> str:
        """What a list of jobs calls this one."""
        raise NotImplementedError

    @property
    def study_kind(self) -> str:
        """The row of `kinds.STUDY_KINDS` that answers this request."""
        return self.kind
