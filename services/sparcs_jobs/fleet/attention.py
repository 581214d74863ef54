"""When a system needs a person's attention."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row

from sparcs._errors import Coded
from sparcs._inner import Surprise, figures_of, some_of, verdict_sentence
from sparcs._text.measures import worded
from sparcs._wire.fleet import Attention, HistoryItem
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.tables import JobState

_HOUR = 3600
SURPRISE_SECONDS = 7 * 24 * _HOUR
# A result that was due at 02:00 is missed by the start of the working day.
GRACE_SECONDS = 6 * _HOUR
_UNSCHEDULED_SECONDS = 24 * _HOUR
# Stands for the counts in the model itself, where a surprise has no records.
_OWN = "model"


@dataclass(slots=True)
class _Finding:
    """A surprise, and what it still rests on: see `grounds` in `comparing.py`."""

    surprise: Surprise
    records: dict[str, int]
    alone: set[str]
    least: int

    @property
    def stands(self) -> bool:
        return bool(self.alone & self.records.keys()) or sum(self.records.values()) >= self.least

    def follow(self, news: Mapping[str, Any]) -> None:
        name, text = self.surprise.component, self.surprise.text
        if name in news.get("renamed", ()):
            name = news["renamed"][name]
            text = f"{text} It is now called {name}."
            self.surprise = self.surprise.model_copy(update={"component": name, "text": text})
        if _OWN in self.records:
            self.records[_OWN] -= news["withdrawn"].get(name, 0)
        for old, new in news.get("replaced", {}).items():
            if old in self.records:
                self.records[str(new)] = self.records[old]
                self.alone |= {str(new)} if old in self.alone else set()
        for entry in news.get("gone", ()):
            self.records.pop(str(entry), None)


def standing_surprises(assessments: Iterable[Row[Any]]) -> list[Surprise]:
    """Go through a system's news, oldest first, and keep the surprises whose records count."""
    standing: list[_Finding] = []
    for row in assessments:
        for finding in standing:
            finding.follow(row.news)
        standing = [finding for finding in standing if finding.stands]
        for found in map(dict, row.news["surprises"]):
            records, alone, least = found.pop("grounds", ({_OWN: found["failures"]}, (), 1))
            text = f"{found['text']} Found on {as_datetime(row.assessed_at):%Y-%m-%d}."
            surprise = Surprise(**found | {"text": text})
            standing.append(_Finding(surprise, dict(records), set(alone), least))
    return sorted((it.surprise for it in standing), key=lambda it: it.probability)


def outdated_text(system: Row[Any], latest: HistoryItem | None) -> str | None:
    if latest is None or system.changed_at is None:
        return None
    entries = system.entry - latest.evidence
    news = [
        *([f"{entries:,} new {'entry' if entries == 1 else 'entries'} in the log"] * (entries > 0)),
        *([f"revision {system.revision} of the model"] * (system.revision > latest.revision)),
    ]
    what = "evidence" if entries else "model"
    return f"The verdict predates the {what}: it does not take in {' or '.join(news)}."


def untested_warning(designs: Sequence[str]) -> Coded:
    text = f"the system cannot be assessed until its log has test records of {some_of(designs)}"
    return Coded("untested", text)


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
        mean = figures_of(latest, latest.requirement.side).mean
        text = worded(verdict_sentence(latest.requirement, mean), latest.measure)
        yield Attention(reason="missed" if latest.verdict == "missed" else "too_close", text=text)
    for surprise in surprises:
        yield Attention(reason="surprise", text=surprise.text)
    if system.last_state == JobState.FAILED:
        yield Attention(reason="failed", text=f"The last assessment failed: {system.last_error}")
    if (due := due_at(system)) is not None and system.now > due + GRACE_SECONDS:
        text = f"An assessment was due at {as_datetime(due):%Y-%m-%d %H:%M} UTC, and has not come."
        yield Attention(reason="stale", text=text)
