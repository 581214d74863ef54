"""The shape of a `kind: responsive` document."""

from collections.abc import Mapping
from typing import Annotated, Literal, Required, get_args

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, with_config
from typing_extensions import TypedDict

from sparcs._model.faults import BRANCH_MARK
from sparcs._model.fields import Measured, PositiveMeasured
from sparcs._model.scalars import Flag, Name, Text, WholeNumber

MAX_ROWS = 1000
MAX_UNITS = 50_000
# Over the lists of all slots.
MAX_LIST_ENTRIES = 2_000_000
MAX_TIMES = 1000

# Each in the order of the numbers that the 1966 program used.
SpareUse = Literal["move", "borrow"]
RepairedSlotList = Literal["keep", "from_spare", "clear"]
MovedSpare = Literal["stay_listed", "retire", "take_over"]

_ONE, _MANY = f"{BRANCH_MARK}one", f"{BRANCH_MARK}many"
_closed = with_config(ConfigDict(extra="forbid"))


def _or_its_number(choices: object) -> BeforeValidator:
    by_number = {str(number): choice for number, choice in enumerate(get_args(choices))}
    return BeforeValidator(lambda v: by_number.get(str(v), v) if isinstance(v, str | int) else v)


def _each_slot_once(value: object) -> object:
    if isinstance(value, Mapping) and len(set(map(str, value))) < len(value):
        raise ValueError("gives a slot twice, as a number and as text")
    return value


def _branch_of(value: object) -> str:
    return _MANY if isinstance(value, list | tuple) else _ONE


_Rates = Annotated[
    Annotated[PositiveMeasured, Tag(_ONE)] | Annotated[list[PositiveMeasured], Tag(_MANY)],
    Discriminator(_branch_of),
]
_Seed = Annotated[WholeNumber, Field(ge=0, lt=2**64)]
_Keeps = Annotated[WholeNumber, Field(ge=1, le=MAX_ROWS)]


@_closed
class RandomLists(TypedDict, total=False):
    """One list for each stage, drawn once for all runs."""

    length: Required[Annotated[WholeNumber, Field(ge=0, le=MAX_LIST_ENTRIES)]]
    exclude_own_stage: Flag
    seed: _Seed


@_closed
class SpareLists(TypedDict, total=False):
    """One of these keys."""

    pattern: list[WholeNumber]
    row_patterns: list[list[WholeNumber]]
    random: RandomLists
    explicit: Annotated[dict[Name, list[WholeNumber]], BeforeValidator(_each_slot_once)]


@_closed
class ResponsiveDocument(TypedDict, total=False):
    """A chain of voting stages that moves spares to where they are needed."""

    kind: Required[Literal["responsive"]]
    name: Name
    description: Text
    notes: list[Text]
    time_unit: Name
    rows: Required[Annotated[WholeNumber, Field(ge=2, le=MAX_ROWS)]]
    stages: Required[Annotated[WholeNumber, Field(ge=1, le=MAX_UNITS)]]
    failure_rates: Required[_Rates]
    spares: SpareLists | None
    min_working: Annotated[WholeNumber, Field(ge=2, le=MAX_ROWS)]
    donor_keeps: _Keeps
    donor_keeps_fallback: _Keeps
    spare_use: Annotated[SpareUse, _or_its_number(SpareUse)]
    repaired_slot_list: Annotated[RepairedSlotList, _or_its_number(RepairedSlotList)]
    moved_spare: Annotated[MovedSpare, _or_its_number(MovedSpare)]
    missing: list[WholeNumber] | None
    runs: Annotated[WholeNumber, Field(ge=1, le=10**12)]
    seed: _Seed
    times: Annotated[list[Measured], Field(max_length=MAX_TIMES)] | None
