"""Reads a system from the ledger, as it is or as it was."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, exists, func, select

from sparcs import Model
from sparcs._inner import shown
from sparcs._wire.fleet import Placement
from sparcs_jobs.clock import NOW
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet.evidence_totals import Counting, Tally, Terms
from sparcs_jobs.fleet.tables import records, retractions, revisions, systems
from sparcs_jobs.text import storable

TALLY_COLUMNS = [records.c[field] for field in Tally._fields if field != "copies"]


@dataclass(frozen=True, slots=True)
class SystemState:
    """A system at one moment. `system` is its row, with the ledger's time as `now`."""

    system: Row[Any]
    counting: Counting
    tallies: list[Tally]

    def model(self) -> Model:
        return self.counting.model(self.tallies)


def find_system(connection: Connection, name: str) -> Row[Any] | None:
    query = select(systems, NOW.label("now")).where(systems.c.name == name)
    return connection.execute(query).first() if storable(name) == name else None


def system_named(connection: Connection, name: str) -> Row[Any]:
    system = find_system(connection, name)
    if system is None:
        raise NotFoundError(f"there is no system {shown(name)}")
    return system


def check_in_service(system: Row[Any]) -> None:
    if system.retired_at is not None:
        raise ConflictError(f"{system.name!r} is retired; put its model again to bring it back")


def read_state(connection: Connection, system: Row[Any]) -> SystemState:
    counting = read_counting(connection, system, system.revision)
    tallies = read_tallies(connection, system, range(system.entry + 1), system.entry)
    return SystemState(system, counting, tallies)


def read_counting(connection: Connection, system: Row[Any], revision: int) -> Counting:
    own = revisions.c.system_id == system.id
    terms = select(revisions.c.mission_time, revisions.c.time_unit, revisions.c.orphans)
    query = terms.where(own, revisions.c.revision <= revision).order_by(revisions.c.revision)
    lineage = [
        Terms(row.mission_time, row.time_unit, [Placement(**it) for it in row.orphans])
        for row in connection.execute(query)
    ]
    model = select(revisions.c.model).where(own, revisions.c.revision == revision)
    return Counting(system.name, json.loads(connection.execute(model).scalar_one()), lineage)


def read_tallies(
    connection: Connection, system: Row[Any], entries: range, retracted_by: int
) -> list[Tally]:
    """Return the records among these entries of the log, less those retracted up to an entry."""
    is_retracted = exists().where(
        retractions.c.system_id == records.c.system_id,
        retractions.c.record_entry == records.c.entry,
        retractions.c.entry <= retracted_by,
    )
    query = (
        select(*TALLY_COLUMNS, func.count())
        .where(records.c.system_id == system.id, ~is_retracted)
        .where(records.c.entry >= entries.start, records.c.entry < entries.stop)
        .group_by(*TALLY_COLUMNS)
    )
    return [Tally._make(row) for row in connection.execute(query)]
