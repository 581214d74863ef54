"""The filters with which templates put numbers, times and addresses into words."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from sparcs._inner import (
    Cell,
    Number,
    Side,
    duration_text,
    figures_of,
    is_judged_by_mean,
    preview_text,
    sync_text,
    trials_text,
)
from sparcs._text.numbers import level, signed
from sparcs._text.words import (
    counted,
    state_in_words,
)
from sparcs._wire.addresses import segment
from sparcs_api.dashboard.messages import for_a_page

_SPANS = (("day", 86_400), ("hour", 3600), ("minute", 60))
_KINDS = {
    "advise": "advice on tests",
    "compare": "comparison",
    "curve": "curve over time",
    "exact": "exact analysis",
    "fit": "fit of lives",
    "run": "assessment",
}


def system_path(name: str) -> str:
    return f"/systems/{segment(name)}"


def _move(rise: float, side: Side) -> str:
    """Write a rise in reliability as a change on the side that is shown."""
    return signed(rise if side == "reliability" else -rise).replace("-", "\N{MINUS SIGN}")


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
    "bound": lambda item, side=None: figures_of(item, side).bound,
    "cell": _cell,
    "counted": counted,
    "duration": duration_text,
    "for_a_page": for_a_page,
    "is_judged_by_mean": is_judged_by_mean,
    "kind_of_job": lambda kind: _KINDS.get(kind, kind),
    "kind_of_part": lambda part: type(part).__name__,
    "level": level,
    "mean": lambda item: figures_of(item).mean,
    "move": _move,
    "preview": preview_text,
    "relative": _relative,
    "state_in_words": state_in_words,
    "system_path": system_path,
    "subject": lambda item: figures_of(item).subject,
    "target": lambda item: figures_of(item).target,
    "synced": sync_text,
    "trials": trials_text,
    "utc": lambda moment: f"{moment:%Y-%m-%d %H:%M} UTC",
}
