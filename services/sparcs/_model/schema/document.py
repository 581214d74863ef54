"""The shape of a model document, from which its JSON Schema is made.

Which keys go together is checked when the document is resolved, where a message can say more.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Required, TypeVar

from pydantic import Field
from typing_extensions import TypeAliasType, TypedDict

from sparcs._model.definition import Measure, Side
from sparcs._model.fields import (
    EMPTY_IF_BLANK,
    Amount,
    Count,
    Measured,
    Positive,
    PositiveMeasured,
    Share,
)
from sparcs._model.laws.protocol import Law
from sparcs._model.limits import MAX_COMPONENTS
from sparcs._model.scalars import Day, Flag, Name, Reference, Text
from sparcs._model.schema.initiators import InitiatorEntry
from sparcs._model.value_entries import AnyPrior, DistributionEntry, Either, ValueEntry, closed

_MOST_PHASES = 200
_Item = TypeVar("_Item")
_Section = Annotated[dict[Name, _Item], EMPTY_IF_BLANK]

# The keys of every component. Each law adds its own, which come after the description.
COMPONENT_KEYS = {
    "same_as": Reference,
    "prior": AnyPrior,
    "operating_time": Measured,
    "demands": Count,
    "test_cost": Positive,
    "evidence_since": Day,
    "mission_only": Flag,
    "dormancy": Amount,
}

LinkEntry = TypedDict(
    "LinkEntry",
    {"from": Required[Name], "to": Required[Name], "component": Reference, "directed": Flag},
    total=False,
)
closed(LinkEntry)


@closed
class NetworkEntry(TypedDict, total=False):
    source: Required[Name]
    target: Required[Name]
    links: Required[list[LinkEntry]]
    nodes: _Section[Reference]


Member = TypeAliasType("Member", "Either[Reference, BlockEntry]")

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
        "needed": Count,
        "trials": Count,
        "successes": Count,
        "failures": Count,
        "test_cost": Positive,
        "evidence_since": Day,
        "always": Literal["works", "fails"],
    },
    total=False,
)
closed(BlockEntry)


@closed
class RouteEntry(TypedDict, total=False):
    failed: list[Member]
    worked: list[Member]


@closed
class SequenceEntry(RouteEntry, total=False):
    """It follows its initiator when these blocks fail and those work, or by `any_of` such ways."""

    description: Text
    name: Name
    initiator: Required[Name]
    any_of: list[RouteEntry]
    end_state: Name


@closed
class RequirementEntry(TypedDict, total=False):
    """One form of target. With no confidence, it is on the mean."""

    reliability: Share
    unreliability: Share
    availability: Share
    unavailability: Share
    mtbf: PositiveMeasured
    b_life: Positive
    at_least: PositiveMeasured
    frequency: PositiveMeasured
    end_state: Name
    confidence: Share


@closed
class DirichletEntry(TypedDict):
    dirichlet: list[Positive]


@closed
class CommonCauseEntry(TypedDict, total=False):
    """Members of one design, and one of `beta`, `mgl`, `alpha` and `phi`."""

    description: Text
    members: Required[list[Reference]]
    beta: ValueEntry
    mgl: list[ValueEntry]
    alpha: Either[list[ValueEntry], DirichletEntry]
    phi: list[ValueEntry]
    testing: Literal["non_staggered", "staggered"]


@closed
class PhaseEntry(TypedDict, total=False):
    """`stress` multiplies the clock of a timed unit, and `demands` are of a pass/fail one."""

    name: Required[Name]
    description: Text
    duration: Required[PositiveMeasured]
    system: Required[Member]
    stress: _Section[Amount]
    demands: _Section[Count]


@closed
class ModelDocument(TypedDict, total=False):
    """A system's structure, and what is known of its components."""

    kind: Literal["system"]
    name: Name
    description: Text
    notes: list[Text]
    note_codes: list[Name]
    mission_time: PositiveMeasured
    time_unit: Name
    prior: AnyPrior
    requirement: RequirementEntry
    confidence: Share
    measure: Measure
    method: Literal["bayesian", "confidence"]
    report_as: Side
    system: Member
    phases: Annotated[list[PhaseEntry], Field(min_length=1, max_length=_MOST_PHASES)]
    tops: list[Reference]
    frequency_unit: Name
    initiators: _Section[Annotated[InitiatorEntry, EMPTY_IF_BLANK]]
    sequences: _Section[SequenceEntry]
    modules: _Section[Member]
    components: Any  # See `document_type`.
    parameters: _Section[Either[Measured, DistributionEntry]]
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
    return closed(made)
