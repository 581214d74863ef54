"""The shape of a model document, from which its JSON Schema is made.

Which keys go together is checked when the document is resolved, where a message can say more.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Required, TypeVar

from pydantic import ConfigDict, Discriminator, Field, Tag, with_config
from typing_extensions import TypeAliasType, TypedDict

from sparcs._model.definition import Side
from sparcs._model.distributions import NamedPrior
from sparcs._model.faults import BRANCH_MARK
from sparcs._model.laws.protocol import Law
from sparcs._model.limits import MAX_COMPONENTS
from sparcs._model.schema.fields import (
    EMPTY_IF_BLANK,
    Amount,
    Count,
    Measured,
    MeasuredOrName,
    Positive,
    PositiveMeasured,
    Share,
)
from sparcs._model.schema.scalars import Day, Flag, Name, Reference, Text

_Scalar = TypeVar("_Scalar")
_Mapping = TypeVar("_Mapping")
_Item = TypeVar("_Item")
_SCALAR, _MAPPING = f"{BRANCH_MARK}scalar", f"{BRANCH_MARK}mapping"


def _branch_of(value: object) -> str:
    return _MAPPING if isinstance(value, Mapping) else _SCALAR


# The value picks its branch, so that a fault is reported once and not for each branch.
_Either = Annotated[
    Annotated[_Scalar, Tag(_SCALAR)] | Annotated[_Mapping, Tag(_MAPPING)],
    Discriminator(_branch_of),
]
_Section = Annotated[dict[Name, _Item], EMPTY_IF_BLANK]
_closed = with_config(ConfigDict(extra="forbid"))


@_closed
class BetaShape(TypedDict):
    a: Positive
    b: Positive


@_closed
class GammaShape(TypedDict):
    shape: Positive
    rate: PositiveMeasured


@_closed
class LognormalShape(TypedDict, total=False):
    """A median or a mean. The error factor is the 95th percentile over the median."""

    median: PositiveMeasured
    mean: PositiveMeasured
    error_factor: Required[Positive]


@_closed
class UniformShape(TypedDict):
    low: Measured
    high: Measured


@_closed
class NormalShape(TypedDict):
    mean: Measured
    sd: PositiveMeasured


@_closed
class HistogramShape(TypedDict):
    edges: list[Measured]
    weights: list[Amount]


@_closed
class DistributionEntry(TypedDict, total=False):
    """One of these keys."""

    lognormal: LognormalShape
    beta: BetaShape
    gamma: GammaShape
    uniform: UniformShape
    normal: NormalShape
    histogram: HistogramShape


@_closed
class PriorEntry(TypedDict, total=False):
    """A beta prior on the failure probability, or a gamma prior on the failure rate."""

    beta: BetaShape
    gamma: GammaShape


ValueEntry = _Either[MeasuredOrName, DistributionEntry]
AnyPrior = _Either[NamedPrior, PriorEntry]


# The keys of every component. Each law adds its own, which come after the description.
COMPONENT_KEYS = {
    "same_as": Reference,
    "prior": AnyPrior,
    "operating_time": Measured,
    "demands": Count,
    "test_cost": Positive,
    "evidence_since": Day,
}

LinkEntry = TypedDict(
    "LinkEntry",
    {"from": Required[Name], "to": Required[Name], "component": Reference, "directed": Flag},
    total=False,
)
_closed(LinkEntry)


@_closed
class NetworkEntry(TypedDict, total=False):
    source: Required[Name]
    target: Required[Name]
    links: Required[list[LinkEntry]]
    nodes: _Section[Reference]


Member = TypeAliasType("Member", "_Either[Reference, BlockEntry]")

BlockEntry = TypedDict(
    "BlockEntry",
    {
        "description": Text,
        "series": list[Member],
        "parallel": list[Member],
        "at_least": Count,
        "of": list[Member],
        "paths": list[list[Member]],
        "cuts": list[list[Member]],
        "not": Member,
        "network": NetworkEntry,
        "standby": list[Member],
        "switch": Reference,
    },
    total=False,
)
_closed(BlockEntry)


@_closed
class RequirementEntry(TypedDict, total=False):
    """A reliability or an unreliability. With no confidence, it is on the mean."""

    reliability: Share
    unreliability: Share
    confidence: Share


@_closed
class DirichletEntry(TypedDict):
    dirichlet: list[Positive]


@_closed
class CommonCauseEntry(TypedDict, total=False):
    """Members of one design, and one of `beta`, `mgl`, `alpha` and `phi`."""

    description: Text
    members: Required[list[Reference]]
    beta: ValueEntry
    mgl: list[ValueEntry]
    alpha: _Either[list[ValueEntry], DirichletEntry]
    phi: list[ValueEntry]
    testing: Literal["non_staggered", "staggered"]


@_closed
class ModelDocument(TypedDict, total=False):
    """A system's structure, and what is known of its components."""

    kind: Literal["system"]
    name: Name
    description: Text
    notes: list[Text]
    mission_time: PositiveMeasured
    time_unit: Name
    prior: AnyPrior
    requirement: RequirementEntry
    report_as: Side
    system: Required[Member]
    modules: _Section[Member]
    components: Any  # See `document_type`.
    parameters: _Section[_Either[Measured, DistributionEntry]]
    common_cause: _Section[CommonCauseEntry]


@cache
def document_type(laws: tuple[type[Law], ...]) -> Any:
    """Return `ModelDocument`, with components that may have the keys of these laws."""
    keys: dict[str, Any] = {"description": Text}
    for law in laws:
        for key, kind in {**law.keys, **law.unit_keys}.items():
            # A shared key moves to the end, so that `failures` follows every amount of testing.
            keys.pop(key, None)
            keys[key] = kind
    about = "Test counts, or a given value, or `same_as` another component."
    entry: Any = _typed_dict("ComponentEntry", about, keys | COMPONENT_KEYS)
    section = _Section[Annotated[entry, EMPTY_IF_BLANK]]
    components = {"components": Annotated[section, Field(max_length=MAX_COMPONENTS)]}
    fields = ModelDocument.__annotations__ | components
    return _typed_dict("ModelDocument", ModelDocument.__doc__, fields)


def _typed_dict(name: str, about: str | None, fields: Mapping[str, Any]) -> Any:
    made = TypedDict(name, dict(fields), total=False)  # type: ignore[misc]  # noqa: UP013
    made.__doc__ = about
    return _closed(made)
