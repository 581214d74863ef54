"""When a system needs a person's attention."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Row

from sparcs._inner import Surprise, estimated, verdict_sentence
from sparcs._wire.fleet import Attention, HistoryItem
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.tables import JobState

_HOUR = 3600
SURPRISE_SECONDS = 7 * 24 * _HOUR
# A result that was due at 02:00 is missed by the start of the working day.
GRACE_SECONDS = 6 * _HOUR
_UNSCHEDULED_SECONDS = 24 * _HOUR


def standing_surprises(assessments: Iterable[Row[Any]]) -> list[Surprise]:
    """Go through a system's news, oldest first, and keep the surprises that were not withdrawn."""
    standing: list[tuple[Surprise, int]] = []
    for row in assessments:
        left = ((it, count - row.news["withdrawn"].get(it.component, 0)) for it, count in standing)
        standing = [(surprise, count) for surprise, count in left if count > 0]
        for found in row.news["surprises"]:
            text = f"{found['text']} Found on {as_datetime(row.assessed_at):%Y-%m-%d}."
            standing.append((Surprise(**found | {"text": text}), found["failures"]))
    return sorted((surprise for surprise, _ in standing), key=lambda it: it.probability)


def due_at(system: Row[Any]) -> float | None:
    """Return when a result is due: at a firing or, with no schedule, a day after a change."""
    unscheduled = system.changed_at and system.changed_at + _UNSCHEDULED_SECONDS
    times = system.fired_at, system.next_run_at or unscheduled
    return min((time for time in times if time is not None), default=None)


def concerns(
    system: Row[Any], latest: HistoryItem | None, surprises: Sequence[Surprise]
) -> Iterator[Attention]:
    if latest is None:
        yield Attention(reason="unassessed", text="It has never been assessed.")
    elif latest.requirement and not latest.requirement.met:
        mean = estimated(latest.requirement.side, latest.mean).text
        text = verdict_sentence(latest.requirement, mean)
        yield Attention(reason="missed" if latest.verdict == "missed" else "too_close", text=text)
    for surprise in surprises:
        yield Attention(reason="surprise", text=surprise.text)
    if system.last_state == JobState.FAILED:
        yield Attention(reason="failed", text=f"The last assessment failed: {system.last_error}")
    if (due := due_at(system)) is not None and system.now > due + GRACE_SECONDS:
        text = f"An assessment was due at {as_datetime(due):%Y-%m-%d %H:%M} UTC, and has not come."
        yield Attention(reason="stale", text=text)
