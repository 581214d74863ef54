"""The layout of repairs: a maintenance log with one row an outage, or totals of down time."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from sparcs._errors import Coded
from sparcs._formats.tables.cells import NOT_APPLICABLE, CellError, CellReader, Column
from sparcs._formats.tables.grid import Cell
from sparcs._formats.tables.headings import Rank, by_heading
from sparcs._formats.tables.layout import Layout, surest
from sparcs._model.evidence.rows import Row
from sparcs._model.faults import some_of

_AMOUNTS = ("trials", "successes", "test_time", "missions", "trials_or_time")


class Outages(Layout):
    """A row has `repairs`, or one for each of its failures, or else it is one outage.

    In a table with no failures of its own, an up time is time on test that ended in that outage.
    """

    fields = ("repair_time", "repairs", "up_time")
    numbers = ("repair_time", "repairs", "up_time", "failures")
    times = ("repair_time", "up_time")
    headings = by_heading(
        {
            "repair_time": "repair time, down time, downtime, time down, time to repair, ttr, "
            "time to restore, restoration time, repair duration, outage time, outage duration, "
            "outage length, time under repair, out of service time, repair, outage, down",
            "repairs": "repairs, repair count, outages, outage count, repairs completed",
            "up_time": "up time, uptime, time to failure, ttf, time between failures, tbf, "
            "time since last repair, time since repair",
        }
    )
    stands_beside = True

    @classmethod
    def choose(cls, columns: Sequence[Column], first: Mapping[int, Cell]) -> list[Column]:
        # "Repair (h)" is a time, but "Repair" alone more likely says what was done.
        sure = [c for c in columns if c.unit or c.words not in ("repair", "outage", "down")]
        sure += [c for c in columns if c.rank == Rank.TOLD and c not in sure]
        chosen = [column for field in cls.fields for column in surest(sure, field)]
        failures, amounts = surest(columns, "failures"), surest(columns, *_AMOUNTS)
        if failures and amounts:
            chosen = [column for column in chosen if column.field != "up_time"]
        elif all(column.field != "up_time" for column in chosen):
            running = [c for c in amounts if c.field == "test_time" and c.rank != Rank.VAGUE]
            chosen += [column._replace(field="up_time") for column in running]
        is_bare = any(column.field in cls.times and not column.unit for column in chosen)
        return chosen + failures + (surest(columns, "unit") if is_bare else [])

    @classmethod
    def lacks(cls, chosen: Sequence[Column]) -> list[str]:
        return [] if any(column.field == "repair_time" for column in chosen) else ["repair_time"]

    def __init__(self, chosen: Sequence[Column], reader: CellReader) -> None:
        super().__init__(chosen, reader)
        self._is_aside = not reader.origin.headings.keys().isdisjoint((*_AMOUNTS, "time"))
        self._running: list[str] = []
        if self._is_aside:
            reader.origin.faults_of_repairs = []

    def rows(self, component: str, number: int, cells: Sequence[Cell]) -> list[Row]:
        origin = self.reader.origin
        try:
            return list(self._rows(component, number, cells))
        except CellError as error:
            if origin.faults_of_repairs is None:
                raise
            origin.faults_of_repairs.append(origin.fault(number, error.heading, error.cause))
            return []

    def warnings(self) -> Iterator[str]:
        if self._running:
            yield Coded(
                "no_down_time",
                "rows of the table with no down time count as running time with no failure: "
                f"{some_of(self._running)}",
            )

    def _rows(self, component: str, number: int, cells: Sequence[Cell]) -> Iterator[Row]:
        reader, heading = self.reader, self.columns["repair_time"].heading
        down, up = (self._time(field, cells) for field in self.times)
        repairs, failures = (self._count(field, cells) for field in ("repairs", "failures"))
        if down is None and (repairs or not (up or self._is_aside or failures is not None)):
            raise CellError(heading, "is empty; give the down time, or remove the row")
        if repairs is None:
            repairs = 0 if down is None else 1 if failures is None else failures
        row = Row(component, "", 0, None, 0, reader.date(cells), reader.origin, number)
        if not self._is_aside and (up or failures):
            amount, unit = up or (Decimal(0), None)
            count = repairs if failures is None else failures
            self._running += [str(number)] if down is None and failures is None else []
            yield row._replace(form="test_time", amount=amount, unit=unit, failures=count)
        elif "up_time" in self.columns and repairs and not self._is_aside:
            raise CellError(self.columns["up_time"].heading, "is empty; give the time that it ran")
        if down and down[0] and not repairs:
            raise CellError(heading, "is a down time, but the row has no failure or repair")
        if down and repairs:
            details = (("repairs", repairs),)
            yield row._replace(form="repair_time", amount=down[0], unit=down[1], details=details)

    def _time(self, field: str, cells: Sequence[Cell]) -> tuple[Decimal, str | None] | None:
        if (column := self.columns.get(field)) is None or cells[column.offset] in NOT_APPLICABLE:
            return None
        return self.reader.time(cells, column, None if column.unit else self.columns.get("unit"))

    def _count(self, field: str, cells: Sequence[Cell]) -> int | None:
        if (column := self.columns.get(field)) is None or cells[column.offset] in NOT_APPLICABLE:
            return None
        return self.reader.count(cells[column.offset], column)
