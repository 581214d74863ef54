"""What `sparcs systems` and `sparcs schedules` show."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from sparcs._analyses.changes.result import Cause, Changes
from sparcs._model.faults import some_of
from sparcs._report.service_words import figures_of, is_judged_by_mean, sync_text
from sparcs._report.view import Cell, Element, Paragraph, Table, View
from sparcs._text.measures import worded
from sparcs._text.numbers import level, signed
from sparcs._text.words import (
    claim,
    counted,
    local_time,
    requirement_text,
    state_in_words,
)
from sparcs._wire.fleet import (
    EvidenceReceipt,
    HistoryItem,
    LoggedRecord,
    Revision,
    RevisionReceipt,
    Schedule,
    SyncReceipt,
    SystemDetail,
    SystemStatus,
)

_NO_SYSTEMS = "No systems. Register one with `sparcs systems put NAME MODEL`."


def systems_view(systems: Sequence[SystemStatus]) -> View:
    rows = [
        (
            it.name,
            _bound(it.latest) if it.latest else "",
            _trend(it),
            _verdict(it.verdict) + (" (out of date)" if it.outdated else ""),
            local_time(it.latest.assessed_at if it.latest else None),
            ", ".join(dict.fromkeys(concern.reason for concern in it.attention)),
        )
        for it in systems
    ]
    columns = ("system", "bound", "trend", "requirement", "assessed", "attention")
    return _listing(columns, rows, _NO_SYSTEMS)


def status_view(systems: Sequence[SystemStatus]) -> View:
    if not systems:
        return View("", _NO_SYSTEMS, [])
    ailing = [it for it in systems if it.attention]
    lines = [Paragraph(f"{it.name}: {concern.text}") for it in ailing for concern in it.attention]
    need = "needs" if len(ailing) == 1 else "need"
    headline = f"{len(ailing)} of {counted(len(systems), 'system')} {need} attention."
    headline = headline if ailing else "No system needs attention."
    if outdated := [it for it in systems if it.outdated]:
        verb = "predates" if len(outdated) == 1 else "predate"
        late = f"{counted(len(outdated), 'verdict')} {verb} the evidence or the model."
        headline = (
            f"{headline} {late}" if ailing else f"{late} Assess again to bring it up to date."
        )
        lines += [Paragraph(f"{it.name}: {it.outdated}") for it in outdated]
    return View("", headline, [*systems_view(systems).parts, *lines])


def system_view(system: SystemStatus) -> View:
    latest = system.latest
    facts = {
        "about": system.description,
        "revision": str(system.revision),
        "entries in the log": f"{system.evidence:,}",
        "requirement": latest and _requirement(latest),
        "assessed": latest and f"{local_time(latest.assessed_at)}, in job {latest.job_id}",
        "since then": system.outdated,
        "running": system.running_job_id and f"job {system.running_job_id}",
        "next run": local_time(system.next_run_at),
        "retired": local_time(system.retired_at),
    }
    if isinstance(system, SystemDetail):
        tables = (f"{name} ({counted(rows, 'record')})" for name, rows in system.tables.items())
        aside = (
            f"{counted(it.records, 'record')} of {it.component} ({counted(it.failures, 'failure')})"
            for it in system.set_aside
        )
        facts |= {"tables": ", ".join(tables), "set aside": ", ".join(aside)}
        facts["needs records of"] = some_of(system.untested)
    parts: list[Element] = [_table(("", ""), [(key, text) for key, text in facts.items() if text])]
    if latest and latest.changes:
        parts += _changes(latest.changes, latest.measure)
    parts += [Paragraph(f"Needs attention: {concern.text}") for concern in system.attention]
    return View("", f"{system.name}: {_bound(latest) if latest else 'not yet assessed'}", parts)


def history_view(items: Sequence[HistoryItem]) -> View:
    rows = [
        (
            str(it.number),
            local_time(it.assessed_at),
            str(it.revision),
            str(it.evidence),
            _bound(it),
            _verdict(it.verdict),
            it.changes.summary if it.changes else "",
        )
        for it in items
    ]
    columns = ("number", "assessed", "revision", "evidence", "bound", "requirement", "what changed")
    return _listing(columns, rows, "No assessments. Start one with `sparcs systems assess NAME`.")


def evidence_view(records: Sequence[LoggedRecord]) -> View:
    rows = [
        (
            it.id,
            it.component,
            it.tests,
            f"{it.failures:,}",
            str(it.date or ""),
            _fate(it),
            it.table or "",
            it.posted_by or "",
        )
        for it in records
    ]
    columns = ("id", "component", "tests", "failures", "date", "status", "table", "by")
    if_empty = "No records. Add some with `sparcs systems sync NAME TABLE`."
    return _listing(*_named_if_known(columns, rows), if_empty)


def revisions_view(revisions: Sequence[Revision]) -> View:
    rows = [
        (
            str(it.revision),
            local_time(it.created_at),
            it.model_sha256[:16],
            "; ".join(f"{one.component} -> {one.to or 'set aside'}" for one in it.orphans),
            it.created_by or "",
        )
        for it in revisions
    ]
    columns = ("revision", "put", "model", "orphaned records", "by")
    return _listing(*_named_if_known(columns, rows), "")


def schedules_view(schedules: Sequence[Schedule]) -> View:
    rows = [
        (it.id, it.system, it.cron, f"{it.in_words}, {it.timezone}", _size(it), _next_run(it))
        for it in schedules
    ]
    columns = ("id", "system", "cron", "when", "runs", "next")
    return _listing(columns, rows, "No schedules. Add one with `sparcs schedules add NAME CRON`.")


def put_view(receipt: RevisionReceipt) -> View:
    verb = "is now at" if receipt.is_new else "is unchanged, at"
    tables = [Paragraph(sync_text(it)) for it in receipt.tables]
    return View("", f"{receipt.name} {verb} revision {receipt.revision}.", tables)


def sync_view(receipt: SyncReceipt) -> View:
    rows = [("add", row) for row in receipt.added_rows]
    rows += [("retract", row) for row in receipt.retracted_rows]
    parts: list[Element] = [_table(("", ""), rows)] if rows else []
    if unlisted := receipt.added + receipt.retracted - len(rows):
        parts.append(Paragraph(f"And {unlisted:,} more."))
    return View("", sync_text(receipt), parts)


def post_view(receipt: EvidenceReceipt) -> View:
    which = f" (id {receipt.ids[0]})" if receipt.added == 1 else ""
    repeated = f"; {receipt.repeated:,} already in the log" if receipt.repeated else ""
    return View("", f"{counted(receipt.added, 'record')} added{which}{repeated}.", [])


def _named_if_known(
    columns: Sequence[str], rows: Sequence[Sequence[Cell]]
) -> tuple[Sequence[str], Sequence[Sequence[Cell]]]:
    """Drop the last column, which says who did it, if the service has had no keys."""
    if any(row[-1] for row in rows):
        return columns, rows
    return columns[:-1], [row[:-1] for row in rows]


def _listing(columns: Sequence[str], rows: Sequence[Sequence[Cell]], if_empty: str) -> View:
    return View("", "", [_table(columns, rows)]) if rows else View("", if_empty, [])


def _table(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    return Table("items", "", columns, rows, shown_rows=len(rows))


def _changes(changes: Changes, measure: str) -> list[Element]:
    parts: list[Element] = [Paragraph(changes.summary)]
    if changes.causes:
        rows = [(cause.text, _effect(cause, changes)) for cause in changes.causes]
        parts.append(_table(("cause", worded("effect on reliability", measure)), rows))
    return parts + [Paragraph(it.text) for it in changes.surprises if it.direction == "better"]


def _effect(cause: Cause, changes: Changes) -> str:
    if not cause.effect:
        return ""
    size = signed(cause.effect)
    return size if cause.effect == changes.move else f"about {size}"


def _bound(item: HistoryItem) -> str:
    figures = figures_of(item)
    text = claim(figures.subject, figures.bound)
    method = ", no prior" if item.bound.method == "confidence" else ""
    return f"{text} ({level(item.bound.confidence)}{method})"


def _requirement(item: HistoryItem) -> str:
    if item.requirement is None:
        return "none"
    figures = figures_of(item)
    asked = requirement_text(
        figures.subject, figures.target, item.requirement.confidence, brief=True
    )
    if is_judged_by_mean(item):
        asked += f"; it is {figures.mean}"
    return f"{_verdict(item.verdict)} ({asked})"


def _trend(system: SystemStatus) -> str:
    if len(system.trend) < 2:
        return ""
    was, now = ((-it.unreliability, it.reliability) for it in (system.trend[0], system.trend[-1]))
    return "level" if was == now else "better" if now > was else "worse"


def _verdict(verdict: str) -> str:
    return "MISSED" if verdict == "missed" else state_in_words(verdict)


def _fate(record: LoggedRecord) -> str:
    if retraction := record.retraction:
        by = f" by {retraction.retracted_by}" if retraction.retracted_by else ""
        return f"retracted{by}: {retraction.reason}" if retraction.reason else f"retracted{by}"
    if record.counts_for not in (None, record.component):
        return f"counted for {record.counts_for}"
    return record.status.replace("_", " ", 1)


def _size(schedule: Schedule) -> str:
    size = f"{schedule.trials:,} draws" if schedule.trials else f"to {schedule.precision}"
    return f"{size}, seed {schedule.seed}"


def _next_run(schedule: Schedule) -> str:
    if schedule.next_run_at is None:
        return "paused"
    return f"{schedule.next_run_at.astimezone(ZoneInfo(schedule.timezone)):%Y-%m-%d %H:%M %Z}"
