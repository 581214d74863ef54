"""Makes a system's log agree with a sheet as it now stands."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row

from sparcs._errors import Coded
from sparcs._inner import Outline, Source, some_of
from sparcs._inner import Row as TableRow
from sparcs._text.words import counted
from sparcs._wire.fleet import Repeats, SyncReceipt
from sparcs_jobs.database import Ledger
from sparcs_jobs.errors import ConflictError, ForbiddenError
from sparcs_jobs.fleet.edits import Edit, next_revision
from sparcs_jobs.fleet.evidence_writer import entry_warnings, notes_on
from sparcs_jobs.fleet.folded import like_own_counts, own_counts_among, own_keys
from sparcs_jobs.fleet.inputs import Table
from sparcs_jobs.fleet.likeness import lacking_warning, lookalike_warning, matches, source_of
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.state import (
    SystemState,
    check_in_service,
    names_in_tables,
    read_state,
    system_named,
)
from sparcs_jobs.fleet.transactions import Commit, Once, change

_MOST_LISTED = 100


def sync_table(
    ledger: Ledger,
    name: str,
    table: Table,
    *,
    repeats: Repeats | None = None,
    dry_run: bool = False,
    idempotency_key: str | None = None,
    by: str | None = None,
    may_only_add: bool = False,
) -> SyncReceipt:
    """Add the table's new rows and retract those that changed or went: all, or nothing."""
    rows = table.rows(lambda: names_in_tables(ledger, name))

    def planned(state: SystemState) -> tuple[Edit, SyncReceipt]:
        check_in_service(state.system)
        edit = Edit(state.totals, state.today, by)
        return edit, Sync(edit, state.log(), table.name, rows, repeats).receipt

    def prepare(state: SystemState) -> Commit:
        edit, receipt = planned(state)
        if may_only_add and not edit.only_adds:
            raise ForbiddenError(_beyond_adding(edit, receipt))

        def commit(connection: Connection, system: Row[Any]) -> dict[str, Any]:
            edit.write(connection, system)
            return receipt.to_dict()

        return commit

    if dry_run:
        with ledger.read() as connection:
            state = read_state(ledger, connection, system_named(connection, name))
        return planned(state)[1].model_copy(update={"dry_run": True})
    return SyncReceipt(**change(ledger, name, prepare, Once(idempotency_key, "sync")))


def _beyond_adding(edit: Edit, receipt: SyncReceipt) -> str:
    would = "revise the model" if edit.revisions else "take rows from another table"
    if receipt.retracted:
        would = (
            f"retract {counted(receipt.retracted, 'record')} ({some_of(receipt.retracted_rows)})"
        )
    return (
        f"this sync would {would}, which needs a key with the role write; yours may only add. "
        "Nothing was changed"
    )


class Sync:
    """Adds to `edit` what makes `log` agree with a table's rows. `log` is then as it will be."""

    def __init__(
        self,
        edit: Edit,
        log: list[Logged],
        table: str,
        rows: list[TableRow],
        repeats: Repeats | None,
    ) -> None:
        self._edit, self.log, self._table, self._repeats = edit, log, table, repeats
        rows = edit.counting.owners.as_meant(rows)
        self._warnings = notes_on(rows)
        self._rows = dict(enumerate(it._replace(table_name=table) for it in edit.logged(rows)))
        self._kept: dict[int, Logged] = {}
        self._match()
        self._take_over_own_counts()
        redated = self._relabel()
        kept = {record.entry for record in self._kept.values()}
        gone = [it for it in self.log if it.table_name == table and it.entry not in kept] + redated
        edit.retract(gone, f"changed in {table}, or gone from it")
        new = self._unmatched()
        gone_entries = {record.entry for record in gone}
        self.log = [it for it in self.log if it.entry not in gone_entries]
        fitting = (rows[at]._replace(component=it.component, date=it.day) for at, it in new.items())
        edit.check(fitting, (record for record in self.log if record.serial))
        added = edit.add(new.values())
        self._warnings += entry_warnings(edit.counting, added, edit.today, is_table=True)
        self._warnings += [*self._clock_warning(), *self._aside_warning()]
        if repeats != "count":
            rest = [it for it in self.log if source_of(it) not in self._sources]
            self._warnings += lookalike_warning(edit.counting, added, rest, by_day=True)
        self.log += added
        self.receipt = SyncReceipt(
            system=edit.counting.name,
            table=table,
            added=len(added),
            retracted=len(gone),
            unchanged=len(self._kept),
            added_rows=self._listed(added),
            retracted_rows=self._listed(gone),
            warnings=self._warnings,
        )

    def _listed(self, found: list[Logged]) -> list[str]:
        unit_of = self._edit.counting.time_unit_of
        return [record.in_words(unit_of(record)) for record in found[:_MOST_LISTED]]

    def _unmatched(self) -> dict[int, Logged]:
        return {index: it for index, it in self._rows.items() if index not in self._kept}

    def _matches_in(self, old: list[Logged]) -> dict[int, Logged]:
        return matches(self._edit.counting, self._unmatched(), old)

    def _match(self) -> None:
        self._kept |= self._matches_in([it for it in self.log if it.table_name == self._table])
        taken = self._matches_in([it for it in self.log if it.table_name is None])
        self._kept |= taken
        others = [it for it in self.log if it.table_name not in (None, self._table)]
        shared = {} if self._repeats == "count" else self._matches_in(others)
        # Two tables of one request have no records yet that could change hands.
        if shared and (self._repeats is None or not all(it.entry for it in shared.values())):
            raise ConflictError(self._overlap(list(shared.values())))
        self._kept |= shared
        # What is left of the tables that these came in has a warning of its own.
        self._sources = {self._table, *map(source_of, self._kept.values())} - {None}
        self._warnings += lacking_warning(self.log, [*taken.values(), *shared.values()])

    def _overlap(self, shared: list[Logged]) -> str:
        other = shared[0].table_name
        return (
            f"the log has {counted(len(shared), 'row')} of {self._table!r} already, from the table "
            f"{other!r} ({some_of([str(it) for it in shared])}). Nothing was changed. If this is a "
            f"newer copy of that table, sync it under the name {other!r}. Otherwise set repeats "
            "to skip if they are the same tests, or to count if they are others"
        )

    def _take_over_own_counts(self) -> None:
        """Move counts that were folded into the model to the log, where the sheet can mend them."""
        counting, rows = self._edit.counting, self._rows
        asked = {counting.design_of(it) for it in self.log if it.table_name == self._table}
        # Rows that were posted may lie among those that were folded, or be the same ones again.
        found = own_counts_among(counting, rows) | own_counts_among(counting, self._unmatched())
        folded = {
            design: it.keys
            for design, it in found.items()
            if design not in asked and self._repeats != "count"
        }
        if not folded:
            if self._repeats != "count":
                self._warn_of_own(like_own_counts(counting, self._unmatched()) - asked)
            return
        if self._repeats is None:
            raise ConflictError(
                f"rows of {self._table!r} add up to the counts that the model itself has for "
                f"{some_of(folded)}. Nothing was changed. Set repeats to skip if they are the same "
                "tests, which then move from the model to the log, or to count if they are others"
            )
        entries = {
            name: {k: v for k, v in counting.owners.entry_of(name).items() if k not in keys}
            for name, keys in folded.items()
        }
        outline = Outline(Source(counting.owners.with_entries(counting.outline.document, entries)))
        aside = [it for it in counting.lineage[-1].orphans if it.to is None]
        revised = next_revision(counting.name, outline, counting.lineage).placing(aside)
        self._edit.revise(revised, self.log)
        text = (
            f"the counts of {some_of(folded)} have moved from the model to the log, as revision "
            f"{revised.revision}. Leave them out of any model that you put later"
        )
        self._warnings.append(Coded("counts_moved_to_log", text))
        rest = {revised.design_of(row) for row in rows.values() if own_keys(revised, row)}
        self._warn_of_own(rest - asked)

    def _warn_of_own(self, designs: set[str]) -> None:
        if mixed := sorted(designs):
            text = (
                f"the model still has counts of {some_of(mixed)}. If they include rows of this "
                "sheet, those count twice until you take them out of the model"
            )
            self._warnings.append(Coded("may_count_twice", text))

    def _relabel(self) -> list[Logged]:
        """Give records their table and date. Return other sources' that a date makes new ones."""
        fate, relabelled, redated = self._edit.counting.fate, {}, []
        for index, old in list(self._kept.items()):
            row = self._rows[index]
            new = old._replace(table_name=self._table, date=row.date, day=row.date or old.day)
            if fate(new) != fate(old):
                del self._kept[index]
                redated += [] if old.table_name == self._table else [old]
            elif new != old:
                self._edit.relabel(old, new)
                relabelled[old.entry] = new
        self.log = [relabelled.get(record.entry, record) for record in self.log]
        return redated

    def _aside_warning(self) -> Iterator[Coded]:
        counting = self._edit.counting
        if aside := [it for it in self._kept.values() if counting.fate(it) == "set_aside"]:
            yield Coded(
                "records_recounted",
                f"set aside, and not counted: {counted(len(aside), 'unchanged row')} of "
                f"{some_of(sorted(set(map(counting.name_of, aside))))}",
            )

    def _clock_warning(self) -> Iterator[Coded]:
        counting = self._edit.counting
        if names := {
            counting.name_of(old): None
            for index, old in self._kept.items()
            if old.revision != self._rows[index].revision
            and counting.size_of(old) != counting.size_of(self._rows[index])
        }:
            yield Coded(
                "clock_changed",
                f"rows of {some_of(names)} keep the time that they stood for before the mission or "
                "its unit changed, so `sparcs run` reads this sheet differently. Write their times "
                "with a unit",
            )
