"""The request for a comparison."""

from typing import Literal

from pydantic import Field

from sparcs._analyses.request import DEFAULT_TRIALS, Request, Seed, Trials
from sparcs._model.model import SystemModel


class CompareRequest(Request):
    """The difference in reliability between two designs, and the chance that B is better."""

    kind: Literal["compare"] = "compare"
    model: SystemModel = Field(description="Design A.")
    other: SystemModel = Field(description="Design B.")
    trials: Trials = DEFAULT_TRIALS
    seed: Seed = 0

    @property
    def title(self) -> str:
        return f"{self.model.name} against {self.other.name}"
