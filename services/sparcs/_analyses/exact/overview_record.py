"""A picture of a system that stays small, however large the system is."""

from typing import Literal

from sparcs._analyses.result import Record

BoxKind = Literal[
    "component", "series", "parallel", "at_least", "paths", "cuts", "not", "network", "standby"
]
EventKind = Literal["component", "common_cause", "standby"]


class Box(Record):
    """A block, its first members, and how many more were `omitted`.

    A path and a standby stage are series boxes, and a cut is a parallel box. `needed` is the k of
    k-of-n. The chances are at component means, and None where they are not known.
    """

    kind: BoxKind
    name: str | None
    needed: int | None
    switch: str | None
    members: list["Box"]
    omitted: int
    reliability: float | None
    unreliability: float | None


class Contributor(Record):
    """`share` is the part of the system's unreliability that would go if this never failed."""

    name: str
    kind: EventKind
    unreliability: float
    share: float


class Overview(Record):
    """The top of the block tree, and the largest contributors to unreliability."""

    system: Box
    contributors: list[Contributor]
    omitted_contributors: int
