"""What users do with a system's evidence log: post to it, retract from it and read it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, insert, select

from sparcs._analyses.changes.wording import counted
from sparcs._client.fleet_documents import EvidenceReceipt, LoggedRecord, Repeats, Retraction
from sparcs._errors import Fault, InputError
from sparcs._formats.tables.reading import read_table
from sparcs._model.records import EvidenceRecord, add_evidence
from sparcs._model.scalars import shown
from sparcs._model.source import Source
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet.changing import Commit, Once, change, locked_system, note_change
from sparcs_jobs.fleet.counting import Counting, Tally
from sparcs_jobs.fleet.inputs import MAX_RECORDS_IN_A_POST, NewRecord
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.repeats import Content, Posted, content_of, sift, with_table_ids
from sparcs_jobs.fleet.state import (
    SystemState,
    check_in_service,
    read_counting,
    system_named,
)
from sparcs_jobs.fleet.tables import records, retractions
from sparcs_jobs.text import storable

_LOG = select(
    records,
    retractions.c.entry.label("retraction"),
    retractions.c.retracted_at,
    retractions.c.reason,
).outerjoin(
    retractions,
    (retractions.c.system_id == records.c.system_id)
    & (retractions.c.record_entry == records.c.entry),
)


def post_records(
    ledger: Ledger,
    name: str,
    new: Sequence[NewRecord],
    *,
    repeats: Repeats | None = None,
    idempotency_key: str | None = None,
) -> EvidenceReceipt:
    """Add all the records or none. One whose id the log has is not added again."""
    posted = [Posted(record.id, content_of(record)) for record in new]
    return _post(ledger, name, new, posted, repeats, idempotency_key, is_table=False)


def post_table(
    ledger: Ledger,
    name: str,
    data: bytes,
    file: str | None = None,
    *,
    repeats: Repeats | None = None,
    idempotency_key: str | None = None,
) -> EvidenceReceipt:
    """Add all the rows of a CSV, TSV or XLSX table or none. The same table again adds nothing."""
    new = read_table(data, file)
    if len(new) > MAX_RECORDS_IN_A_POST:
        cause = f"has {len(new):,} rows; post up to {MAX_RECORDS_IN_A_POST:,} at a time"
        raise InputError(Fault(cause, file=file))
    posted = with_table_ids([content_of(record) for record in new])
    return _post(ledger, name, new, posted, repeats, idempotency_key, is_table=True)


def retract(ledger: Ledger, name: str, record_id: str, reason: str | None = None) -> LoggedRecord:
    """Withdraw a record. The log keeps it, and a second retraction changes nothing."""
    with locked_system(ledger, name) as (connection, system):
        row = _logged(connection, system, record_id)
        if row.retraction is None:
            entry = system.entry + 1
            which = {"system_id": system.id, "record_entry": row.entry, "entry": entry}
            why = {"retracted_at": system.now, "reason": storable(reason) if reason else None}
            connection.execute(insert(retractions).values(which | why))
            note_change(connection, system, entry=entry)
        counting = read_counting(connection, system, system.revision)
        return _document(_logged(connection, system, record_id), counting)


def list_evidence(
    ledger: Ledger, name: str, *, limit: int = 50, cursor: str | None = None
) -> Listing[LoggedRecord]:
    with ledger.read() as connection:
        system = system_named(connection, name)
        query = _LOG.where(records.c.system_id == system.id)
        rows, next_cursor = read_page(connection, query, records.c.entry, limit, cursor)
        counting = read_counting(connection, system, system.revision)
    return Listing([_document(row, counting) for row in rows], next_cursor)


def _post(
    ledger: Ledger,
    name: str,
    new: Sequence[EvidenceRecord],
    posted: Sequence[Posted],
    repeats: Repeats | None,
    key: str | None,
    *,
    is_table: bool,
) -> EvidenceReceipt:
    def prepare(state: SystemState) -> Commit:
        check_in_service(state.system)
        today = as_datetime(state.system.now).date()
        _check(state, new, today)

        def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
            sifted = sift(connection, system, posted, repeats, is_table=is_table)
            _append(connection, system, sifted.new, today)
            fates = [state.counting.fate(_tally(it, system, today)) for it in sifted.new.values()]
            if early := fates.count("before_evidence_since"):
                amount = counted(early, "record")
                sifted.warnings.append(f"kept but not counted, as before evidence_since: {amount}")
            added, repeated = len(sifted.new), len(posted) - len(sifted.new)
            counts = {"added": added, "repeated": repeated, "ids": list(sifted.new)}
            return {"system": name, **counts, "warnings": sifted.warnings}

        return commit

    return EvidenceReceipt(
        **change(ledger, name, prepare, Once(key, ["evidence", posted, repeats]))
    )


def _check(state: SystemState, new: Sequence[EvidenceRecord], today: date) -> None:
    """Raise InputError, with each record's place, unless the model can take them all."""
    # Even a record too old to count must fit the model, or it would be an orphan from the start.
    dated = (record.model_copy(update={"date": date.max}) for record in new)
    add_evidence(Source(state.counting.document), dated)
    tallies = (_tally(content_of(record), state.system, today) for record in new)
    state.counting.model([*state.tallies, *tallies])


def _tally(content: Content, system: Row[Any], today: date) -> Tally:
    fields = content._asdict()
    return Tally(revision=system.revision, day=fields.pop("date") or today, **fields)


def _append(connection: Connection, system: Row[Any], new: dict[str, Content], today: date) -> None:
    shared = {"system_id": system.id, "revision": system.revision, "posted_at": system.now}
    rows = [
        {**shared, **content._asdict(), "entry": entry, "id": id_, "day": content.date or today}
        for entry, (id_, content) in enumerate(new.items(), start=system.entry + 1)
    ]
    if rows:
        connection.execute(insert(records), rows)
        note_change(connection, system, entry=system.entry + len(rows))


def _logged(connection: Connection, system: Row[Any], record_id: str) -> Row[Any]:
    query = _LOG.where(records.c.system_id == system.id, records.c.id == record_id)
    row = connection.execute(query).first() if storable(record_id) == record_id else None
    if row is None:
        raise NotFoundError(f"{system.name!r} has no record {shown(record_id)}")
    return row


def _document(row: Row[Any], counting: Counting) -> LoggedRecord:
    fields = row._asdict()
    tally = Tally(*(fields.get(name, 1) for name in Tally._fields))
    retraction = row.retraction and Retraction(
        entry=row.retraction, retracted_at=as_datetime(row.retracted_at), reason=row.reason
    )
    status = "retracted" if retraction else counting.fate(tally)
    fields |= {
        "test_time": f"{row.test_time:.15g} {row.unit}" if row.unit else row.test_time,
        "time_unit": counting.time_unit_of(tally),
        "posted_at": as_datetime(row.posted_at),
        "status": status,
        "counts_for": counting.name_of(tally) if status == "counted" else None,
        "retraction": retraction,
    }
    return LoggedRecord(**{name: fields[name] for name in LoggedRecord.model_fields})
