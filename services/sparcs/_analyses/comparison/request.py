"""The request for a comparison."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sparcs._analyses.request import DEFAULT_TRIALS, Request, Seed, Trials
from sparcs._confidence.scope import require_method
from sparcs._errors import Fault, InputError
from sparcs._model.model import SystemModel, definition_of


class CompareRequest(Request):
    """The difference in reliability between two designs, and the chance that B is better."""

    kind: Literal["compare"] = "compare"
    model: SystemModel = Field(description="Design A.")
    other: SystemModel = Field(description="Design B.")
    trials: Trials = DEFAULT_TRIALS
    seed: Seed = 0

    @model_validator(mode="after")
    def _measures_agree(self) -> Self:
        a, b = (definition_of(model).measure for model in (self.model, self.other))
        if a != b:
            cause = f"A's measure is {a} and B's is {b}; give both one with --measure"
            raise InputError(Fault(cause, ("other", "measure"), code="wrong_measure"))
        return self

    @model_validator(mode="after")
    def _can_be_bounded(self) -> Self:
        require_method(definition_of(self.model), ("model",))
        require_method(definition_of(self.other), ("other",))
        return self

    @property
    def title(self) -> str:
        return f"{self.model.name} against {self.other.name}"
