"""How a document gives a value or a prior: as a number, a name or a distribution."""

from collections.abc import Mapping
from typing import Annotated, Required, TypeVar

from pydantic import ConfigDict, Discriminator, Tag, with_config
from typing_extensions import TypedDict

from sparcs._model.distributions import NamedPrior
from sparcs._model.faults import BRANCH_MARK
from sparcs._model.fields import (
    Amount,
    Measured,
    MeasuredOrName,
    Positive,
    PositiveMeasured,
)

_Scalar = TypeVar("_Scalar")
_Mapping = TypeVar("_Mapping")
_SCALAR, _MAPPING = f"{BRANCH_MARK}scalar", f"{BRANCH_MARK}mapping"


def _branch_of(value: object) -> str:
    return _MAPPING if isinstance(value, Mapping) else _SCALAR


# The value picks its branch, so that a fault is reported once and not for each branch.
Either = Annotated[
    Annotated[_Scalar, Tag(_SCALAR)] | Annotated[_Mapping, Tag(_MAPPING)],
    Discriminator(_branch_of),
]
closed = with_config(ConfigDict(extra="forbid"))


@closed
class BetaShape(TypedDict):
    a: Positive
    b: Positive


@closed
class GammaShape(TypedDict):
    shape: Positive
    rate: PositiveMeasured


@closed
class LognormalShape(TypedDict, total=False):
    """A median or a mean. The error factor is the 95th percentile over the median."""

    median: PositiveMeasured
    mean: PositiveMeasured
    error_factor: Required[Positive]


@closed
class UniformShape(TypedDict):
    low: Measured
    high: Measured


@closed
class NormalShape(TypedDict):
    mean: Measured
    sd: PositiveMeasured


@closed
class HistogramShape(TypedDict, total=False):
    """A weight for each bin between `edges`, or for each of the single `values`."""

    edges: list[Measured]
    values: list[Measured]
    weights: Required[list[Amount]]


@closed
class DistributionEntry(TypedDict, total=False):
    """One of these keys."""

    lognormal: LognormalShape
    beta: BetaShape
    gamma: GammaShape
    uniform: UniformShape
    normal: NormalShape
    histogram: HistogramShape


@closed
class PriorEntry(TypedDict, total=False):
    """A beta prior on the failure probability, a gamma on the rate, or a lognormal on either."""

    beta: BetaShape
    gamma: GammaShape
    lognormal: LognormalShape


ValueEntry = Either[MeasuredOrName, DistributionEntry]
AnyPrior = Either[NamedPrior, PriorEntry]
