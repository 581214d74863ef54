"""The request for an assessment."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from sparcs._analyses.estimation.options import (
    DEFAULT_MAX_TRIALS,
    Percents,
    Precision,
    most_outputs,
)
from sparcs._analyses.request import DEFAULT_TRIALS, Request, Seed, Trials
from sparcs._confidence.scope import require_method
from sparcs._errors import Fault, InputError
from sparcs._model.block_tests import refuse_block_tests
from sparcs._model.model import Model, definition_of, responsive_of
from sparcs._model.responsive import check_fail_order
from sparcs._model.scalars import Flag, WholeNumber
from sparcs._sampling.lee1977 import limits

Generator = Literal["composite", "lee1977"]


class RunRequest(Request):
    """Assess a model: the distribution of its reliability, or a responsive system's life."""

    takes_block_tests: ClassVar[bool] = True
    takes_plants: ClassVar[bool] = True

    kind: Literal["run"] = "run"
    model: Model
    trials: Trials | None = Field(
        None, description="Monte Carlo draws. Default: 1,000,000, or a responsive model's runs."
    )
    precision: Precision | None = Field(
        None,
        description="In place of trials: run until every interval's half-width is at most this, "
        'absolute or such as "1%" of the unreliability.',
    )
    max_trials: Trials | None = Field(
        None, description="Where a run for precision gives up. Default: 1,000,000,000."
    )
    seed: Seed | None = Field(None, description="Default: 0, or a responsive model's own.")
    percentiles: Percents | None = Field(None, description="Percents to report. Default: 13.")
    generator: Generator = "composite"
    slopes: Flag = Field(
        False, description="Add `overview.slopes`, by which a system's history weighs new evidence."
    )
    trace: Flag | None = Field(None, description="For a responsive model: show the first run.")
    fail: list[WholeNumber] | None = Field(
        None, description="For a responsive model: show a run in which these units fail in turn."
    )

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        faults = self._responsive_faults() if self.model.kind == "responsive" else self._faults()
        if faults:
            raise InputError(faults)
        return self

    def _responsive_faults(self) -> list[Fault]:
        check_fail_order(responsive_of(self.model), self.fail)
        return [
            Fault("does not apply to a responsive model", (name,))
            for name in ("precision", "max_trials", "percentiles", "generator")
            if getattr(self, name) != RunRequest.model_fields[name].default
        ]

    def _faults(self) -> list[Fault]:
        require_method(definition_of(self.model), ("model",))
        asked = [name for name in ("trace", "fail") if getattr(self, name)]
        faults = [Fault("applies only to a responsive model", (name,)) for name in asked]
        if self.trials is not None and self.precision is not None:
            cause = "give trials or precision, not both; max_trials limits a run for precision"
            faults.append(Fault(cause, ("precision",)))
        if self.max_trials is not None and self.precision is None:
            faults.append(Fault("applies only to a run for precision", ("max_trials",)))
        if self.study_kind == "plant":
            faults += self._plant_faults()
        elif self.generator == "lee1977":
            refuse_block_tests("lee1977", definition_of(self.model).tested_blocks, ("generator",))
            faults += limits.faults(definition_of(self.model), self.trial_limit, self.seed or 0)
        return faults

    def _plant_faults(self) -> list[Fault]:
        definition = definition_of(self.model)
        if self.generator == "lee1977" or definition.block_tests:
            who = "the lee1977 generator" if self.generator == "lee1977" else "tests of a block"
            cause = f"a run with {who} is for one system; choose it with --top"
            return [Fault(cause, ("model",), code="needs_one_system")]
        count = len(definition.plant.sequences if definition.plant else ()) + len(definition.tops)
        if count > (most := most_outputs(self.percentiles, self.trials or DEFAULT_TRIALS)):
            cause = (
                f"with so many draws, {most:,} sequences or tops fit in memory, and not {count:,}"
            )
            return [Fault(f"{cause}; ask for fewer, such as 5,50,95", ("percentiles",))]
        return []

    @property
    def trial_limit(self) -> int:
        """The trials that a system's assessment runs; with a precision, the most that it may."""
        if self.precision is None:
            return self.trials or DEFAULT_TRIALS
        if self.generator == "lee1977":
            return self.max_trials or limits.most_trials(definition_of(self.model))
        return self.max_trials or DEFAULT_MAX_TRIALS

    @property
    def title(self) -> str:
        return self.model.name

    @property
    def study_kind(self) -> str:
        if self.model.kind == "responsive":
            return "responsive"
        definition = definition_of(self.model)
        # The 1977 generators assess the system, and leave any sequences beside it out.
        is_plain = definition.has_system and (self.generator == "lee1977" or not definition.plant)
        return self.kind if is_plain and not definition.tops else "plant"
