"""Records of single lives: what their states mean, and how they add up.

Such a row has the form "time". Its amount is the unit's age, and its `failures` is 0 or its count.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

from sparcs._errors import Coded, InputError
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.rows import Row
from sparcs._model.lookalikes import NARROW, as_it_looks
from sparcs._model.units import ratio_of_units

_FAILED = "f, fail, fails, failed, failure, broke, broken, dead, died, exact, uncensored"
# Failed at some time before it was looked at.
_FOUND = "l, left, left censored, found failed"
_SUSPENDED = (
    "s, susp, suspend, suspended, suspension, c, cens, censor, censored, right, right censored, "
    "rc, running, still running, in service, operating, working, ok, alive, survived, survivor, "
    "unfailed, not failed, no failure, runout, run out, pass, passed"
)
_BETWEEN = "i, interval, interval censored"
_STATES = {
    spelling: state
    for state, spellings in (("F", _FAILED), ("L", _FOUND), ("I", _BETWEEN), ("S", _SUSPENDED))
    for spelling in spellings.split(", ")
}


def state_of(text: str) -> str | None:
    """Return F (failed), S (suspended), L (found failed) or I (between inspections), or None."""
    return _STATES.get(re.sub(r"[\s_.-]+", " ", text.translate(NARROW).casefold()).strip())


def after_in(unit: str | None, after: Decimal | None, its_unit: str | None) -> Decimal | None:
    """Return the age at the last inspection in the unit of the row's own. Raises ValueError."""
    if not after or its_unit in (None, unit):
        return after
    if unit is None:
        raise ValueError(f"the last inspection is in {its_unit}, so the age needs a unit too")
    return Decimal(str(float(Fraction(after) * ratio_of_units(its_unit, unit))))


def as_life(row: Row, state: str, count: int, after: Decimal | None, serial: str | None) -> Row:
    """Complete a row that has its age. `after` is the last inspection passed. Raises ValueError."""
    if after is None and state in "LI":
        if state == "I":
            raise ValueError("a failure between inspections needs the age at the earlier one")
        after = Decimal(0)
    if after is not None and after > row.amount:
        raise ValueError(f"the last inspection, at {after:f}, is later than the age, {row.amount}")
    details: list[tuple[str, str | float]] = [("count", count)]
    # An inspection tells nothing new of a unit that still works.
    if after is not None and state != "S" and after < row.amount:
        details.insert(0, ("after", float(after)))
    if serial is not None:
        details.append(("serial", serial))
    details.append(("state", "S" if state == "S" else "F"))
    return row._replace(failures=0 if state == "S" else count, details=tuple(details))


def plain_serial(serial: str) -> str:
    """Return what all spellings of a serial number share. A spreadsheet drops leading zeros."""
    return as_it_looks(serial).casefold().lstrip("0") or "0"


def one_to_a_unit(rows: Iterable[Row], clock: Clock) -> Iterator[Row]:
    """Yield the rows, with all those of one component and serial number made into one."""
    sightings: dict[tuple[str, object], list[Row]] = defaultdict(list)
    for row in rows:
        serial = dict(row.details).get("serial")
        if serial is None:
            yield row
        else:
            sightings[as_it_looks(row.component), plain_serial(str(serial))].append(row)
    for seen in sightings.values():
        yield seen[0] if len(seen) == 1 else _together(seen, clock)


def as_time_on_test(rows: Iterable[Row]) -> list[Row]:
    """A unit that was found failed counts only for the time that it is known to have run."""
    found = []
    with localcontext(prec=MAX_PREC):
        for row in rows:
            details = dict(row.details)
            ran = Decimal(str(details["after"])) if "after" in details else row.amount
            total = ran * int(details.get("count", 1))
            found.append(row._replace(form="test_time", amount=total, details=()))
    return found


def _together(seen: list[Row], clock: Clock) -> Row:
    """The life ended within what every row allows."""
    spans = [(*_span(row, clock), row) for row in seen]
    lower, _, latest = max(spans, key=lambda span: span[0])
    _, upper, ended = min(spans, key=lambda span: span[1])
    serial = str(dict(latest.details)["serial"])
    if batch := next((row for row in seen if dict(row.details).get("count", 1) != 1), None):
        cause = f"{serial!r} is in several rows, so it must be one unit, with a count of 1"
        raise InputError(batch.fault("serial", Coded("serial_conflict", cause)))
    if lower > upper:
        cause = (
            f"{serial!r} had failed by {float(upper):g}, and here runs to {float(lower):g}. If it "
            "was repaired or replaced, give each life its own serial number, and its age from new"
        )
        raise InputError(latest.fault("serial", Coded("serial_conflict", cause)))
    if upper == math.inf:
        return latest
    if ended is latest or _span(ended, clock)[0] == lower:
        return ended
    after = Decimal(str(float(lower * Fraction(ended.amount) / upper)))
    return as_life(ended, "F", 1, min(after, Decimal(ended.amount)), serial)


def _span(row: Row, clock: Clock) -> tuple[Fraction, Fraction | float]:
    age, after = clock.time_of(row), dict(row.details).get("after")
    if not row.failures:
        return age, math.inf
    return age if after is None else clock.time_of(row._replace(amount=Decimal(str(after)))), age
