"""The shape of a document's initiators."""

from collections.abc import Mapping
from typing import Any

from typing_extensions import TypedDict

from sparcs._model.fields import Count, Measured
from sparcs._model.scalars import Day, Text
from sparcs._model.value_entries import AnyPrior, ValueEntry, closed

# An initiator is read as a part with a constant rate, so that tables and the log can count it.
AS_COMPONENT = {"frequency": "failure_rate", "events": "failures", "exposure": "test_time"}
AS_INITIATOR = {key: own for own, key in AS_COMPONENT.items()}


@closed
class InitiatorEntry(TypedDict, total=False):
    """A `frequency`, or so many `events` in an `exposure`. With neither, it has no frequency."""

    description: Text
    frequency: ValueEntry
    events: Count
    exposure: Measured
    prior: AnyPrior
    evidence_since: Day


def respelled(entry: Mapping[str, Any], spellings: Mapping[str, str]) -> dict[str, Any]:
    return {spellings.get(key, key): value for key, value in entry.items()}
