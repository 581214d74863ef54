"""What users do with a system's model: put a revision, look one up, retire the system."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select

from sparcs import Model
from sparcs._errors import Coded, Fault, InputError, LimitError
from sparcs._inner import KINDS, UntestedError, some_of, with_method_checked
from sparcs._inner import Row as TableRow
from sparcs._wire.fleet import Revision, RevisionDetail, RevisionReceipt
from sparcs_jobs.clock import as_datetime, read_clock
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet.attention import untested_warning
from sparcs_jobs.fleet.edits import Edit, next_revision
from sparcs_jobs.fleet.evidence_totals import Counting, Totals
from sparcs_jobs.fleet.folded import own_counts_among, own_keys
from sparcs_jobs.fleet.inputs import NewRevision, checked_label
from sparcs_jobs.fleet.likeness import lookalike_warning
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.orphans import design_warnings, fate_warnings, place_orphans
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.sheets import Sync
from sparcs_jobs.fleet.state import (
    SystemState,
    find_system,
    names_in_tables,
    read_state,
    system_named,
)
from sparcs_jobs.fleet.tables import revisions, schedules, systems
from sparcs_jobs.fleet.transactions import (
    Commit,
    Once,
    change,
    lock_of,
    locked_system,
    update_system,
)

# Each system is a label of several metrics.
MAX_SYSTEMS = 10_000

_Tables = Mapping[str, list[TableRow]]
_OUTLINES = select(*(revisions.c[name] for name in Revision.model_fields))


def put_system(
    ledger: Ledger,
    name: str,
    revision: NewRevision,
    *,
    idempotency_key: str | None = None,
    by: str | None = None,
) -> RevisionReceipt:
    """Register a system or add a revision, and sync its tables: all, or nothing.

    The same model again makes no revision.
    """
    try:
        checked_label(name)
    except ValueError as error:
        raise InputError(Fault(str(error), ("name",))) from None
    moved = {old for old, new in revision.orphans.items() if new}

    def names() -> set[str]:
        return revision.model.owners.names | moved | names_in_tables(ledger, name, own=False)

    tables = {table.name: table.rows(names) for table in revision.tables}
    if len(tables) < len(revision.tables):
        raise InputError(Fault("two tables have one name; rename one of them", ("tables",)))
    once = Once(idempotency_key, "put")
    with ledger.read() as connection:
        is_known, today = find_system(connection, name), as_datetime(read_clock(connection)).date()
    if not is_known:
        _check_base(name, revision, 0)
        first = next_revision(name, revision.model, [])
        edit = Edit(Totals(first), today, by)
        edit.revise(first, [])
        commit = _with_tables(edit, [], revision, tables, [])
        with ledger.write(lock_of(name)) as connection:
            if find_system(connection, name) is None:
                return RevisionReceipt(**once.run(connection, _register(connection, name), commit))
    prepare = partial(_revise, revision=revision, tables=tables, by=by)
    return RevisionReceipt(**change(ledger, name, prepare, once))


def current_model(ledger: Ledger, name: str) -> Model:
    """Return the latest revision with all the evidence that counts."""
    with ledger.read() as connection:
        state = read_state(ledger, connection, system_named(connection, name))
    return state.model()


def list_revisions(
    ledger: Ledger, name: str, *, limit: int = 50, cursor: str | None = None
) -> Listing[Revision]:
    with ledger.read() as connection:
        query = _OUTLINES.where(revisions.c.system_id == system_named(connection, name).id)
        rows, next_cursor = read_page(connection, query, revisions.c.revision, limit, cursor)
    return Listing([Revision(**_outline(row)) for row in rows], next_cursor)


def get_revision(ledger: Ledger, name: str, number: int) -> RevisionDetail:
    with ledger.read() as connection:
        system = system_named(connection, name)
        if not 1 <= number <= system.revision:
            raise NotFoundError(f"{name!r} has no revision {number}; its last is {system.revision}")
        query = _OUTLINES.add_columns(revisions.c.model, revisions.c.text).where(
            *_key(system, number)
        )
        row = connection.execute(query).one()
    return RevisionDetail(**_outline(row) | {"model": json.loads(row.model)})


def retire_system(ledger: Ledger, name: str) -> None:
    """Take a system off the overview and end its schedules. All else is kept."""
    with locked_system(ledger, name) as (connection, system):
        connection.execute(delete(schedules).where(schedules.c.system_id == system.id))
        update_system(connection, system, retired_at=system.retired_at or system.now, fired_at=None)


def _register(connection: Connection, name: str) -> Row[Any]:
    _check_room(connection)
    zeros = dict.fromkeys(("revision", "entry", "begun", "latest", "acknowledged"), 0)
    connection.execute(insert(systems).values(name=name, **zeros))
    return system_named(connection, name)


def _check_room(connection: Connection) -> None:
    in_service = select(func.count()).where(systems.c.retired_at.is_(None))
    if connection.execute(in_service).scalar_one() >= MAX_SYSTEMS:
        raise LimitError(f"a service holds up to {MAX_SYSTEMS:,} systems; retire one first")


def _check_base(name: str, revision: NewRevision, current: int) -> None:
    if (base := revision.base_revision) is None or base == current:
        return
    if base == 0:
        raise ConflictError(f"there is already a system {name!r}; revise it, or rename this one")
    now = f"is now at revision {current}" if current else "does not exist"
    raise ConflictError(
        f"this model was made from revision {base}, but {name!r} {now}. Nothing was changed; "
        "make your changes again in the latest revision"
    )


def _revise(state: SystemState, revision: NewRevision, tables: _Tables, by: str | None) -> Commit:
    old, log = state.counting, state.log()
    _check_base(old.name, revision, old.revision)
    draft = next_revision(old.name, revision.model, old.lineage)
    placements = place_orphans(old, log, draft, revision.orphans)
    new, edit = draft.placing(placements), Edit(state.totals, state.today, by)
    warnings = [*fate_warnings(old, log, new), *design_warnings(old, log, new)]
    warnings += _counting_warnings(state, log, new)
    if new.outline.document != old.outline.document or any(it.to for it in placements):
        edit.revise(new, log)
    return _with_tables(edit, log, revision, tables, warnings)


def _with_tables(
    edit: Edit, log: list[Logged], revision: NewRevision, tables: _Tables, warnings: list[str]
) -> Commit:
    synced = []
    for table, rows in tables.items():
        sync = Sync(edit, log, table, rows, revision.repeats)
        log = sync.log
        synced.append(sync.receipt)
    of_tables = [warning for receipt in synced for warning in receipt.warnings]
    warnings = [*_model_warnings(edit, log), *warnings, *of_tables]

    def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
        if system.retired_at is not None:
            _check_room(connection)
            update_system(connection, system, retired_at=None)
        edit.write(connection, system)
        row = connection.execute(_OUTLINES.where(*_key(system, edit.counting.revision))).one()
        more = {"name": system.name, "is_new": bool(edit.revisions), "tables": synced}
        return RevisionReceipt(**_outline(row) | more, warnings=warnings).to_dict()

    return commit


def _model_warnings(edit: Edit, log: list[Logged]) -> list[str]:
    """Raise InputError unless the model is sound, or lacks nothing but records."""
    counting = edit.counting
    rows = [*edit.totals.rows(with_samples=False), *counting.rows(it for it in log if it.details)]
    try:
        model = counting.outline.model(rows, counting.name, doubts_slips=True)
        return with_method_checked(model).warnings
    except UntestedError as error:
        return [untested_warning(error.designs)]
    except InputError as error:
        placed = (it if it.line else replace(it, path=("model", *it.path)) for it in error.faults)
        raise InputError(placed) from None


def _counting_warnings(state: SystemState, log: list[Logged], new: Counting) -> Iterator[str]:
    old, was, terms = state.counting, state.counting.lineage[-1], new.lineage[-1]
    in_missions = any(record.form == "missions" for record in log)
    if in_missions and was.mission_time and was.mission_time != terms.mission_time:
        text = "the mission changed: records given in missions keep the time that they stood for"
        yield Coded("clock_changed", text)
    timed = (record for record in log if record.form != "trials")
    if terms.time_unit and not all(map(old.time_unit_of, timed)) and was.mission_time:
        yield Coded(
            "clock_changed",
            f"the last revision had no time_unit: its mission of {was.mission_time:,.10g} and "
            f"the times in the log are now read as {terms.time_unit}",
        )
    logged = {old.design_of(record) for record in log if old.fate(record) == "counted"}
    with suppress(InputError):
        whole = state.model().to_dict()["components"]
        if copied := sorted(it for it in logged if _has_counts(new, it, whole.get(it, {}))):
            yield Coded(
                "may_count_twice",
                f"the counts of {some_of(copied)} equal the last revision's with the log "
                "added. The log is added again, so if they include it, it now counts twice",
            )
    folded = own_counts_among(new, dict(enumerate(log)))
    had_own = {old.design_of(record) for record in log if own_keys(old, record)}
    if moved := [it for it in folded if it in logged - had_own]:
        yield Coded(
            "may_count_twice",
            f"the model's new counts for {some_of(moved)} equal records in the log, which is added "
            "to them. If they are the same tests, put the model again without those counts",
        )
    come, stayed = list[Logged](), list[Logged]()
    for it in log:
        is_unmoved = old.fate(it) == "counted" and old.name_of(it) == new.name_of(it)
        (stayed if is_unmoved else come).append(it)
    # Rows of one sheet are different tests, however alike.
    sheets = {it.table_name for it in come} - {None}
    others = [it for it in stayed if it.table_name not in sheets]
    yield from lookalike_warning(new, come, others, by_day=False)


def _has_counts(counting: Counting, design: str, total: Mapping[str, Any]) -> bool:
    entry = counting.owners.entry_of(design)
    keys = [key for kind in KINDS for key in kind.keys if key in total]
    return bool(keys) and all(entry.get(key) == total[key] for key in keys)


def _key(system: Row[Any], number: int) -> tuple[Any, ...]:
    return revisions.c.system_id == system.id, revisions.c.revision == number


def _outline(row: Row[Any]) -> dict[str, Any]:
    return {**row._asdict(), "created_at": as_datetime(row.created_at)}
