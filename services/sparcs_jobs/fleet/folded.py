"""Tells when rows are the very tests that a model has as its own."""

from collections import Counter, defaultdict
from math import inf, isclose
from typing import NamedTuple

from sparcs._inner import in_unit, kind_of, lives_of_entry
from sparcs_jobs.fleet.evidence_totals import Counting
from sparcs_jobs.fleet.likeness import rounded, span_of
from sparcs_jobs.fleet.logged import Logged

# Trials or a time, and the failures or the repairs in it.
_Sum = tuple[float, int]
# Records by their place, under their design and the keys of its entry that they add to.
_Groups = dict[tuple[str, tuple[str, ...]], dict[int, Logged]]


class Folded(NamedTuple):
    """The places of records, and the keys of their design's entry which say the same."""

    indexes: tuple[int, ...] = ()
    keys: tuple[str, ...] = ()


def own_counts_among(counting: Counting, new: dict[int, Logged]) -> dict[str, Folded]:
    """Return, by design, the records that add up to what the model itself has of their kind.

    A sheet that was folded into a model has grown since, so its first or its last rows will do.
    """
    found: dict[str, Folded] = {}
    for (design, keys), group in _beside_own_tests(counting, new).items():
        if counting.owners.has_life(design):
            folded = _own_lives_among(counting, design, group)
        else:
            folded = Folded(_run_among(counting, design, group), keys)
        if folded.indexes:
            before = found.get(design, Folded())
            found[design] = Folded(before.indexes + folded.indexes, before.keys + folded.keys)
    return found


def own_keys(counting: Counting, record: Logged) -> tuple[str, ...]:
    """Return the keys under which the model has tests that the record adds to."""
    if counting.fate(record) != "counted" or counting.objection(record):
        return ()
    design = counting.design_of(record)
    kind = counting.owners.taken_as(design, kind_of(record.form))
    entry = counting.owners.entry_of(design)
    return tuple(key for key in kind.keys if key in entry)


def like_own_counts(counting: Counting, new: dict[int, Logged]) -> set[str]:
    """Return the designs whose own tests may be these records as they were before a correction.

    So they may if a life failed at the same age, or if the records have half as much testing.
    """
    found = set()
    for (design, _), group in _beside_own_tests(counting, new).items():
        records = list(group.values())
        if counting.owners.has_life(design):
            own = _own_lives(counting, design)
            is_like = any(it.failures and span_of(counting, it) in own for it in records)
        else:
            size = sum(_sum_of(counting, it)[0] for it in records)
            is_like = 0 < _own_sum(counting, design, records[0].tests)[0] <= 2 * size
        found |= {design} if is_like else set()
    return found


def _beside_own_tests(counting: Counting, new: dict[int, Logged]) -> _Groups:
    groups: _Groups = defaultdict(dict)
    for index, record in new.items():
        if keys := own_keys(counting, record):
            groups[counting.design_of(record), keys][index] = record
    return groups


def _own_lives(counting: Counting, design: str) -> Counter[tuple[float, float]]:
    own = Counter[tuple[float, float]]()
    for life in lives_of_entry(counting.owners.entry_of(design), counting.outline.clock):
        own[rounded(life.lower), rounded(life.upper)] += life.units
    return own


def _own_lives_among(counting: Counting, design: str, new: dict[int, Logged]) -> Folded:
    """Units that still run have aged since, so the failures decide where there are any."""
    own, theirs = _own_lives(counting, design), Counter[tuple[float, float]]()
    indexes = []
    for index, record in new.items():
        span = span_of(counting, record)
        indexes += [index] if theirs[span] < own[span] else []
        theirs[span] += record.units
    telling = Counter({span: units for span, units in own.items() if span[1] < inf}) or own
    if not telling <= theirs:
        return Folded()
    # A sheet of the failures alone must not take the suspensions out of the model.
    is_whole = own <= theirs or (
        own.total() <= theirs.total() and any(upper == inf for _, upper in theirs)
    )
    return Folded(tuple(indexes), kind_of("time").keys if is_whole else ("failure_times",))


def _run_among(counting: Counting, design: str, new: dict[int, Logged]) -> tuple[int, ...]:
    sums = {index: _sum_of(counting, record) for index, record in new.items()}
    size, events = _own_sum(counting, design, next(iter(new.values())).tests)
    for order in (list(new), sorted(new, key=lambda index: new[index].day), list(new)[::-1]):
        so_far, seen = 0.0, 0
        for count, index in enumerate(order, start=1):
            so_far, seen = so_far + sums[index][0], seen + sums[index][1]
            if size and seen == events and isclose(so_far, size, rel_tol=1e-9):
                return tuple(order[:count])
    return ()


def _sum_of(counting: Counting, record: Logged) -> _Sum:
    if record.tests == "repairs":
        return counting.size_of(record), int(record.said["repairs"])
    if record.tests == "lives":
        return span_of(counting, record)[0] * record.units, record.failures
    return counting.size_of(record), record.failures


def _own_sum(counting: Counting, design: str, tests: str) -> _Sum:
    entry, clock = counting.owners.entry_of(design), counting.outline.clock
    if tests == "repairs":
        return in_unit(entry.get("repair_time", 0), "time", clock.unit), entry.get("repairs", 0)
    failures = entry.get("failures", 0)
    size = entry.get("trials", 0) + entry.get("missions", 0) * (clock.mission or 1)
    size += in_unit(entry.get("test_time", 0), "time", clock.unit)
    size += entry["successes"] + failures if "successes" in entry else 0
    return size, failures
