"""What every kind of request shares."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sparcs._errors import InputError
from sparcs._model.faults import faults_from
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

    kind: str

    @classmethod
    def checked(cls, fields: Mapping[str, Any]) -> Self:
        """Build the request, or raise InputError with every fault."""
        try:
            return cls.model_validate(dict(fields))
        except ValidationError as error:
            raise InputError(faults_from(error, cls)) from None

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
