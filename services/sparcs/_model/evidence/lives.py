"""The ages at which units failed, or were last seen working."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple, Self

from sparcs._collector import collector_paused
from sparcs._errors import InputError
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.life_rows import one_to_a_unit
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.evidence.rows import Row
from sparcs._model.fields import to_count
from sparcs._model.units import exact, in_unit

_MANY = 20_000


class Life(NamedTuple):
    """So many `units`, whose lives ended between two ages.

    The ages are equal for a failure that was seen, and `upper` is infinite for a suspension.
    """

    lower: float
    upper: float
    units: int


@dataclass(frozen=True, slots=True)
class Lives(Evidence):
    """`records` are in missions, sorted, with equal ones merged. Build it with `of`."""

    words, noun = "life data", "unit"
    forms = ("time",)
    keys = ("failure_times", "suspensions")

    records: tuple[Life, ...]
    failures: int
    units: int
    # The greatest age that the records speak of, and whether any failure lies between two.
    longest: float
    has_intervals: bool
    # A million records would otherwise be hashed again for each look-up of their design.
    _hash: int = field(compare=False, repr=False)

    @classmethod
    def of(cls, records: Iterable[tuple[float, float, int]]) -> Self:
        merged = tuple(_merged(records))
        failures = sum(life.units for life in merged if life.upper < math.inf)
        units = sum(life.units for life in merged)
        longest = max((b if b < math.inf else a for a, b, _ in merged), default=0.0)
        has_intervals = any(a < b < math.inf for a, b, _ in merged)
        return cls(merged, failures, units, longest, has_intervals, hash(merged))

    @classmethod
    @collector_paused()
    def read(cls, entry: Entry) -> Self:
        mission = entry.mission("life")
        records = []
        for key, index, (lower, upper, count) in _items(entry.keys, entry.time):
            if upper == 0:
                entry.refuse("a life must be above 0; leave out a unit that never ran", key, index)
            if lower > upper:
                entry.refuse("`after` is later than `before`", key, index)
            records.append((lower / mission, upper / mission, count))
        return cls.of(records)

    @classmethod
    @collector_paused()
    def total(cls, own: Mapping[str, Any], rows: Sequence[Row], clock: Clock) -> dict[str, Any]:
        def written(time: float) -> float | str:
            return clock.written(exact(time))

        found: dict[str, list[Any]] = {key: [] for key in cls.keys}
        records = [*lives_of_entry(own, clock), *_of_rows(rows, clock)]
        for lower, upper, count in _merged(records):
            item: Any = {"time": written(lower)}
            if lower < upper < math.inf:
                item = {"after": item["time"], "before": written(upper)}
            item = item | {"count": to_count(count)} if count > 1 else item.get("time", item)
            found["suspensions" if upper == math.inf else "failure_times"].append(item)
        return {key: items for key, items in found.items() if items}

    @property
    def extent(self) -> int:
        return self.units

    def __add__(self, other: Self) -> Self:
        return self.of((*self.records, *other.records))

    def __hash__(self) -> int:
        return self._hash


def _merged(records: Iterable[tuple[float, float, int]]) -> list[Life]:
    """Add up equal lives. A unit that was suspended at once tells nothing, and is left out."""
    found: list[Life] = []
    for lower, upper, count in _in_order(list(records)):
        if found and found[-1].lower == lower and found[-1].upper == upper:
            found[-1] = Life(lower, upper, found[-1].units + count)
        elif count and (lower or upper < math.inf):
            found.append(Life(lower, upper, count))
    return found


def _in_order(records: list[tuple[float, float, int]]) -> Iterable[tuple[float, float, int]]:
    if len(records) < _MANY:
        return sorted(records)
    # Sorting so many objects would miss the cache at every step. A small model needs no NumPy.
    import numpy as np

    columns = np.fromiter(chain.from_iterable(records), float).reshape(-1, 3).T
    lower, upper, count = columns[:, np.lexsort(columns[1::-1])]
    return zip(lower.tolist(), upper.tolist(), count.astype(np.int64).tolist(), strict=True)


def _items(keys: Mapping[str, Any], time: Callable[..., float]) -> Iterator[tuple[str, int, Life]]:
    """Yield each item of an entry's lists with its place, in the model's unit."""
    for key in Lives.keys:
        for index, item in enumerate(keys.get(key, ())):
            if not isinstance(item, dict):
                lower = upper = time(item, key, index) if isinstance(item, str) else float(item)
            elif "time" in item:
                lower = upper = time(item["time"], key, index, "time")
            else:
                lower = time(item.get("after", 0), key, index, "after")
                upper = time(item["before"], key, index, "before")
            count = item.get("count", 1) if isinstance(item, dict) else 1
            yield key, index, Life(lower, math.inf if key == "suspensions" else upper, count)


def lives_of_entry(keys: Mapping[str, Any], clock: Clock) -> list[Life]:
    """Return the lives that a component lists, in the clock's unit."""
    items = _items(keys, lambda given, *_: in_unit(given, "time", clock.unit))
    return [life for _, _, life in items]


def lives_of_rows(rows: Iterable[Row], clock: Clock) -> list[Life]:
    """Return the rows' lives in the clock's unit, in order, with equal ones merged."""
    return _merged(_of_rows(rows, clock))


def _of_rows(rows: Iterable[Row], clock: Clock) -> Iterator[Life]:
    def age_in(row: Row) -> float:
        # Exact conversion is slow, and most rows need none.
        is_plain = clock.mission and row.unit in (None, clock.unit)
        return float(row.amount if is_plain else clock.time_of(row))

    for row in one_to_a_unit(rows, clock):
        details, age = dict(row.details), age_in(row)
        count = int(details.get("count", 1))
        if not row.failures:
            yield Life(age, math.inf, count)
        elif not age:
            cause = "a life must be above 0; leave out a unit that never ran"
            raise InputError(row.fault("time", cause))
        elif "after" in details:
            yield Life(age_in(row._replace(amount=Decimal(str(details["after"])))), age, count)
        else:
            yield Life(age, age, count)
