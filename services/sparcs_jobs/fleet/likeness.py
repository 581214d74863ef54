"""Tells when two records are the same tests, and when rows are a model's own counts."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from decimal import Decimal
from itertools import product
from math import isclose

from sparcs._errors import Coded
from sparcs._inner import TIME_UNITS, in_unit, some_of
from sparcs._text.words import counted
from sparcs_jobs.fleet.evidence_totals import Counting
from sparcs_jobs.fleet.logged import Logged

_Key = Callable[[Logged], Hashable]

# For the new record and for the old: the same date; the day of an undated post; any added date.
_DATES: tuple[tuple[_Key, _Key], ...] = (
    (lambda new: new.date, lambda old: old.date),
    (lambda new: new.date, lambda old: old.date is None and old.day),
    (lambda new: None, lambda old: old.date),
)


def matches(counting: Counting, new: dict[int, Logged], old: Sequence[Logged]) -> dict[int, Logged]:
    """Pair new records, by their keys, with old ones that are the same tests. Each is used once.

    A record stays itself through a rename, another unit of time and an added date. So does one
    that is written as it was, though a revision has since changed the mission or the unit.
    """

    def as_written(it: Logged) -> Hashable:
        return counting.name_of(it), it.form, it.amount, it.unit, it.failures, it.details

    def as_meant(it: Logged) -> Hashable:
        return counting.name_of(it), it.tests, counting.size_of(it), it.failures, it.details

    found: dict[int, Logged] = {}
    new = dict(new)
    for (new_date, old_date), said in product(_DATES, (as_written, as_meant)):
        if not (new and old):
            break
        waiting = defaultdict(list)
        for record in reversed(old):
            waiting[said(record), old_date(record)].append(record)
        for index, record in list(new.items()):
            if alike := waiting.get((said(record), new_date(record))):
                found[index] = alike.pop()
                del new[index]
        taken = {id(record) for record in found.values()}
        old = [record for record in old if id(record) not in taken]
    return found


def amounts_like(counting: Counting, record: Logged) -> set[float]:
    """Return every amount under which the log might hold the same tests."""
    if record.form == "trials" or counting.objection(record):
        return {record.amount}
    size, unit = Decimal(repr(counting.size_of(record))), counting.outline.clock.unit
    lengths = {(terms.mission_time or 1, terms.time_unit) for terms in counting.lineage}
    amounts = {record.amount, float(size)}
    for length, other in lengths | {(1, each) for each in TIME_UNITS}:
        is_convertible = unit in TIME_UNITS and other in TIME_UNITS
        restated = in_unit(f"{size} {unit}", "time", other) if is_convertible else float(size)
        amounts.add(float(Decimal(repr(restated)) / Decimal(repr(length))))
    return amounts


def own_counts_among(counting: Counting, new: dict[int, Logged]) -> dict[str, list[int]]:
    """Return, by design, the records that add up to the counts which the model itself has.

    A sheet that was folded into a model has grown since, so its first or its last rows will do.
    """
    by_design: dict[str, list[int]] = defaultdict(list)
    for index, record in new.items():
        if not record.details and counting.fate(record) == "counted":
            by_design[counting.design_of(record)].append(index)
    found = {}
    for design, indexes in by_design.items():
        if own := own_counts(counting, design):
            by_date = sorted(indexes, key=lambda index: new[index].day)
            runs = (_run_up_to(own, counting, new, it) for it in (indexes, by_date, indexes[::-1]))
            if run := next(filter(None, runs), None):
                found[design] = run
    return found


def lacking_warning(log: Sequence[Logged], found: Sequence[Logged]) -> Iterator[Coded]:
    """Warn of records that came in one table with those `found`, and that the new one lacks."""
    sources, entries = {source_of(it) for it in found} - {None}, {it.entry for it in found}
    if left := [it for it in log if source_of(it) in sources and it.entry not in entries]:
        yield Coded(
            "may_count_twice",
            f"an earlier table with some of these rows had {counted(len(left), 'other')}, which "
            f"still count: {some_of([f'{it} (id {it.id})' for it in left])}. Retract any that "
            "this table corrects",
        )


def source_of(record: Logged) -> str | None:
    """The ids of a posted table's rows are 12 digits of its hash, a dash and a number."""
    table, _, rank = (record.id or "").partition("-")
    return record.table_name or (table if len(table) == 12 and rank.isdigit() else None)


def own_counts(counting: Counting, design: str) -> tuple[float, int] | None:
    """Return the size, as `Counting.size_of` gives it, and the failures in the design's entry."""
    entry, clock = counting.owners.entry_of(design), counting.outline.clock
    failures = entry.get("failures", 0)
    size = entry.get("trials", 0) + entry.get("missions", 0) * (clock.mission or 1)
    size += in_unit(entry.get("test_time", 0), "time", clock.unit)
    size += entry["successes"] + failures if "successes" in entry else 0
    return (size, failures) if size else None


def _run_up_to(
    own: tuple[float, int], counting: Counting, new: dict[int, Logged], order: list[int]
) -> list[int]:
    size, failures = 0.0, 0
    for count, index in enumerate(order, start=1):
        size, failures = size + counting.size_of(new[index]), failures + new[index].failures
        if failures == own[1] and isclose(size, own[0], rel_tol=1e-9):
            return order[:count]
    return []
