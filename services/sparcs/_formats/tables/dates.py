"""Dates as tables spell them. The table as a whole shows whether days or months come first."""

import datetime
import re
from collections.abc import Iterable

from sparcs._model.scalars import shown

_TIME = r"(?:[T ,]+\d{1,2}:\d\d.{0,30})?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d|\d(?!\d\d$))\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}")
_DAY_THEN_MONTH = re.compile(
    rf"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{{3,9}})\.?[- ](?P<year>\d{{4}}|\d\d){_TIME}"
)
_MONTH_THEN_DAY = re.compile(
    rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? (?P<year>\d{{4}}){_TIME}"
)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
# Two-digit years below this are in the 2000s, as in POSIX.
_PIVOT_YEAR = 69


def read_dates(cells: Iterable[object]) -> dict[object, datetime.date | str]:
    """Return each cell's date, or why it has none."""
    readings = {cell: _readings(cell) for cell in cells}
    orders = {order for found in readings.values() if len(found) == 1 for order in found} - {""}
    dates: dict[object, datetime.date | str] = {}
    for cell, found in readings.items():
        if len(set(found.values())) == 1:
            dates[cell] = next(iter(found.values()))
        elif found and len(orders) == 1:
            dates[cell] = found[next(iter(orders))]
        elif found:
            dates[cell] = f"{cell!r} is ambiguous; write {' or '.join(map(str, found.values()))}"
        else:
            dates[cell] = f"must be a date such as 2025-03-31, got {shown(str(cell))}"
    return dates


def _readings(cell: object) -> dict[str, datetime.date]:
    """Return the date under each order of day and month that fits. "" needs no order."""
    if isinstance(cell, datetime.date):
        return {"": datetime.date(cell.year, cell.month, cell.day)}
    text, candidates = str(cell), {}
    if found := _YEAR_FIRST.fullmatch(text):
        candidates[""] = found[1], found[3], found[4]
    elif found := _YEAR_LAST.fullmatch(text):
        candidates["" if found[2] == "." else "day first"] = found[4], found[3], found[1]
        if found[2] != ".":
            candidates["month first"] = found[4], found[1], found[3]
    elif found := _DAY_THEN_MONTH.fullmatch(text.lower()) or _MONTH_THEN_DAY.fullmatch(
        text.lower()
    ):
        months = (n for n, name in enumerate(_MONTHS, start=1) if name.startswith(found["month"]))
        candidates[""] = found["year"], str(next(months, 0)), found["day"]
    dates = {order: _date(*parts) for order, parts in candidates.items()}
    return {order: date for order, date in dates.items() if date}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    century = 0 if len(year) > 2 else 2000 if int(year) < _PIVOT_YEAR else 1900
    try:
        return datetime.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
