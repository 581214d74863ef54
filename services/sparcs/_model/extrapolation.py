"""Where an answer rests on a fitted law far beyond the ages that were seen."""

from collections.abc import Iterable

from sparcs._model.definition import Unit
from sparcs._model.evidence.lives import Lives

_FAR = 2
BEYOND_DATA = (
    "takes a unit to over twice the longest life in its data, where the answer rests on the form "
    "of the law, and on no other mode of failure setting in"
)


def beyond_data(units: Iterable[Unit], missions: float = 1.0) -> list[str]:
    """Return the units that are so old after this many missions."""
    return [
        unit.name
        for unit in units
        if isinstance(lives := unit.design.evidence, Lives)
        and unit.age + missions * unit.exposure > _FAR * lives.longest
    ]
