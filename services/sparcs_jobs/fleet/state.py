"""Reads a system from the ledger, as it is or as it was."""

import json
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, exists, func, select

from sparcs import Model
from sparcs._inner import Outline, Source, shown
from sparcs._inner import Row as TableRow
from sparcs._wire.fleet import Placement
from sparcs_jobs.clock import NOW, as_datetime
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError, NotFoundError
from sparcs_jobs.fleet.evidence_totals import Counting, Terms, Totals
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.tables import records, retractions, revisions, systems, totals
from sparcs_jobs.text import storable

LOGGED = [records.c[field] for field in Logged._fields[:-1]]


@dataclass(frozen=True, slots=True)
class SystemState:
    """A system at one moment. `system` is its row, with the ledger's time as `now`."""

    ledger: Ledger
    system: Row[Any]
    totals: Totals

    @property
    def counting(self) -> Counting:
        return self.totals.counting

    @property
    def today(self) -> date:
        return as_datetime(self.system.now).date()

    def rows(self) -> list[TableRow]:
        """Return all the evidence that counts, from the running totals where it can be summed."""
        lives = self.log(records.c.details != "") if self.totals.has_samples else []
        return [*self.totals.rows(with_samples=False), *self.counting.rows(lives)]

    def model(self) -> Model:
        return self.counting.model(self.rows())

    def log(self, *which: ColumnElement[bool], retracted_too: bool = False) -> list[Logged]:
        """Return the records that are not retracted, oldest first."""
        entry = self.system.entry
        with self.ledger.read() as connection:
            return read_log(connection, self.system, entry, 0 if retracted_too else entry, *which)

    def first_records(self, limit: int, *which: ColumnElement[bool]) -> list[Logged]:
        """Return some of these records, retracted ones too, in the order that is quickest."""
        query = select(*LOGGED).where(records.c.system_id == self.system.id, *which).limit(limit)
        with self.ledger.read() as connection:
            found = [Logged(*row) for row in connection.execute(query)]
        return [record for record in found if record.entry <= self.system.entry]


def find_system(connection: Connection, name: str) -> Row[Any] | None:
    query = select(systems, NOW.label("now")).where(systems.c.name == name)
    return connection.execute(query).first() if storable(name) == name else None


def system_named(connection: Connection, name: str) -> Row[Any]:
    system = find_system(connection, name)
    if system is None:
        raise NotFoundError(f"there is no system {shown(name)}")
    return system


def names_in_tables(ledger: Ledger, name: str, *, own: bool = True) -> set[str]:
    """Return the names that a system's tables may use: its `own`, and those that were moved."""
    with ledger.read() as connection:
        if (system := find_system(connection, name)) is None:
            return set()
        counting = read_counting(connection, system, system.revision)
    moved = (it.component for terms in counting.lineage for it in terms.orphans if it.to)
    return {*(counting.owners.names if own else ()), *moved}


def check_in_service(system: Row[Any]) -> None:
    if system.retired_at is not None:
        raise ConflictError(f"{system.name!r} is retired; put its model again to bring it back")


def read_state(ledger: Ledger, connection: Connection, system: Row[Any]) -> SystemState:
    counting = read_counting(connection, system, system.revision)
    now = totals.c.revision == system.revision, totals.c.entry == system.entry
    stored = connection.scalar(select(totals.c.sums).where(totals.c.system_id == system.id, *now))
    if stored is not None:
        return SystemState(ledger, system, Totals(counting, stored))
    tallies = read_tallies(connection, system, system.entry, system.entry)
    return SystemState(ledger, system, Totals(counting).add(tallies))


def read_counting(connection: Connection, system: Row[Any], revision: int) -> Counting:
    own = revisions.c.system_id == system.id
    terms = select(revisions.c.mission_time, revisions.c.time_unit, revisions.c.orphans)
    query = terms.where(own, revisions.c.revision <= revision).order_by(revisions.c.revision)
    lineage = [
        Terms(row.mission_time, row.time_unit, [Placement(**it) for it in row.orphans])
        for row in connection.execute(query)
    ]
    model = select(revisions.c.model).where(own, revisions.c.revision == revision)
    outline = Outline(Source(json.loads(connection.execute(model).scalar_one())))
    return Counting(system.name, outline, lineage)


def read_log(
    connection: Connection,
    system: Row[Any],
    posted_by: int,
    retracted_by: int,
    *which: ColumnElement[bool],
) -> list[Logged]:
    """Return the records up to one entry of the log, less those retracted up to another."""
    query = select(*LOGGED).where(*_standing(system, retracted_by), *which)
    # SQLite would take a condition or an order on the entry as a reason to read the whole log.
    found = (Logged(*row) for row in connection.execute(query).all())
    return sorted((it for it in found if it.entry <= posted_by), key=attrgetter("entry"))


def read_tallies(
    connection: Connection, system: Row[Any], posted_by: int, retracted_by: int
) -> list[Logged]:
    """Do as `read_log` does, but give equal records as one, with its `copies`."""
    alike = [column for column in LOGGED if column.name not in ("entry", "id")]
    query = select(*alike, func.count()).where(*_standing(system, retracted_by))
    rows = connection.execute(query.where(records.c.entry <= posted_by).group_by(*alike)).all()
    return [Logged(*row[:-2], table_name=row[-2], copies=row[-1]) for row in rows]  # type: ignore[misc]


def _standing(system: Row[Any], retracted_by: int) -> list[ColumnElement[bool]]:
    is_retracted = exists().where(
        retractions.c.system_id == records.c.system_id,
        retractions.c.record_entry == records.c.entry,
        retractions.c.entry <= retracted_by,
    )
    return [records.c.system_id == system.id, ~is_retracted]
