"""Repairs in a total down time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sparcs._errors import Coded, InputError
from sparcs._model.distributions import Gamma, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.evidence.rows import MOST_FAULTS, Row, sums_of
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.fields import to_count
from sparcs._model.limits import MAX_MAGNITUDE
from sparcs._model.units import exact, in_unit


@dataclass(frozen=True, slots=True)
class Repairs(Evidence):
    """`down` is the down time over the mission time. They speak of a repair rate."""

    words, noun = "repairs", "repair"
    forms = ("repair_time",)
    keys = ("repairs", "repair_time")
    given_by = ("mttr", "repair_rate")
    # A repair says nothing of how often a part fails.
    failures = 0

    down: float
    count: int

    @classmethod
    def read(cls, entry: Entry) -> Self:
        for key, other in (cls.keys, cls.keys[::-1]):
            if other not in entry.keys:
                entry.refuse(f"has {key} but no {other}; give the repairs and their total time")
        mission, count = entry.mission("repair_time"), entry.keys["repairs"]
        missions = entry.time(entry.keys["repair_time"], "repair_time") / mission
        if count and not missions:
            entry.refuse(f"is 0, so it cannot have seen {count} repairs", "repair_time")
        if missions and not 1 / MAX_MAGNITUDE <= missions <= MAX_MAGNITUDE:
            entry.refuse(f"is {missions:g} missions, which is out of range", "repair_time")
        return cls(missions, count)

    @classmethod
    def total(cls, own: Mapping[str, Any], rows: Sequence[Row], clock: Clock) -> dict[str, Any]:
        count = own.get("repairs", 0) + sum(int(dict(row.details)["repairs"]) for row in rows)
        before = exact(in_unit(own.get("repair_time", 0), "time", clock.unit))
        time = sum(map(clock.time_of, sums_of(rows)), before)
        return {"repairs": to_count(count), "repair_time": clock.written(time)}

    @property
    def extent(self) -> float:
        return self.count

    def __add__(self, other: Self) -> Self:
        return type(self)(self.down + other.down, self.count + other.count)

    def inferred(self, entry: Entry) -> Variable:
        """Return the posterior of the repairs in a mission of down time.

        A whole mission added to a few hours of repair would swamp them, so the uniform prior adds
        none. A prior with numbers of its own is about failures, and gives way to Jeffreys's.
        """
        prior = entry.prior()
        prior = "classical" if prior == "uniform" else prior
        belief = self.down and TimedTests(self.down, self.count).posterior(
            prior if isinstance(prior, str) else "jeffreys"
        )
        if not isinstance(belief, Gamma):
            cause = "has no repair yet, so its repair rate is unknown; add one, or give mttr"
            entry.refuse(Coded("improper_posterior", cause))
        return Variable(entry.variable_name("repair"), belief)


def with_repairs_if(are_allowed: bool, rows: list[Row]) -> list[Row]:
    """Return the rows that count, or raise InputError with the faults of the repairs that do.

    A table of tests may have a column of down time, which means nothing to a reliability.
    """
    origins = dict.fromkeys(row.origin for row in rows)
    mixed = {it: it.faults_of_repairs for it in origins if it.faults_of_repairs is not None}
    if are_allowed or not mixed:
        if faults := [fault for own in mixed.values() for fault in own]:
            raise InputError(faults[:MOST_FAULTS])
        return rows
    for origin in mixed:
        heading = origin.headings["repair_time"].text
        text = f"the table's {heading!r} is not read, as the measure reliability allows no repair"
        origin.notes += [] if text in origin.notes else [Coded("unread_columns", text)]
    return [row for row in rows if row.form != "repair_time" or row.origin not in mixed]
