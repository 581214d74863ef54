"""A change to a system's revisions and log, worked out in memory and then written at once."""

import json
import secrets
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, insert, update

from sparcs._inner import Outline
from sparcs._inner import Row as TableRow
from sparcs_jobs.fleet.evidence_totals import Counting, Terms, Totals
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.tables import records, retractions, revisions, systems, totals
from sparcs_jobs.fleet.transactions import note_change, update_system
from sparcs_jobs.text import storable


class Edit:
    """`totals` are always those of the system as it will be. `by` names the caller's key."""

    def __init__(self, totals: Totals, today: date, by: str | None = None) -> None:
        self.totals, self.today, self._by = totals, today, by
        self._takes_from_a_table = False
        self.revisions: list[Counting] = []
        self.added: list[Logged] = []
        self._retracted: list[tuple[Logged, str | None]] = []
        self._relabelled: list[Logged] = []

    @property
    def counting(self) -> Counting:
        return self.totals.counting

    @property
    def only_adds(self) -> bool:
        return not (self.revisions or self._retracted or self._takes_from_a_table)

    def revise(self, counting: Counting, log: Iterable[Logged]) -> None:
        """`log` has every record that is not retracted."""
        self.revisions.append(counting)
        self.totals = Totals(counting).add(log)

    def logged(self, rows: Iterable[TableRow]) -> list[Logged]:
        """Return new rows as records, each under the name that the model now has for its part."""
        counting, found = self.counting, []
        for row in rows:
            record = Logged.of(row, counting.revision, self.today)
            name = counting.owners.spelling_of(row.component)
            if name not in counting.owners.names:
                moved = counting.moved(name, record.tests)
                name = moved if moved in counting.owners.names else name
            found.append(record if name == row.component else record._replace(component=name))
        return found

    def check(self, rows: Iterable[TableRow], of_their_units: Iterable[Logged]) -> None:
        """Raise InputError, with each row's place, unless the model can take them all.

        `of_their_units` has the records with the rows' serial numbers, which they must agree with.
        """
        known = [*self.totals.rows(with_samples=True), *self.counting.rows(of_their_units)]
        self.counting.outline.untested([*known, *rows])

    def add(self, new: Iterable[Logged]) -> list[Logged]:
        named = [it if it.id else it._replace(id=secrets.token_hex(8)) for it in new]
        self.added += named
        self.totals.add(named)
        return named

    def retract(self, old: Sequence[Logged], reason: str | None) -> None:
        self._retracted += [(record, storable(reason) if reason else None) for record in old]
        self.totals.add(old, -1)

    def relabel(self, old: Logged, new: Logged) -> None:
        """Give a record another table, or a date that does not change whether it counts."""
        self._relabelled.append(new)
        self._takes_from_a_table |= old.table_name not in (None, new.table_name)
        self.totals.add([old], -1).add([new])

    def write(self, connection: Connection, system: Row[Any]) -> None:
        own, entry = {"system_id": system.id}, system.entry
        for counting in self.revisions:
            revision = own | _revision(counting, system.now) | {"created_by": self._by}
            connection.execute(insert(revisions).values(revision))
        when = {"retracted_at": system.now, "retracted_by": self._by}
        withdrawn = [
            own | when | {"record_entry": it.entry, "entry": n, "reason": why}
            for n, (it, why) in enumerate(self._retracted, start=entry + 1)
        ]
        entry += len(withdrawn)
        posted = [
            dict(zip(Logged._fields[:-1], it, strict=False), **own, entry=n, posted_at=system.now)
            | {"serial": it.serial, "posted_by": self._by}
            for n, it in enumerate(self.added, start=entry + 1)
        ]
        entry += len(posted)
        labels = [
            {"which": it.entry, "table_name": it.table_name, "date": it.date, "day": it.day}
            for it in self._relabelled
        ]
        which = records.c.system_id == system.id, records.c.entry == bindparam("which")
        for statement, rows in (
            (insert(retractions), withdrawn),
            (insert(records), posted),
            (update(records).where(*which), labels),
        ):
            if rows:
                connection.execute(statement, rows)
        self._write_standing(connection, system, entry)

    def _write_standing(self, connection: Connection, system: Row[Any], entry: int) -> None:
        now = {"revision": self.counting.revision, "entry": entry}
        connection.execute(delete(totals).where(totals.c.system_id == system.id))
        sums = self.totals.stored()
        connection.execute(insert(totals).values(system_id=system.id, sums=sums, **now))
        if self._relabelled:
            update_system(connection, system, edits=systems.c.edits + 1)
        if self.revisions or entry > system.entry:
            about = storable(self.counting.outline.document.get("description", "")) or None
            note_change(connection, system, description=about, **now)


def next_revision(name: str, outline: Outline, lineage: Sequence[Terms]) -> Counting:
    """Return the counting of a further revision, before any orphans are placed."""
    return Counting(name, outline, [*lineage, Terms(outline.clock.mission, outline.clock.unit)])


def _revision(counting: Counting, now: float) -> dict[str, Any]:
    terms = counting.lineage[-1]
    return {
        "revision": counting.revision,
        "created_at": now,
        "model_sha256": counting.outline.sha256,
        "mission_time": terms.mission_time,
        "time_unit": terms.time_unit,
        "orphans": [placement.to_dict() for placement in terms.orphans],
        "model": json.dumps(counting.outline.document),
    }
