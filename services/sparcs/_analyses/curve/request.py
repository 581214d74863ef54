"""The request for a curve."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from sparcs._analyses.curve.saw_tooth import saw_tooth_times
from sparcs._analyses.estimation.options import Percents, most_outputs
from sparcs._analyses.request import DEFAULT_TRIALS, Request, Seed, Trials
from sparcs._errors import Fault, InputError
from sparcs._model.fields import Measured
from sparcs._model.model import SystemModel, definition_of
from sparcs._model.phases import Phase
from sparcs._model.scalars import Flag, Number
from sparcs._model.units import in_unit

MOST_TIMES = 500
_JUST_BEGUN = 0.001
MOST_MISSIONS = 2.0**40
_DEFAULT_STEPS_IN_A_MISSION = 10


class CurveRequest(Request):
    """Reliability at several times, from one set of draws."""

    takes_block_tests: ClassVar[bool] = True

    kind: Literal["curve"] = "curve"
    model: SystemModel
    times: list[Measured] | None = Field(
        None,
        min_length=1,
        max_length=MOST_TIMES,
        description='In the model\'s time unit, or such as "480 s". Default: 0 to two missions.',
    )
    trials: Trials = DEFAULT_TRIALS
    seed: Seed = 0
    percentiles: Percents | None = Field(None, description="Percents to report. Default: 13.")
    b_life: list[Annotated[Number, Field(ge=1e-10, lt=100)]] | None = Field(
        None, max_length=10, description="Percents that fail: 10 asks for the system's B10 life."
    )
    mean_life: Flag = Field(False, description="Also bound the system's mean life.")

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        definition_of(self.model).require_all_times("a curve")
        if definition_of(self.model).method == "confidence":
            cause = (
                "a curve's bounds are Bayesian; use --method bayesian, or run with --mission-time"
            )
            raise InputError(Fault(cause, ("model", "method"), code="no_confidence_bound"))
        if self.b_life or self.mean_life:
            definition_of(self.model).require_a_life(("b_life" if self.b_life else "mean_life",))
        if len(self.model_times()) > (most := most_outputs(self.percentiles, self.trials)):
            raise InputError(
                "so many times, percentiles and draws together need too much memory; "
                f"with these percentiles and draws, ask for {most} times at most"
            )
        return self

    def model_times(self) -> list[float]:
        """Return the times in the model's unit, rising and without repeats."""
        definition = definition_of(self.model)
        mission = definition.mission_time
        if mission is None:
            cause = "a curve needs the model's mission_time, which sets the scale of its times"
            raise InputError(Fault(cause, ("model",)))
        if self.times is None and definition.is_repaired:
            return saw_tooth_times(definition, mission)
        if self.times is None and definition.phases:
            return _timeline(definition.phases, mission)
        if self.times is None:
            steps = _DEFAULT_STEPS_IN_A_MISSION
            return [float(f"{mission * step / steps:.15g}") for step in range(2 * steps + 1)]
        times, faults = set(), []
        for number, given in enumerate(self.times):
            try:
                times.add(_checked_time(given, mission, definition.time_unit))
                if definition.phases and max(times) > mission * (1 + 1e-9):
                    times.remove(max(times))
                    raise ValueError(f"is after the last phase ends, at {mission:g}; got {given}")
            except ValueError as error:
                faults.append(Fault(str(error), ("times", number)))
        if faults:
            raise InputError(faults)
        return sorted(times)

    @property
    def title(self) -> str:
        return self.model.name


def _timeline(phases: Sequence[Phase], mission: float) -> list[float]:
    """Return times in each phase, the first so early that a step at its start shows as one."""
    steps = max(2 * _DEFAULT_STEPS_IN_A_MISSION // len(phases), 1)
    shares = [_JUST_BEGUN, *(step / steps for step in range(1, steps + 1))]
    ages = [it.start + share * (it.end - it.start) for it in phases for share in shares]
    return sorted({0.0, *(float(f"{age * mission:.12g}") for age in ages[1:])})


def _checked_time(given: float | str, mission: float, unit: str | None) -> float:
    time = in_unit(given, "time", unit)
    if time > MOST_MISSIONS * mission:
        raise ValueError(f"must be {MOST_MISSIONS:.0e} missions or less, got {given}")
    return time
