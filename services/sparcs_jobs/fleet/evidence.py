"""Reads a system's evidence log, and retracts from it."""

from typing import Any

from sqlalchemy import Connection, Row, select

from sparcs._inner import shown
from sparcs._wire.fleet import LoggedRecord, Retraction
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet.edits import Edit
from sparcs_jobs.fleet.evidence_totals import Counting
from sparcs_jobs.fleet.logged import Logged, id_of_repairs
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.state import (
    LOGGED,
    SystemState,
    read_counting,
    system_named,
)
from sparcs_jobs.fleet.tables import records, retractions
from sparcs_jobs.fleet.transactions import Commit, change
from sparcs_jobs.text import storable

_LOG = select(
    records,
    retractions.c.entry.label("retraction"),
    retractions.c.retracted_at,
    retractions.c.retracted_by,
    retractions.c.reason,
).outerjoin(
    retractions,
    (retractions.c.system_id == records.c.system_id)
    & (retractions.c.record_entry == records.c.entry),
)


def retract(
    ledger: Ledger, name: str, record_id: str, reason: str | None = None, *, by: str | None = None
) -> LoggedRecord:
    """Withdraw a record and its repairs. The log keeps them, and a second call changes nothing."""
    named = storable(record_id)

    def prepare(state: SystemState) -> Commit:
        edit = Edit(state.totals, state.today, by)
        found = state.log(records.c.id.in_([named, id_of_repairs(named)]))
        edit.retract([it for it in found if it.id == named or it.tests == "repairs"], reason)

        def commit(connection: Connection, system: Row[Any]) -> LoggedRecord:
            edit.write(connection, system)
            return _document(_logged(connection, system, record_id), state.counting)

        return commit

    record: LoggedRecord = change(ledger, name, prepare)
    return record


def list_evidence(
    ledger: Ledger, name: str, *, limit: int = 50, cursor: str | None = None
) -> Listing[LoggedRecord]:
    with ledger.read() as connection:
        system = system_named(connection, name)
        query = _LOG.where(records.c.system_id == system.id)
        rows, next_cursor = read_page(connection, query, records.c.entry, limit, cursor)
        counting = read_counting(connection, system, system.revision)
    return Listing([_document(row, counting) for row in rows], next_cursor)


def _logged(connection: Connection, system: Row[Any], record_id: str) -> Row[Any]:
    query = _LOG.where(records.c.system_id == system.id, records.c.id == record_id)
    row = connection.execute(query).first() if storable(record_id) == record_id else None
    if row is None:
        raise NotFoundError(f"{system.name!r} has no record {shown(record_id)}")
    return row


def _document(row: Row[Any], counting: Counting) -> LoggedRecord:
    fields = row._asdict()
    record = Logged(*(fields[column.name] for column in LOGGED))
    retraction = row.retraction and Retraction(
        entry=row.retraction,
        retracted_at=as_datetime(row.retracted_at),
        retracted_by=row.retracted_by,
        reason=row.reason,
    )
    status = "retracted" if retraction else counting.fate(record)
    amount = f"{row.amount:.15g} {row.unit}" if row.unit else row.amount
    fields |= dict.fromkeys(("trials", "missions", "test_time")) | dict(record.row().details)
    fields |= {
        row.form: int(amount) if row.form == "trials" else amount,
        "text": record.result(counting.time_unit_of(record)),
        "tests": record.extent(counting.time_unit_of(record)),
        "table": row.table_name,
        "time_unit": counting.time_unit_of(record),
        "posted_at": as_datetime(row.posted_at),
        "status": status,
        "counts_for": counting.name_of(record) if status == "counted" else None,
        "retraction": retraction,
    }
    return LoggedRecord(
        **{name: fields[name] for name in LoggedRecord.model_fields if name in fields}
    )
