"""The filters with which templates put numbers, times and addresses into words."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from sparcs._analyses.changes.wording import counted
from sparcs._client import wording as jobs
from sparcs._client.fleet_documents import HistoryItem
from sparcs._client.fleet_wording import is_judged_by_mean, tests_text
from sparcs._client.transport import segment
from sparcs._model.definition import Side
from sparcs._report.estimates import cautious, estimated, level, target_of
from sparcs._report.numbers import quantity
from sparcs._report.view import Cell, Number

_SPANS = (("day", 86_400), ("hour", 3600), ("minute", 60))


def system_path(name: str) -> str:
    return f"/systems/{segment(name)}"


def _bound(item: HistoryItem, side: Side | None = None) -> str:
    return cautious(side or item.lead_with, item.bound).text


def _target(item: HistoryItem) -> str:
    return target_of(item.lead_with, item.requirement).text if item.requirement else ""


def _move(rise: float, side: Side) -> str:
    """Write a rise in reliability as a change on the side that is shown."""
    change = rise if side == "reliability" else -rise
    size = quantity(abs(change), abs(change) / 10)
    return "0" if not change else f"+{size}" if change > 0 else f"\N{MINUS SIGN}{size}"


def _relative(moment: datetime, now: datetime) -> str:
    seconds = (moment - now).total_seconds()
    for unit, size in _SPANS:
        if abs(seconds) >= size:
            amount = counted(round(abs(seconds) / size), unit)
            return f"in {amount}" if seconds > 0 else f"{amount} ago"
    return "within a minute" if seconds > 1 else "just now"


def _cell(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell


FILTERS: dict[str, Callable[..., Any]] = {
    "bound": _bound,
    "cell": _cell,
    "counted": counted,
    "duration": jobs.duration_text,
    "is_judged_by_mean": is_judged_by_mean,
    "kind_of_part": lambda part: type(part).__name__,
    "level": level,
    "mean": lambda item: estimated(item.lead_with, item.mean).text,
    "move": _move,
    "preview": jobs.preview_text,
    "relative": _relative,
    "system_path": system_path,
    "target": _target,
    "tests": tests_text,
    "trials": jobs.trials_text,
    "utc": lambda moment: f"{moment:%Y-%m-%d %H:%M} UTC",
}
