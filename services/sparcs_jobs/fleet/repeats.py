"""Tells the new records of a post from those that the log already has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement

from sparcs._errors import Coded, Fault, InputError
from sparcs._inner import some_of
from sparcs._text.words import counted
from sparcs._wire.fleet import Repeats
from sparcs_jobs.errors import ConflictError
from sparcs_jobs.fleet.folded import own_counts_among
from sparcs_jobs.fleet.likeness import (
    amounts_like,
    lacking_warning,
    lookalike_warning,
    matches,
    source_of,
)
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.state import SystemState
from sparcs_jobs.fleet.tables import records
from sparcs_jobs.fleet.transactions import sha256_of

_IDS_IN_A_QUERY = 5000
# Up to this many records are looked up one by one, at a cost that the log's size does not raise.
_MOST_LOOKED_UP = 200
_ASK = (
    "Nothing was added. Sync the table if it is a sheet that grows. "
    "Or set repeats to skip if they are the same tests, or to count if they are others"
)


@dataclass(slots=True)
class Sifted:
    """The records to add, by their place in the post, and what to say of the others."""

    new: dict[int, Logged] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def with_table_ids(posted: Sequence[Logged]) -> list[Logged]:
    """Give rows ids that depend on the table's records alone, not their order or its dialect."""
    contents = [record.content for record in posted]
    order = sorted(range(len(contents)), key=lambda index: repr(contents[index]))
    table = sha256_of([contents[index] for index in order])[:12]
    ranks = {index: rank for rank, index in enumerate(order, start=1)}
    return [it._replace(id=f"{table}-{ranks[index]}") for index, it in enumerate(posted)]


def sift(
    state: SystemState, posted: Sequence[Logged], repeats: Repeats | None, *, is_table: bool
) -> Sifted:
    """Leave out records with a known id, and treat lookalikes as `repeats` says."""
    sifted = Sifted()
    new = sifted.new = _with_unknown_ids(state, posted, sifted.warnings)
    if is_table and len(new) < len(posted):
        # This very table came before, though some of its rows may have been skipped then.
        new.clear()
        if repeats == "count":
            new |= enumerate(record._replace(id=None) for record in posted)
        else:
            text = "this table was posted before; if its tests are new, set repeats to count"
            sifted.warnings.append(Coded("repeated_records", text))
    # The id that a user gave says that a record is new, whatever it looks like.
    doubtful = {index: it for index, it in new.items() if is_table or it.id is None}
    if doubtful and repeats != "count":
        _sift_lookalikes(state, doubtful, sifted, skip=repeats == "skip", is_table=is_table)
    if repeats != "count" and not sifted.warnings:
        new_records = list(new.values())
        rows = _rows_of_sheets(state, new_records)
        sifted.warnings += lookalike_warning(state.counting, new_records, rows, by_day=False)
    return sifted


def _rows_of_sheets(state: SystemState, new: Sequence[Logged]) -> list[Logged]:
    """Return the records of synced tables that these may repeat, with an id or without a date."""
    if not (new and any(table for *_, table in state.totals.sums)):
        return []
    if len(new) > _MOST_LOOKED_UP:
        return state.log(records.c.table_name.is_not(None))
    found = _candidates(state, new)
    for record in {it.content: it for it in new if it.date is None}.values():
        found += state.first_records(50, *_with_counts_of(state, record))
    entries = {it.entry for it in found if it.table_name}
    return state.log(records.c.entry.in_(entries)) if entries else []


def _sift_lookalikes(
    state: SystemState, doubtful: dict[int, Logged], sifted: Sifted, *, skip: bool, is_table: bool
) -> None:
    alike = matches(state.counting, doubtful, _candidates(state, list(doubtful.values())))
    if not skip:
        # A unit with a serial number counts once, however often it is reported.
        alike = {index: old for index, old in alike.items() if not old.serial}
    rest = {index: it for index, it in doubtful.items() if index not in alike}
    folded = own_counts_among(state.counting, rest)
    if skip:
        for index in (*alike, *(index for it in folded.values() for index in it.indexes)):
            del sifted.new[index]
        if is_table:
            sifted.warnings += _correction_warnings(state, list(alike.values()), sifted.new)
    elif alike:
        if is_table:
            _refuse_a_grown_table(state, doubtful, alike)
        names = some_of(dict.fromkeys(doubtful[index].component for index in sorted(alike)))
        text = (
            f"the log already had the like of {counted(len(alike), 'record')} ({names}). "
            "These count as further tests: retract them if they were sent twice"
        )
        sifted.warnings.append(Coded("repeated_records", text))
    if folded:
        end = "were skipped" if skip else "count as further tests; retract them if they are not"
        text = f"rows that add up to the model's own counts for {some_of(folded)} {end}"
        sifted.warnings.append(Coded("may_count_twice", text))


def _correction_warnings(
    state: SystemState, alike: list[Logged], new: dict[int, Logged]
) -> list[Coded]:
    """A post only adds, so the row that a sheet has corrected would count beside its old self."""
    if not new:
        return []
    log, name_of = state.log(), state.counting.name_of
    days, taken = {(it.component, it.date) for it in new.values()}, {it.entry for it in alike}
    rivals = [it for it in log if it.date and (name_of(it), it.date) in days]
    if rivals := [it for it in rivals if it.entry not in taken]:
        text = (
            "new rows have the component and date of records that say something else, and both "
            f"count: {some_of([f'{it} (id {it.id})' for it in rivals])}. Retract any that this "
            "table corrects, or sync the table"
        )
        return [Coded("may_count_twice", text)]
    return list(lacking_warning(log, alike))


def _with_unknown_ids(
    state: SystemState, posted: Sequence[Logged], warnings: list[str]
) -> dict[int, Logged]:
    ids = list({each.id for each in posted if each.id is not None})
    known, retracted = dict[str | None, Logged](), set[str]()
    for start in range(0, len(ids), _IDS_IN_A_QUERY):
        among = records.c.id.in_(ids[start : start + _IDS_IN_A_QUERY])
        if found := state.log(among, retracted_too=True):
            known |= {record.id: record for record in found}
            retracted |= {str(it.id) for it in found} - {str(it.id) for it in state.log(among)}
    if retracted:
        text = f"retracted before, and still not counted: {some_of(sorted(retracted))}"
        warnings.append(Coded("repeated_records", text))
    unknown, faults = {}, []
    for index, each in enumerate(posted):
        if each.id is None or each.id not in known:
            unknown[index] = known[each.id] = each
        elif not _says_the_same(state, each, known[each.id]):
            cause = (
                f"{each.id!r} is the id of a record that says something else; "
                "to correct a record, retract it and post another with a new id"
            )
            faults.append(Fault(cause, ("records", index, "id")))
    if faults:
        raise InputError(faults)
    return unknown


def _says_the_same(state: SystemState, new: Logged, old: Logged) -> bool:
    """A sync may have given the old one a date since."""
    olds = [old, old._replace(date=None)]
    return new.content == old.content or bool(matches(state.counting, {0: new}, olds))


def _candidates(state: SystemState, new: Sequence[Logged]) -> list[Logged]:
    """Return the records that may be like these. A retracted one must not return unnoticed."""
    if len(new) > _MOST_LOOKED_UP:
        return state.log(retracted_too=True)
    found = dict[int, Logged]()
    for record in {each.content: each for each in new}.values():
        alike = _with_counts_of(state, record)
        for date in {record.date, None}:
            rows = state.first_records(len(new) + 50, *alike, records.c.date == date)
            found |= {row.entry: row for row in rows}
    return [found[entry] for entry in sorted(found)]


def _with_counts_of(state: SystemState, record: Logged) -> tuple[ColumnElement[bool], ...]:
    return (
        records.c.component.in_(state.counting.former_names(record.component)),
        records.c.failures == record.failures,
        records.c.amount.in_(amounts_like(state.counting, record)),
        records.c.details == record.details,
    )


def _refuse_a_grown_table(
    state: SystemState, new: dict[int, Logged], alike: dict[int, Logged]
) -> None:
    """Refuse what is most likely last week's sheet with more rows: either guess could be wrong."""
    if dated := [new[index] for index in sorted(alike) if new[index].date == alike[index].day]:
        raise ConflictError(
            f"the log already has the component, counts and date of {counted(len(dated), 'row')} "
            f"({some_of([f'{each.component} on {each.date}' for each in dated])}). {_ASK}"
        )
    # One row can come again by chance.
    if len(alike) < 2:
        return
    tables = defaultdict(list)
    for record in state.log(records.c.date.is_(None), retracted_too=True):
        tables[source_of(record)].append(record)
    for source, earlier in tables.items():
        if not source or not 1 < len(earlier) <= len(alike):
            continue
        if len(matches(state.counting, new, earlier)) == len(earlier):
            names = some_of(dict.fromkeys(each.component for each in earlier))
            raise ConflictError(
                f"this table holds all {len(earlier):,} rows of an earlier one ({names}). {_ASK}"
            )
