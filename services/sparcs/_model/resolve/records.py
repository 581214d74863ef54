"""A test record as JSON gives it."""

import datetime
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from sparcs._errors import Fault, InputError
from sparcs._model.evidence.rows import Origin, Row
from sparcs._model.fields import Amount, Count, Measured
from sparcs._model.resolve.components import TEST_KEYS
from sparcs._model.scalars import Name, shown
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

    def row(self, origin: Origin, number: int) -> Row:
        form = next(key for key in TEST_KEYS if getattr(self, key) is not None)
        amount, unit = getattr(self, form), None
        if isinstance(amount, str) and (quantity := parse_quantity(amount)):
            amount, unit = quantity.value, quantity.unit
        exact = Decimal(str(amount))
        return Row(self.component, form, exact, unit, self.failures, self.date, origin, number)
