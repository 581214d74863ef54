"""The request for advice."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from sparcs._analyses.request import Request, Seed
from sparcs._confidence.scope import require_method
from sparcs._errors import Fault, InputError
from sparcs._model.definition import Definition
from sparcs._model.fields import Positive
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import LifeLaw
from sparcs._model.laws.refusal import require_laws
from sparcs._model.laws.repairable import Restored
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.scalars import WholeNumber

# The search for a plan holds its trials in memory, and runs them some dozens of times.
MOST_TRIALS = 20_000_000
MOST_FAILURES = 100
_TRIALS_IN_A_TAIL = 200


class AdviseRequest(Request):
    """What drives the uncertainty, what to test next, and how much of the bound is the prior."""

    takes_block_tests: ClassVar[bool] = True

    kind: Literal["advise"] = "advise"
    model: SystemModel
    budget: Positive | None = Field(
        None, description="Find the best bound that tests of this total cost buy."
    )
    trials: Annotated[WholeNumber, Field(ge=1, le=MOST_TRIALS)] | None = Field(
        None, description="For each assessment. Default: 1,000,000, or fewer for a large model."
    )
    seed: Seed = 0
    allow_failures: Annotated[WholeNumber, Field(ge=0, le=MOST_FAILURES)] = Field(
        0, description="Plan so that the tests may have this many failures, wherever they fall."
    )

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        definition = definition_of(self.model)
        require_laws(
            "advise",
            (Demand, ConstantRate, LifeLaw, Restored),
            definition.units.values(),
            ("model",),
        )
        require_method(definition, ("model",))
        if self.allow_failures and not (definition.requirement or self.budget):
            cause = "applies to a plan, which needs a requirement or a budget"
            raise InputError(Fault(cause, ("allow_failures",)))
        if definition.life_requirement:
            cause = "advice is for the mission; give this time as --mission-time"
            raise InputError(Fault(cause, ("model", "requirement", "at_least")))
        if trials_to_plan_for(definition) > MOST_TRIALS:
            tail = _TRIALS_IN_A_TAIL / MOST_TRIALS
            cause = f"advice needs a confidence from {tail:.5f} to {1 - tail:.5f}"
            raise InputError(Fault(cause, ("model", "requirement", "confidence")))
        return self

    @property
    def title(self) -> str:
        return self.model.name


def trials_to_plan_for(definition: Definition) -> int:
    """Return the fewest trials that tell one plan from another at the model's confidence."""
    if (confidence := definition.confidence) is None:
        return 1
    tail = min(confidence, 1 - confidence)
    return math.floor(_TRIALS_IN_A_TAIL / tail)
