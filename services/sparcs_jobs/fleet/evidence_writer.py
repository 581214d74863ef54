"""Adds records and tables to a system's evidence log: all of a post, or none."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, insert

from sparcs._errors import Coded, Fault, InputError
from sparcs._inner import (
    Origin,
    read_table,
    some_of,
)
from sparcs._inner import Row as TableRow
from sparcs._text.words import counted
from sparcs._wire.fleet import EvidenceReceipt, Repeats
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.evidence_totals import Counting, Tally
from sparcs_jobs.fleet.inputs import MAX_RECORDS_IN_A_POST, NewRecord
from sparcs_jobs.fleet.repeats import Content, Posted, content_of, sift, with_table_ids
from sparcs_jobs.fleet.state import SystemState, check_in_service
from sparcs_jobs.fleet.tables import records
from sparcs_jobs.fleet.transactions import Commit, Once, change, note_change


def post_records(
    ledger: Ledger,
    name: str,
    new: Sequence[NewRecord],
    *,
    repeats: Repeats | None = None,
    idempotency_key: str | None = None,
) -> EvidenceReceipt:
    """Add all the records or none. One whose id the log has is not added again."""
    origin = Origin(key="records")
    rows = [record.row(origin, number) for number, record in enumerate(new, start=1)]
    return _post(ledger, name, rows, [record.id for record in new], repeats, idempotency_key)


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
    return _post(ledger, name, new, None, repeats, idempotency_key)


def _post(
    ledger: Ledger,
    name: str,
    new: Sequence[TableRow],
    ids: Sequence[str | None] | None,
    repeats: Repeats | None,
    key: str | None,
) -> EvidenceReceipt:
    """A table has no `ids`."""
    sent = [content_of(record) for record in new]

    def prepare(state: SystemState) -> Commit:
        check_in_service(state.system)
        today = as_datetime(state.system.now).date()
        contents = _named_as_in_model(sent, state.counting)
        _check(state, new, [_tally(content, state.system, today) for content in contents])
        posted = with_table_ids(contents) if ids is None else [*map(Posted, ids, contents)]

        def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
            sifted = sift(connection, system, posted, repeats, is_table=ids is None)
            _append(connection, system, sifted.new, today)
            dates = _date_warnings(state, [*sifted.new.values()], today, is_table=ids is None)
            added, repeated = len(sifted.new), len(posted) - len(sifted.new)
            counts: dict[str, Any] = {"added": added, "repeated": repeated, "ids": list(sifted.new)}
            notes = new[0].origin.notes if new else []
            warnings = [*notes, *sifted.warnings, *dates]
            return EvidenceReceipt(system=name, warnings=warnings, **counts).to_dict()

        return commit

    once = Once(key, ["evidence", ids, sent, repeats])
    return EvidenceReceipt(**change(ledger, name, prepare, once))


def _named_as_in_model(contents: Sequence[Content], counting: Counting) -> list[Content]:
    """A name that only looks like a component's is logged as the model spells it."""
    return [it._replace(component=counting.owners.spelling_of(it.component)) for it in contents]


def _date_warnings(
    state: SystemState, added: Sequence[Content], today: date, *, is_table: bool
) -> Iterator[str]:
    fates = [state.counting.fate(_tally(it, state.system, today)) for it in added]
    if early := fates.count("before_evidence_since"):
        text = f"kept but not counted, as before evidence_since: {counted(early, 'record')}"
        yield Coded("before_evidence_since", text)
    # It is already tomorrow east of Greenwich.
    if late := sorted({str(it.date) for it in added if it.date and (it.date - today).days > 1}):
        text = f"dated in the future, and counted all the same: {some_of(late)}"
        yield Coded("future_date", text)
    undated = {it.component for it in added if is_table and it.date is None}
    if redesigned := sorted(filter(state.counting.owners.since, undated)):
        yield Coded(
            "undated_rows",
            f"rows with no date are taken as today's, though {some_of(redesigned)} has an "
            "evidence_since; retract them if they are tests of the old design",
        )


def _check(state: SystemState, new: Sequence[TableRow], tallies: Sequence[Tally]) -> None:
    """Raise InputError, with each record's place, unless the model can take them all."""
    # Even a record too old to count must fit the model, or it would be an orphan from the start.
    state.counting.model_of([row._replace(date=date.max) for row in new])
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
