"""Decides what becomes of the records that a new revision cannot take."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sparcs._errors import Coded, Fault, InputError
from sparcs._inner import some_of
from sparcs._text.words import counted
from sparcs._wire.fleet import Placement
from sparcs_jobs.fleet.evidence_totals import Counting
from sparcs_jobs.fleet.logged import Logged

_Group = tuple[str, str]


def place_orphans(
    old: Counting, log: Sequence[Logged], draft: Counting, wishes: Mapping[str, str | None]
) -> list[Placement]:
    """Return the placements of the revision `draft`, or raise InputError for those not decided."""
    orphans: dict[_Group, list[Logged]] = {}
    for record in log:
        if draft.fate(record) == "counted" and draft.objection(record):
            orphans.setdefault((draft.name_of(record), record.tests), []).append(record)
    faults = list(_needless_wishes(log, draft, wishes, orphans))
    placements = []
    for (name, tests), records in sorted(orphans.items()):
        placements.append(Placement(component=name, tests=tests, to=wishes.get(name)))
        is_news = any(old.fate(record) != "set_aside" for record in records)
        if is_news and name not in wishes:
            faults.append(_undecided(name, records, draft))
    faults += _bad_moves(log, draft, draft.placing(placements))
    if faults:
        raise InputError(dict.fromkeys(faults))
    return placements


def fate_warnings(old: Counting, log: Sequence[Logged], new: Counting) -> list[str]:
    """Say which records count from now on, and which no longer do."""
    turned: dict[str, Counter[str]] = {}
    for record in log:
        if (fate := new.fate(record)) != old.fate(record):
            turned.setdefault(fate, Counter())[new.name_of(record)] += record.copies
    phrases = {
        "counted": "records that count again",
        "before_evidence_since": "records dated before evidence_since no longer count",
        "set_aside": "records set aside",
    }
    return [
        Coded(
            "records_recounted",
            f"{phrases[fate]}: "
            f"{some_of([f'{n:,} of {name}' for name, n in sorted(names.items())])}",
        )
        for fate, names in sorted(turned.items())
    ]


def design_warnings(old: Counting, log: Sequence[Logged], new: Counting) -> list[str]:
    """Say which units take their records to another design, by a change of `same_as`."""
    kept = {
        old.name_of(record)
        for record in log
        if old.fate(record) == new.fate(record) == "counted"
        and old.name_of(record) == new.name_of(record)
    }
    moves = [
        f"{name} to {design}"
        for name in sorted(kept)
        if (design := new.owners.design_of(name)) != old.owners.design_of(name)
    ]
    advice = "If they are tests of the old design, give the unit an evidence_since"
    text = f"records now add to another design: {some_of(moves)}. {advice}"
    return [Coded("records_recounted", text)] if moves else []


def _undecided(name: str, records: Sequence[Logged], draft: Counting) -> Fault:
    amount = counted(sum(record.copies for record in records), "record")
    failures = counted(sum(record.failures * record.copies for record in records), "failure")
    cause = (
        f"this revision would orphan {amount} of {name!r}, with {failures}: "
        f"{draft.objection(records[0])}. Say which component gets them, or set them aside"
    )
    return Fault(cause, ("orphans", name), name=name, code="orphaned_records")


def _needless_wishes(
    log: Sequence[Logged],
    draft: Counting,
    wishes: Mapping[str, str | None],
    orphans: Mapping[_Group, object],
) -> Iterator[Fault]:
    with_records = {draft.name_of(record) for record in log}
    for name in sorted(wishes.keys() & with_records - {name for name, _ in orphans}):
        cause = "the model still takes these records; retract them, or give evidence_since"
        yield Fault(cause, ("orphans", name), name=name, code="needless_placement")


def _bad_moves(records: Sequence[Logged], draft: Counting, placed: Counting) -> Iterator[Fault]:
    moved = {(it.component, it.tests) for it in placed.lineage[-1].orphans if it.to}
    for record in records:
        name = draft.name_of(record)
        if (name, record.tests) in moved and (objection := placed.objection(record)):
            yield Fault(f"the records cannot go there: {objection}", ("orphans", name), name=name)
