"""What changed between two assessments, as it is stored and sent."""

from typing import Literal

from pydantic import Field

from sparcs._analyses.result import Record

CauseKind = Literal[
    "evidence",
    "belief",
    "usage",
    "added",
    "removed",
    "structure",
    "setting",
    "sampling",
    "renamed",
    "set_aside",
]


class Cause(Record):
    """One difference between the inputs of two assessments.

    `component` may also name a module or a common-cause group, and is None for a setting.
    `effect` is its part of the move: exact for a sole cause, else an estimate, or None where
    there is none.
    """

    kind: CauseKind
    component: str | None
    text: str
    effect: float | None = None


class Surprise(Record):
    """New tests that the earlier posterior made unlikely.

    `probability` is the predictive chance of as many failures or more; or of as few or fewer,
    when `direction` is "better". The tests were `trials` or `missions`. `units` names those
    that failed, unless it was only the design's own unit.
    """

    component: str
    direction: Literal["worse", "better"]
    probability: float
    failures: int
    expected_failures: float
    trials: int | None
    missions: float | None
    text: str
    units: list[str] = Field(default=[])


class Changes(Record):
    """`move` is the rise in the lower bound on reliability; None for a first assessment.

    `causes` has the largest first, and `causes_left_out` counts those beyond its limit.
    """

    summary: str
    move: float | None
    causes: list[Cause]
    causes_left_out: int
    surprises: list[Surprise]
