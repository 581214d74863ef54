"""A test record as JSON gives it."""

import datetime
from decimal import Decimal
from typing import Annotated, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
    model_validator,
)

from sparcs._errors import Fault, InputError
from sparcs._model.evidence.life_rows import after_in, as_life, state_of
from sparcs._model.evidence.rows import Origin, Row
from sparcs._model.fields import Amount, Count, Measured
from sparcs._model.resolve.components import TEST_KEYS
from sparcs._model.scalars import Name, may_be_thousands, shown
from sparcs._model.units import parse_quantity

_LIFE_KEYS = ("time", "state", "count", "after", "serial")
_COUNTS = ("trials", "successes", "failures", "count", "repairs")
_NOWHERE = Origin()


def _to_date(value: object) -> datetime.date:
    try:
        return datetime.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise ValueError(f"must be a date such as 2025-03-31, got {shown(value)}") from None


def _to_state(value: object) -> str:
    if state := state_of(str(value)):
        return state
    raise ValueError(f"must be F for failed or S for suspended, got {shown(value)}")


def _amount_and_unit(given: float | str, key: str) -> tuple[Decimal, str | None]:
    quantity = parse_quantity(given) if isinstance(given, str) else None
    if quantity and quantity.dimension != "time":
        raise InputError(Fault(f"must be a time, such as 480 s, got {shown(given)}", (key,)))
    return (
        (Decimal(str(quantity.value)), quantity.unit) if quantity else (Decimal(str(given)), None)
    )


class EvidenceRecord(BaseModel):
    """One test campaign: its failures, and one of trials, successes, test_time and missions.

    Or one life: a `time` and a `state`, F for failed or S for suspended. `count` units had this
    life. One that was found failed last worked at the age `after`. Records with one `serial` are of
    one unit.

    Or a `repair_time`: the down time of one repair, or of so many `repairs`.

    A time is a number in the model's time unit, or text such as "480 s".
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    component: Name
    trials: Count | None = None
    successes: Count | None = None
    test_time: Measured | None = None
    missions: Amount | None = None
    failures: Count | None = None
    time: Measured | None = None
    state: Annotated[str, BeforeValidator(_to_state)] | None = None
    count: Count | None = None
    after: Measured | None = None
    serial: Name | None = None
    repairs: Count | None = None
    repair_time: Measured | None = None
    date: Annotated[datetime.date, BeforeValidator(_to_date)] | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_doubtful_count(cls, value: object, info: ValidationInfo) -> object:
        if info.field_name in _COUNTS and may_be_thousands(value):
            whole = str(value).strip().partition(".")[0]
            raise ValueError(f"could be {whole} or {whole}000; write it with no point")
        return value

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        forms = [key for key in TEST_KEYS if getattr(self, key) is not None]
        if self.repairs is not None or self.repair_time is not None:
            others = (getattr(self, key) for key in (*TEST_KEYS, *_LIFE_KEYS, "failures"))
            if (
                self.repair_time is None
                or self.repairs == 0
                or any(it is not None for it in others)
            ):
                raise ValueError(
                    "a record of repairs needs a repair_time, 1 or more repairs, and no tests"
                )
        elif any(getattr(self, key) is not None for key in _LIFE_KEYS):
            if forms or self.failures is not None or self.time is None or self.state is None:
                raise ValueError("a life needs a time and a state, and takes no counts of tests")
        elif self.failures is None:
            raise InputError(Fault("is missing", ("failures",), code="missing_key"))
        elif len(forms) != 1:
            raise ValueError(f"needs one of {', '.join(TEST_KEYS)}, got {len(forms)} of them")
        elif self.trials is not None and self.failures > self.trials:
            cause = f"more failures ({self.failures}) than trials ({self.trials})"
            raise InputError(Fault(cause, ("failures",)))
        row = self.row(_NOWHERE, 0)
        if self.failures and row.form in ("test_time", "missions") and not row.amount:
            cause = f"is 0, so it cannot have seen {self.failures} failures"
            raise InputError(Fault(cause, (row.form,)))
        return self

    def row(self, origin: Origin, number: int) -> Row:
        form = next(
            key for key in ("time", "repair_time", *TEST_KEYS) if getattr(self, key) is not None
        )
        amount, unit = _amount_and_unit(getattr(self, form), form)
        row = Row(self.component, form, amount, unit, self.failures or 0, self.date, origin, number)
        if form == "repair_time":
            return row._replace(details=(("repairs", self.repairs or 1),))
        if self.state is None:
            return row
        after, its_unit = (
            (None, unit) if self.after is None else _amount_and_unit(self.after, "after")
        )
        count = 1 if self.count is None else self.count
        return as_life(row, self.state, count, after_in(unit, after, its_unit), self.serial)
