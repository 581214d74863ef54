"""Finds new evidence that the old posterior made unlikely."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType
from typing import Any

from sparcs._analyses.changes.predictive import expected_failures, predictive_tails
from sparcs._analyses.changes.result import Surprise
from sparcs._analyses.changes.wording import counts_in_words, odds
from sparcs._model.definition import Definition, Design
from sparcs._model.evidence.pass_fail import PassFailTests
from sparcs._model.evidence.protocol import Counts, Evidence
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.faults import some_of
from sparcs._text.numbers import roughly

UNLIKELY = 0.01

# For each design, its new records, and how many there are of each.
Batches = Mapping[str, Counter[Counts]]
Units = Mapping[str, Collection[str]]

# Large models repeat a few designs many times.
_tails = lru_cache(maxsize=4096)(predictive_tails)


def find_surprises(
    known: Definition, now: Definition, batches: Batches, units: Units = MappingProxyType({})
) -> list[Surprise]:
    """Judge the tests that `now` has beyond `known`. Both must have the same mission."""
    earlier = known.designs
    found = (
        _judge(earlier[name], tests, batches.get(name, Counter()), now)
        for name, design in now.designs.items()
        if name in earlier and (tests := tests_added(earlier[name].evidence, design.evidence))
    )
    return [_naming_units(it, sorted(units.get(it.component, ()))) for it in found if it]


def chance_of_as_many(design: Design, tests: Counts) -> float:
    return _tails(design.belief, tests).at_least if tests.extent else 0.0


def fewest_surprising(design: Design, tests: Counts) -> int:
    """Return the fewest failures in as much testing that surprise, or one more than were seen."""

    def is_surprising(failures: int) -> bool:
        fewer: Any = tests
        return chance_of_as_many(design, replace(fewer, failures=failures)) < UNLIKELY

    return bisect_left(range(tests.failures + 1), True, key=is_surprising)


def _naming_units(surprise: Surprise, units: list[str]) -> Surprise:
    if surprise.direction == "better" or units in ([], [surprise.component]):
        return surprise
    text = f"{surprise.text} The failures were of {some_of(units)}."
    return surprise.model_copy(update={"text": text, "units": units})


def tests_added(before: Evidence | None, after: Evidence | None) -> Counts | None:
    """Return the tests that lead from `before` to `after`, if there can be any."""
    if before is None or after is None or after.failures < before.failures:
        return None
    failures = after.failures - before.failures
    if isinstance(before, PassFailTests) and isinstance(after, PassFailTests):
        trials = after.trials - before.trials
        return PassFailTests(trials, failures) if trials >= max(failures, 1) else None
    if isinstance(before, TimedTests) and isinstance(after, TimedTests):
        missions = after.missions - before.missions
        return TimedTests(missions, failures) if missions > 0 else None
    return None


def _judge(
    design: Design, tests: Counts, records: Counter[Counts], definition: Definition
) -> Surprise | None:
    """Judge the new tests together, and then each record: clean tests can drown a bad batch."""
    posterior = design.belief
    tails = _tails(posterior, tests)
    if tails.at_least < UNLIKELY:
        return _surprise(design, tests, tails.at_least, definition, is_worse=True)
    chances = {record: _tails(posterior, record).at_least for record in _suspects(records)}
    worst = min(chances, key=chances.__getitem__, default=None)
    # Bonferroni's bound keeps the false alarms of many records to those of one.
    if worst and chances[worst] * records.total() < UNLIKELY:
        return _surprise(design, worst, chances[worst], definition, is_worse=True)
    if tails.at_most < UNLIKELY and _is_informed(design):
        return _surprise(design, tests, tails.at_most, definition, is_worse=False)
    return None


def _suspects(records: Counter[Counts]) -> list[Counts]:
    """Of the records with one number of failures, the shortest is the least likely."""
    longest_first = sorted(records, key=lambda it: it.extent, reverse=True)
    return [*{it.failures: it for it in longest_first if it.failures and it.extent}.values()]


def _surprise(
    design: Design, tests: Counts, probability: float, definition: Definition, *, is_worse: bool
) -> Surprise:
    expected = expected_failures(design.belief, tests)
    text = (
        f"{design.name}: {counts_in_words(tests, definition)}, where {roughly(expected)} were "
        f"expected. The chance of so {'many' if is_worse else 'few'} was {odds(probability)}."
    )
    return Surprise(
        component=design.name,
        direction="worse" if is_worse else "better",
        probability=probability,
        failures=tests.failures,
        expected_failures=expected,
        trials=tests.trials if isinstance(tests, PassFailTests) else None,
        missions=tests.missions if isinstance(tests, TimedTests) else None,
        text=text,
    )


def _is_informed(design: Design) -> bool:
    """A vague prior expects half of all trials to fail: a first clean run is no news."""
    untested = (PassFailTests(0, 0), TimedTests(0, 0))
    return design.evidence not in untested or not isinstance(design.prior, str)
