"""A record as a system's log holds it."""

import datetime
import json
from decimal import Decimal
from typing import Any, NamedTuple

from sparcs._inner import Origin, Row, plain_serial
from sparcs._text.words import counted

_LOG = Origin(key="evidence")
# What a revision's `orphans` call each form of record.
_TESTS = {
    "trials": "pass_fail",
    "missions": "timed",
    "test_time": "timed",
    "time": "lives",
    "repair_time": "repairs",
}


def id_of_repairs(record_id: object) -> str:
    """Return the id under which the repairs that were posted with a record are logged."""
    return f"{record_id} (repairs)"


class Logged(NamedTuple):
    """A `Row` that was posted under `revision`, with its `details` as JSON or "".

    `day` is its date, or else that of its post. `copies` counts equal records that were read as
    one. A record that is not yet in the log has the entry 0.
    """

    component: str
    form: str
    amount: float
    unit: str | None
    failures: int
    details: str
    date: datetime.date | None
    day: datetime.date
    revision: int
    entry: int = 0
    id: str | None = None
    table_name: str | None = None
    copies: int = 1

    @classmethod
    def of(cls, row: Row, revision: int, today: datetime.date) -> "Logged":
        form, amount = row.form, row.amount
        if form == "successes":
            form, amount = "trials", amount + row.failures
        date = row.date if isinstance(row.date, datetime.date) else None
        details = json.dumps(row.details, default=float) if row.details else ""
        said = row.component, form, float(amount), row.unit, row.failures, details, date
        return cls(*said, date or today, revision)

    @property
    def tests(self) -> str:
        return _TESTS.get(self.form, self.form)

    @property
    def said(self) -> dict[str, Any]:
        """Its details, by key."""
        return dict(json.loads(self.details)) if self.details else {}

    @property
    def units(self) -> int:
        return int(self.said.get("count", 1))

    @property
    def serial(self) -> str | None:
        serial = self.said.get("serial")
        return None if serial is None else plain_serial(serial)

    @property
    def content(self) -> tuple[object, ...]:
        """What it says. Stored ids and receipts are hashes of this, so its layout must stay."""
        trials = int(self.amount) if self.form == "trials" else None
        times = (self.amount if self.form == form else None for form in ("missions", "test_time"))
        more = (self.form, self.amount, self.details) if self.details else ()
        return self.component, trials, *times, self.unit, self.failures, self.date, *more

    def row(self) -> Row:
        """Return one copy, as a record of any date."""
        amount, details = (
            Decimal(repr(self.amount)),
            json.loads(self.details) if self.details else (),
        )
        said = self.component, self.form, amount, self.unit, self.failures
        return Row(*said, datetime.date.max, _LOG, 1, tuple(map(tuple, details)))

    def extent(self, bare_unit: str | None = None) -> str:
        """Write "10 trials" or "48 hours"; or all that the record of a life or a repair says."""
        details, unit = self.said, self.unit or bare_unit
        unit = unit and unit.removesuffix("s" * (self.amount == 1))
        time = f"{self.amount:,.10g} {unit}" if unit else f"a time of {self.amount:,.10g}"
        if self.tests == "repairs":
            return f"{counted(int(details['repairs']), 'repair')} in {time}"
        if self.tests == "lives":
            units = details.get("serial") or counted(int(details.get("count", 1)), "unit")
            when = f"after {details['after']:,.10g} and by" if "after" in details else "at"
            return f"{units} {'failed' if self.failures else 'suspended'} {when} {time}"
        return time if self.form == "test_time" else counted(self.amount, self.form[:-1])

    def result(self, bare_unit: str | None = None) -> str:
        extent = self.extent(bare_unit)
        return extent if self.details else f"{counted(self.failures, 'failure')} in {extent}"

    def __str__(self) -> str:
        return self.in_words(None)

    def in_words(self, bare_unit: str | None) -> str:
        return (
            f"{self.component}: {self.result(bare_unit)}{f' on {self.date}' if self.date else ''}"
        )
