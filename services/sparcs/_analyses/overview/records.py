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


class Overview(Record):
    """The modules nearest the top, and the largest contributors, at component means."""

    modules: dict[str, ModuleChance]
    contributors: list[Contributor]
    omitted_contributors: int
