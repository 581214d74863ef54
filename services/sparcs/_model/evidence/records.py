"""Test records, from a table or a log, and how they add to a model's evidence."""

import datetime
from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr, model_validator

from sparcs._errors import Fault, InputError
from sparcs._model.evidence.pooling import add_rows
from sparcs._model.evidence.rows import PASS_FAIL_FORMS, Origin, Row
from sparcs._model.resolve.components import TEST_KEYS
from sparcs._model.schema.fields import Amount, Count, Measured
from sparcs._model.schema.scalars import Name, shown
from sparcs._model.source import Source
from sparcs._model.units import parse_quantity


def _to_date(value: object) -> datetime.date:
    try:
        return datetime.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise ValueError(f"must be a date such as 2025-03-31, got {shown(value)}") from None


class EvidenceRecord(BaseModel):
    """One test campaign: its failures, and one of trials, successes, test_time and missions.

    `test_time` is a number in the model's time unit, or text such as "480 s".
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    component: Name
    trials: Count | None = None
    successes: Count | None = None
    test_time: Measured | None = None
    missions: Amount | None = None
    failures: Count
    date: Annotated[datetime.date, BeforeValidator(_to_date)] | None = None

    # The table and the row that the record was read from, for messages.
    _place: tuple[Origin, int] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        forms = [key for key in TEST_KEYS if getattr(self, key) is not None]
        if len(forms) != 1:
            raise ValueError(f"needs one of {', '.join(TEST_KEYS)}, got {len(forms)} of them")
        if self.trials is not None and self.failures > self.trials:
            cause = f"more failures ({self.failures}) than trials ({self.trials})"
            raise InputError(Fault(cause, ("failures",)))
        quantity = parse_quantity(self.test_time) if isinstance(self.test_time, str) else None
        if quantity and quantity.dimension != "time":
            cause = f"must be a time, such as 480 s, got {shown(self.test_time)}"
            raise InputError(Fault(cause, ("test_time",)))
        return self


def record_of(row: Row) -> EvidenceRecord:
    """Return a table's row as a record that remembers its place."""
    amount = int(row.amount) if row.form in PASS_FAIL_FORMS else float(row.amount)
    fields = {"component": row.component, "failures": row.failures, "date": row.date}
    fields[row.form] = f"{amount!r} {row.unit}" if row.unit else amount
    record = EvidenceRecord.model_validate(fields)
    record._place = row.origin, row.number
    return record


def add_evidence(source: Source, records: Iterable[EvidenceRecord]) -> Source:
    """Return the model with the records added to its counts, for `build_model` to check.

    Records of one component, or of units of one design, add up, and may supply a component that
    the model leaves out. Raises InputError for those that the model cannot take.
    """
    origin = Origin(key="records")
    numbered = enumerate(records, start=1)
    return add_rows(source, (_row(each, *(each._place or (origin, n))) for n, each in numbered))


def _row(record: EvidenceRecord, origin: Origin, number: int) -> Row:
    form = next(key for key in TEST_KEYS if getattr(record, key) is not None)
    amount, unit = getattr(record, form), None
    if isinstance(amount, str) and (quantity := parse_quantity(amount)):
        amount, unit = quantity.value, quantity.unit
    exact = Decimal(str(amount))
    return Row(record.component, form, exact, unit, record.failures, record.date, origin, number)
