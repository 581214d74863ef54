"""Tells when two records are the same tests, or may be."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import product
from math import inf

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
        return _outcome(counting, it), it.failures, it.units, it.serial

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


def rounded(time: float) -> float:
    """Drop the digits that a change of unit may disturb."""
    return float(f"{time:.12g}")


def span_of(counting: Counting, life: Logged) -> tuple[float, float]:
    """Return the ages between which a life ended, in the revision's unit."""
    age, after = counting.size_of(life), life.said.get("after")
    lower = age if after is None or not age else after * age / life.amount
    return rounded(lower), rounded(age) if life.failures else inf


def _outcome(counting: Counting, it: Logged) -> Hashable:
    """What befell each of the record's units."""
    if it.tests == "lives":
        return counting.name_of(it), span_of(counting, it)
    return counting.name_of(it), it.tests, counting.size_of(it), it.failures, it.details


def lookalike_warning(
    counting: Counting, new: Iterable[Logged], old: Sequence[Logged], *, by_day: bool
) -> Iterator[Coded]:
    """Warn of old records that new ones may repeat; or, `by_day`, correct. Both will count."""
    dates, days = defaultdict(set), set()
    for it in new if old else ():
        if counting.fate(it) == "counted":
            dates[_outcome(counting, it)].add((it.date, bool(it.serial)))
            days.add((counting.name_of(it), it.tests, it.date, bool(it.serial)))

    def may_be_repeated(it: Logged) -> bool:
        # Two serial numbers say for themselves whether they are of one unit.
        kinds = {False} if it.serial else {False, True}
        if (
            by_day
            and it.date
            and any((counting.name_of(it), it.tests, it.date, k) in days for k in kinds)
        ):
            return True
        theirs = dates.get(_outcome(counting, it), ())
        if it.date is None:
            return any(has_serial in kinds for _, has_serial in theirs)
        return any(each in theirs for each in product((None, it.date), kinds))

    if days and (
        alike := [it for it in old if counting.fate(it) == "counted" and may_be_repeated(it)]
    ):
        yield Coded(
            "may_count_twice",
            f"records from elsewhere have the same part and counts{', or date' * by_day}, and both "
            f"count: {some_of([f'{it} (id {it.id})' for it in alike])}. If they are of the same "
            "tests, retract one of each pair, and take it out of its sheet",
        )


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
