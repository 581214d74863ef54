"""The result of a survival analysis."""

from typing import Literal

from sparcs._analyses.result import Record, Result


class SimulatedPoint(Record):
    """The shares of the simulated lives that are above the time, and that are not."""

    survival: float
    failure: float
    standard_error: float


class SurvivalPoint(Record):
    """P(life > time) and P(life <= time), each to full relative precision."""

    time: float
    survival: float
    failure: float
    simulated: SimulatedPoint | None = None


class Simulation(Record):
    lives: int
    seed: int
    mean: float | None
    standard_error: float | None


class PlottedSurvival(Record):
    """Survival at even times from 0."""

    times: list[float]
    survival: list[float]


class SurvivalResult(Result):
    """Survival over time. `mean` is the mean life, or None if that is infinite.

    For a model, `expression` is the derived one, with numbers. `named_expression` is the same with
    the components' names, if that is short enough to read, and `values` has their values.

    Example:
        >>> found = sparcs.survival("ERLANG[3, 0.1]", [10, 50])
        >>> round(found.mean), [round(point.failure, 3) for point in found.points]
        (30, [0.08, 0.875])
    """

    kind: Literal["survival"] = "survival"
    name: str | None = None
    expression: str
    named_expression: str | None = None
    values: dict[str, float]
    time_unit: str | None = None
    mission_time: float | None = None
    mean: float | None
    points: list[SurvivalPoint]
    simulation: Simulation | None = None
    plotted: PlottedSurvival
