"""Jobs, records and assessments in words, for the command and the dashboard."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sparcs._analyses.estimation.records import Bound
from sparcs._model.definition import Side
from sparcs._model.plant import per
from sparcs._report.estimates import cautious, estimated, target_of
from sparcs._report.methods import stated
from sparcs._report.views.plant import mean_of, upper
from sparcs._text.measures import worded
from sparcs._text.numbers import quantity
from sparcs._text.words import (
    counted,
)
from sparcs._wire.fleet import HistoryItem, SyncReceipt

_SPANS = (("days", 86_400), ("h", 3600), ("min", 60))


def trials_text(done: int, total: int | None) -> str:
    """Return "" for a job that has no draws, such as an exact analysis."""
    if not total:
        return ""
    return f"{done:,} draws" if done == total else f"{done:,} of {total:,} draws"


def duration_text(seconds: float) -> str:
    for unit, size in _SPANS:
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def preview_text(preview: Mapping[str, Any] | None) -> str:
    """State the bound from the draws so far, if the job has one."""
    if not preview or "bound" not in preview:
        return ""
    bound, side = Bound.model_validate(preview["bound"]), preview.get("lead_with", "reliability")
    return worded(stated(side, bound), preview.get("measure"))


def sync_text(receipt: SyncReceipt) -> str:
    added, retracted = ("to add", "to retract") if receipt.dry_run else ("added", "retracted")
    return (
        f"{receipt.table}: {counted(receipt.added, 'record')} {added}, {receipt.retracted:,} "
        f"{retracted}, {receipt.unchanged:,} unchanged.{' Nothing was changed.' * receipt.dry_run}"
    )


class Figures(NamedTuple):
    """What an assessment in a history is of, and its figures as text."""

    subject: str
    bound: str
    mean: str
    target: str


def figures_of(item: HistoryItem, side: Side | None = None) -> Figures:
    verdict, side = item.requirement, side or item.lead_with
    if (watched := item.watched) and side == "unreliability":
        unit = per(item.frequency_unit) if watched.quantity == "frequency" else "per initiator"
        subject = f"{watched.name or 'any sequence'} {unit}"
        target = quantity(verdict.frequency or 0) if verdict else ""
        return Figures(subject, upper(watched.bound).text, mean_of(watched).text, target)
    target = target_of(side, verdict).text if verdict else ""
    bound, mean = cautious(side, item.bound).text, estimated(side, item.mean).text
    return Figures(worded(side, item.measure), bound, mean, target)


def is_judged_by_mean(item: HistoryItem) -> bool:
    return item.requirement is not None and item.requirement.confidence is None
