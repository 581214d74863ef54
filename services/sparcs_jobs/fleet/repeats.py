"""Tells new records from those that the log already has."""

import datetime
import re
import secrets
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, func, select

from sparcs._errors import Coded, Fault, InputError
from sparcs._inner import Row as TableRow
from sparcs._inner import some_of
from sparcs._text.words import counted
from sparcs._wire.fleet import Repeats
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet.tables import records, retractions
from sparcs_jobs.fleet.transactions import sha256_of

_IDS_IN_A_QUERY = 5000
_TABLE_ID = re.compile(r"([0-9a-f]{12})-\d+")
_ASK = (
    "Nothing was added. "
    "Set repeats to skip if they are the same tests, or to count if they are others"
)


class Content(NamedTuple):
    """What a record says, as the log stores it."""

    component: str
    trials: int | None
    missions: float | None
    test_time: float | None
    unit: str | None
    failures: int
    date: datetime.date | None


class Posted(NamedTuple):
    id: str | None
    content: Content


@dataclass(slots=True)
class Sifted:
    """The records to add, by id, and what to say of the others."""

    new: dict[str, Content] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


_CONTENT = [records.c[name] for name in Content._fields]


def content_of(row: TableRow) -> Content:
    is_timed = row.form in ("missions", "test_time")
    trials = None if is_timed else int(row.amount) + row.failures * (row.form == "successes")
    missions, time = (float(row.amount) if row.form == it else None for it in Content._fields[2:4])
    date = row.date if isinstance(row.date, datetime.date) else None
    return Content(row.component, trials, missions, time, row.unit, row.failures, date)


def with_table_ids(contents: Sequence[Content]) -> list[Posted]:
    """Give rows ids that depend on the table's records alone, not their order or its dialect."""
    order = sorted(range(len(contents)), key=lambda index: repr(contents[index]))
    table = sha256_of([contents[index] for index in order])[:12]
    ranks = {index: rank for rank, index in enumerate(order, start=1)}
    return [Posted(f"{table}-{ranks[index]}", each) for index, each in enumerate(contents)]


def sift(
    connection: Connection,
    system: Row[Any],
    posted: Sequence[Posted],
    repeats: Repeats | None,
    *,
    is_table: bool,
) -> Sifted:
    """Leave out records with a known id, and treat lookalikes as `repeats` says."""
    sifted = Sifted()
    unknown = _with_unknown_ids(connection, system, posted, sifted.warnings)
    if is_table and len(unknown) < len(posted):
        # This very table came before, though some of its rows may have been skipped then.
        again = posted if repeats == "count" else ()
        if not again:
            text = "this table was posted before; if its tests are new, set repeats to count"
            sifted.warnings.append(Coded("repeated_records", text))
        unknown = [Posted(None, each.content) for each in again]
    # The id that a user gave says that a record is new, whatever it looks like.
    doubtful = [each.content for each in unknown if is_table or each.id is None]
    logged = _logged_like(connection, system, doubtful) if repeats != "count" else Counter()
    lookalikes = []
    for each in unknown:
        if (is_table or each.id is None) and logged[each.content]:
            logged[each.content] -= 1
            lookalikes.append(each.content)
            if repeats == "skip":
                continue
        sifted.new[each.id or secrets.token_hex(8)] = each.content
    if repeats is None and lookalikes:
        if is_table:
            _refuse_a_grown_table(connection, system, lookalikes)
        names = some_of(dict.fromkeys(each.component for each in lookalikes))
        text = (
            f"the log already had the like of {counted(len(lookalikes), 'record')} ({names}). "
            "These count as further tests: retract them if they were sent twice"
        )
        sifted.warnings.append(Coded("repeated_records", text))
    return sifted


def _with_unknown_ids(
    connection: Connection, system: Row[Any], posted: Sequence[Posted], warnings: list[str]
) -> list[Posted]:
    ids = list({each.id for each in posted if each.id is not None})
    query = select(records.c.id, retractions.c.entry, *_CONTENT).outerjoin(
        retractions,
        (retractions.c.system_id == system.id) & (retractions.c.record_entry == records.c.entry),
    )
    rows = [
        row
        for start in range(0, len(ids), _IDS_IN_A_QUERY)
        for row in connection.execute(
            query.where(
                records.c.system_id == system.id,
                records.c.id.in_(ids[start : start + _IDS_IN_A_QUERY]),
            )
        )
    ]
    if retracted := sorted(row.id for row in rows if row.entry is not None):
        text = f"retracted before, and still not counted: {some_of(retracted)}"
        warnings.append(Coded("repeated_records", text))
    known = {row.id: Content(*row[2:]) for row in rows}
    unknown, faults = [], []
    for index, each in enumerate(posted):
        if each.id is None or each.id not in known:
            unknown.append(each)
            known[each.id] = each.content
        elif known[each.id] != each.content:
            cause = (
                f"{each.id!r} is the id of a record that says something else; "
                "to correct a record, retract it and post another with a new id"
            )
            faults.append(Fault(cause, ("records", index, "id")))
    if faults:
        raise InputError(faults)
    return unknown


def _logged_like(
    connection: Connection, system: Row[Any], contents: Sequence[Content]
) -> Counter[Content]:
    """Count the log's records from the same dates. A retracted one must not return unnoticed."""
    if not contents:
        return Counter()
    dates = {each.date for each in contents if each.date}
    in_range = records.c.date.is_(None)
    if dates:
        in_range |= records.c.date.between(min(dates), max(dates))  # type: ignore[assignment]
    query = select(func.count(), *_CONTENT).where(records.c.system_id == system.id, in_range)
    return Counter(
        {Content(*row[1:]): row[0] for row in connection.execute(query.group_by(*_CONTENT))}
    )


def _refuse_a_grown_table(
    connection: Connection, system: Row[Any], lookalikes: Sequence[Content]
) -> None:
    """Refuse what is most likely last week's sheet with more rows: either guess could be wrong."""
    if dated := [each for each in lookalikes if each.date]:
        raise ConflictError(
            f"the log already has the component, counts and date of {counted(len(dated), 'row')} "
            f"({some_of([f'{each.component} on {each.date}' for each in dated])}). {_ASK}"
        )
    rows = Counter(lookalikes)
    for earlier in _tables_in_log(connection, system):
        # One row can come again by chance.
        if earlier.total() > 1 and earlier <= rows:
            names = some_of(dict.fromkeys(each.component for each in earlier))
            raise ConflictError(
                f"this table holds all {earlier.total():,} rows of an earlier one ({names}). {_ASK}"
            )


def _tables_in_log(connection: Connection, system: Row[Any]) -> list[Counter[Content]]:
    """Return the undated rows of each table, which their ids tell apart."""
    query = select(records.c.id, *_CONTENT).where(
        records.c.system_id == system.id, records.c.date.is_(None)
    )
    tables: dict[str, Counter[Content]] = defaultdict(Counter)
    for id_, *content in connection.execute(query.order_by(records.c.entry)):
        if found := _TABLE_ID.fullmatch(id_):
            tables[found[1]][Content(*content)] += 1
    return list(tables.values())
