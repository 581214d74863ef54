"""Adds records and tables to a system's evidence log: all of a post, or none."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row

from sparcs._errors import Coded
from sparcs._inner import Origin, some_of
from sparcs._inner import Row as TableRow
from sparcs._text.words import counted
from sparcs._wire.fleet import EvidenceReceipt, Repeats
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.edits import Edit
from sparcs_jobs.fleet.evidence_totals import Counting
from sparcs_jobs.fleet.inputs import NewRecord, Table
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.repeats import sift, with_table_ids
from sparcs_jobs.fleet.state import SystemState, check_in_service, names_in_tables
from sparcs_jobs.fleet.tables import records
from sparcs_jobs.fleet.transactions import Commit, Once, change

_MOST_SERIALS_LOOKED_UP = 5000


def post_records(
    ledger: Ledger,
    name: str,
    new: Sequence[NewRecord],
    *,
    repeats: Repeats | None = None,
    idempotency_key: str | None = None,
    by: str | None = None,
) -> EvidenceReceipt:
    """Add all the records or none. One whose id the log has is not added again."""
    origin = Origin(key="records")
    rows = [record.row(origin, number) for number, record in enumerate(new, start=1)]
    return _post(ledger, name, rows, [record.id for record in new], repeats, idempotency_key, by)


def post_table(
    ledger: Ledger,
    name: str,
    table: Table,
    *,
    repeats: Repeats | None = None,
    idempotency_key: str | None = None,
    by: str | None = None,
) -> EvidenceReceipt:
    """Add all the rows of a CSV, TSV or XLSX table or none. The same table again adds nothing."""
    rows = table.rows(lambda: names_in_tables(ledger, name))
    return _post(ledger, name, rows, None, repeats, idempotency_key, by)


def _post(
    ledger: Ledger,
    name: str,
    rows: list[TableRow],
    ids: Sequence[str | None] | None,
    repeats: Repeats | None,
    key: str | None,
    by: str | None,
) -> EvidenceReceipt:
    """A table has no `ids`."""

    def prepare(state: SystemState) -> Commit:
        check_in_service(state.system)
        edit = Edit(state.totals, state.today, by)
        meant = state.counting.owners.as_meant(rows)
        posted = edit.logged(meant)
        # Even a record too old to count must fit, or it would be an orphan from the start.
        named = zip(meant, posted, strict=True)
        fitting = (row._replace(component=it.component, date=date.max) for row, it in named)
        edit.check(fitting, _with_serials(state, {it.serial for it in posted}))
        if ids is None:
            posted = with_table_ids(posted)
        else:
            posted = [record._replace(id=id_) for record, id_ in zip(posted, ids, strict=True)]
        sifted = sift(state, posted, repeats, is_table=ids is None)
        added = edit.add(sifted.new.values())
        own = entry_warnings(state.counting, added, state.today, is_table=ids is None)
        receipt = EvidenceReceipt(
            system=name,
            added=len(added),
            repeated=len(posted) - len(added),
            ids=[str(record.id) for record in added],
            warnings=[*notes_on(meant), *sifted.warnings, *own],
        )

        def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
            edit.write(connection, system)
            return receipt.to_dict()

        return commit

    sent = [Logged.of(row, 0, date.min).content for row in rows] if key else None
    once = Once(key, ["evidence", ids, sent, repeats])
    return EvidenceReceipt(**change(ledger, name, prepare, once))


def _with_serials(state: SystemState, serials: set[str | None]) -> list[Logged]:
    serials.discard(None)
    if len(serials) > _MOST_SERIALS_LOOKED_UP:
        return state.log(records.c.serial.is_not(None))
    return state.log(records.c.serial.in_(serials)) if serials else []


def notes_on(rows: Sequence[TableRow]) -> list[str]:
    """Return what the table's reader passed over, or had to guess."""
    origins = dict.fromkeys(row.origin for row in rows)
    return list(dict.fromkeys(note for origin in origins for note in origin.notes))


def entry_warnings(
    counting: Counting, added: Sequence[Logged], today: date, *, is_table: bool
) -> Iterator[Coded]:
    """Say what may not be meant in records that have just been added."""
    if early := sum(counting.fate(it) == "before_evidence_since" for it in added):
        text = f"kept but not counted, as before evidence_since: {counted(early, 'record')}"
        yield Coded("before_evidence_since", text)
    # It is already tomorrow east of Greenwich.
    if late := sorted({str(it.date) for it in added if it.date and (it.date - today).days > 1}):
        text = f"dated in the future, and counted all the same: {some_of(late)}"
        yield Coded("future_date", text)
    undated = {it.component for it in added if is_table and it.date is None}
    if redesigned := sorted(filter(counting.owners.since, undated)):
        yield Coded(
            "undated_rows",
            f"rows with no date are taken as today's, though {some_of(redesigned)} has an "
            "evidence_since; retract them if they are tests of the old design",
        )
