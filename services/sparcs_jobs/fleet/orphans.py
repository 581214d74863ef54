"""Decides what becomes of the records that a new revision cannot take."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sparcs._errors import Coded, Fault, InputError
from sparcs._inner import some_of
from sparcs._text.words import counted
from sparcs._wire.fleet import Placement, TestKind
from sparcs_jobs.fleet.evidence_totals import Counting, Tally
from sparcs_jobs.fleet.state import SystemState

_Group = tuple[str, TestKind]


def place_orphans(
    state: SystemState, draft: Counting, wishes: Mapping[str, str | None]
) -> list[Placement]:
    """Return the placements of the revision `draft`, or raise InputError for those not decided."""
    orphans: dict[_Group, list[Tally]] = {}
    for tally in state.tallies:
        if draft.fate(tally) == "counted" and draft.objection(tally):
            orphans.setdefault((draft.name_of(tally), tally.tests), []).append(tally)
    faults = list(_needless_wishes(state, draft, wishes, orphans))
    placements = []
    for (name, tests), tallies in sorted(orphans.items()):
        placements.append(Placement(component=name, tests=tests, to=wishes.get(name)))
        is_news = any(state.counting.fate(tally) != "set_aside" for tally in tallies)
        if is_news and name not in wishes:
            faults.append(_undecided(name, tallies, draft))
    faults += _bad_moves(state.tallies, draft, with_placements(draft, placements))
    if faults:
        raise InputError(dict.fromkeys(faults))
    return placements


def with_placements(draft: Counting, placements: Sequence[Placement]) -> Counting:
    lineage = [*draft.lineage[:-1], replace(draft.lineage[-1], orphans=placements)]
    return Counting(draft.name, draft.document, lineage)


def fate_warnings(state: SystemState, new: Counting) -> list[str]:
    """Say which records count from now on, and which no longer do."""
    turned: dict[str, Counter[str]] = {}
    for tally in state.tallies:
        if (fate := new.fate(tally)) != state.counting.fate(tally):
            turned.setdefault(fate, Counter())[new.name_of(tally)] += tally.copies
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


def design_warnings(state: SystemState, new: Counting) -> list[str]:
    """Say which units take their records to another design, by a change of `same_as`."""
    old = state.counting
    kept = {
        old.name_of(tally)
        for tally in state.tallies
        if old.fate(tally) == new.fate(tally) == "counted"
        and old.name_of(tally) == new.name_of(tally)
    }
    moves = [
        f"{name} to {design}"
        for name in sorted(kept)
        if (design := new.owners.design_of(name)) != old.owners.design_of(name)
    ]
    advice = "If they are tests of the old design, give the unit an evidence_since"
    text = f"records now add to another design: {some_of(moves)}. {advice}"
    return [Coded("records_recounted", text)] if moves else []


def _undecided(name: str, tallies: Sequence[Tally], draft: Counting) -> Fault:
    amount = counted(sum(tally.copies for tally in tallies), "record")
    cause = (
        f"this revision would orphan {amount} of {name!r}: {draft.objection(tallies[0])}. "
        "Under orphans, name the component that gets them, or give null to set them aside "
        "(--move OLD=NEW or --set-aside NAME)"
    )
    return Fault(cause, ("orphans", name), name=name)


def _needless_wishes(
    state: SystemState,
    draft: Counting,
    wishes: Mapping[str, str | None],
    orphans: Mapping[_Group, object],
) -> Iterator[Fault]:
    with_records = {draft.name_of(tally) for tally in state.tallies}
    for name in sorted(wishes.keys() & with_records - {name for name, _ in orphans}):
        cause = "the model still takes these records; retract them, or give evidence_since"
        yield Fault(cause, ("orphans", name), name=name)


def _bad_moves(tallies: Sequence[Tally], draft: Counting, placed: Counting) -> Iterator[Fault]:
    moved = {(it.component, it.tests) for it in placed.lineage[-1].orphans if it.to}
    for tally in tallies:
        name = draft.name_of(tally)
        if (name, tally.tests) in moved and (objection := placed.objection(tally)):
            yield Fault(f"the records cannot go there: {objection}", ("orphans", name), name=name)
