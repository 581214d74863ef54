"""A picture of a system that stays small, however large the system is."""

from typing import Literal

from sparcs._analyses.result import Record

EventKind = Literal["component", "common_cause", "standby"]


class ModuleChance(Record):
    reliability: float
    unreliability: float


class Contributor(Record):
    """`share` is the part of the system's unreliability that would go if this never failed."""

    name: str
    kind: EventKind
    unreliability: float
    share: float


class OutageShare(Record):
    """`outages` is the share of them that this begins.

    `down_time` is the share of that which would go if this never failed.
    """

    name: str
    kind: EventKind
    outages: float
    down_time: float


class Operation(Record):
    """A repaired system at component means. All are None unless the measure is availability.

    `outages` are expected in the mission, and `mean_down_time` is one's length in the model's
    unit; a system with a `not` block has neither. `long_run_unavailability` needs every failure to
    be repaired in the end, and proof tests that repeat.
    """

    down_hours_per_year: float | None = None
    outages: float | None = None
    mean_down_time: float | None = None
    long_run_unavailability: float | None = None
    outage_shares: list[OutageShare] | None = None


class Safety(Record):
    """An average unavailability in the terms of IEC 61508's low-demand mode.

    `sil` is the band of the probability alone, from 1 to 4, or 0 below them all.
    `risk_reduction_factor` is None where it is infinite.
    """

    pfd_avg: float
    risk_reduction_factor: float | None
    sil: int


class ModuleBound(Record):
    """A module's unreliability. `bound` is its Bayesian upper bound, at the result's confidence."""

    mean: float
    median: float
    bound: float


class Overview(Record):
    """The modules nearest the top, and the largest contributors, at component means."""

    modules: dict[str, ModuleChance]
    contributors: list[Contributor]
    omitted_contributors: int
    # If a run asks: the rise in unreliability with each design's chance of failing, or its rate.
    slopes: dict[str, float] | None = None
    # In a run: the top modules, from 16,384 draws of their own.
    module_bounds: dict[str, ModuleBound] | None = None


class PhaseChance(ModuleChance):
    """The mission from its start to the `end` of this phase, which is in the model's unit."""

    name: str
    end: float
