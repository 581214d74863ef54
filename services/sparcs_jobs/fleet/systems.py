"""What users do with a system's model: put a revision, look one up, retire the system."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select

from sparcs import Model
from sparcs._errors import Coded, Fault, InputError, LimitError
from sparcs._inner import definition_of, some_of
from sparcs._wire.fleet import Placement, Revision, RevisionDetail, RevisionReceipt
from sparcs_jobs.clock import as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import NotFoundError
from sparcs_jobs.fleet.evidence_totals import Counting, Terms
from sparcs_jobs.fleet.inputs import NewRevision, checked_label
from sparcs_jobs.fleet.orphans import design_warnings, fate_warnings, place_orphans, with_placements
from sparcs_jobs.fleet.paging import Listing, read_page
from sparcs_jobs.fleet.state import SystemState, find_system, read_state, system_named
from sparcs_jobs.fleet.tables import revisions, schedules, systems
from sparcs_jobs.fleet.transactions import (
    Commit,
    change,
    lock_of,
    locked_system,
    note_change,
    update_system,
)
from sparcs_jobs.text import storable

# Each system is a label of several metrics.
MAX_SYSTEMS = 10_000

_OUTLINES = select(*(revisions.c[name] for name in Revision.model_fields))


def put_system(ledger: Ledger, name: str, revision: NewRevision) -> RevisionReceipt:
    """Register a system, or give it a new revision. The same model again changes nothing."""
    try:
        checked_label(name)
    except ValueError as error:
        raise InputError(Fault(str(error), ("name",))) from None
    with ledger.write(lock_of(name)) as connection:
        if find_system(connection, name) is None:
            system = _register(connection, name)
            _add_revision(connection, system, revision.model, [])
            answer = _receipt(connection, system, True, revision.model.warnings)
            return RevisionReceipt(**answer)
    return RevisionReceipt(**change(ledger, name, lambda state: _revise(state, revision)))


def current_model(ledger: Ledger, name: str) -> Model:
    """Return the latest revision with all the evidence that counts."""
    with ledger.read() as connection:
        state = read_state(connection, system_named(connection, name))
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
        query = _OUTLINES.add_columns(revisions.c.model).where(*_key(system, number))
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


def _revise(state: SystemState, revision: NewRevision) -> Commit:
    model, old = revision.model, state.counting
    definition = definition_of(model)
    terms = Terms(definition.mission_time, definition.time_unit, [])
    draft = Counting(old.name, model.to_dict(), [*old.lineage, terms])
    placements = place_orphans(state, draft, revision.orphans)
    new = with_placements(draft, placements)
    is_new = new.document != old.document or any(placement.to for placement in placements)
    warnings = [*new.model(state.tallies).warnings, *fate_warnings(state, new)]
    warnings += [*design_warnings(state, new), *_counting_warnings(state, model, terms)]

    def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
        if system.retired_at is not None:
            _check_room(connection)
            update_system(connection, system, retired_at=None)
        if is_new:
            _add_revision(connection, system, model, placements)
        return _receipt(connection, system, is_new, warnings)

    return commit


def _counting_warnings(state: SystemState, model: Model, terms: Terms) -> Iterator[str]:
    was = state.counting.lineage[-1]
    in_missions = any(tally.missions for tally in state.tallies)
    if in_missions and was.mission_time and was.mission_time != terms.mission_time:
        text = "the mission changed: records given in missions keep the time that they stood for"
        yield Coded("clock_changed", text)
    timed = (tally for tally in state.tallies if tally.tests == "timed")
    if terms.time_unit and not all(map(state.counting.time_unit_of, timed)) and was.mission_time:
        yield Coded(
            "clock_changed",
            f"the last revision had no time_unit: its mission of {was.mission_time:,.10g} and "
            f"the times in the log are now read as {terms.time_unit}",
        )
    with suppress(InputError):
        bare, whole, new = (
            {name: design.evidence for name, design in definition_of(each).designs.items()}
            for each in (state.counting.model([]), state.model(), model)
        )
        if copied := [name for name in bare if bare[name] != whole[name] == new.get(name)]:
            yield Coded(
                "may_count_twice",
                f"the counts of {some_of(copied)} equal the last revision's with the log "
                "added. The log is added again, so if they include it, it now counts twice",
            )


def _add_revision(
    connection: Connection, system: Row[Any], model: Model, orphans: list[Placement]
) -> None:
    definition, document = definition_of(model), model.to_dict()
    row = {
        "system_id": system.id,
        "revision": system.revision + 1,
        "created_at": system.now,
        "model_sha256": model.sha256,
        "mission_time": definition.mission_time,
        "time_unit": definition.time_unit,
        "orphans": [placement.to_dict() for placement in orphans],
        "model": json.dumps(document),
    }
    connection.execute(insert(revisions).values(row))
    description = storable(document.get("description", "")) or None
    note_change(connection, system, revision=system.revision + 1, description=description)


def _receipt(
    connection: Connection, system: Row[Any], is_new: bool, warnings: list[str]
) -> dict[str, Any]:
    row = connection.execute(_OUTLINES.where(*_key(system, system.revision + is_new))).one()
    return {**_outline(row), "name": system.name, "is_new": is_new, "warnings": warnings}


def _key(system: Row[Any], number: int) -> tuple[Any, ...]:
    return revisions.c.system_id == system.id, revisions.c.revision == number


def _outline(row: Row[Any]) -> dict[str, Any]:
    return {**row._asdict(), "created_at": as_datetime(row.created_at)}
