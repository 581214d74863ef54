"""Finds new evidence that the old posterior made unlikely."""

from functools import lru_cache

from sparcs._analyses.changes.predictive import expected_failures, predictive_tails
from sparcs._analyses.changes.result import Surprise
from sparcs._analyses.changes.wording import counts_in_words
from sparcs._model.definition import Definition, Design, Evidence, PassFailTests, TimedTests
from sparcs._model.model import Model, definition_of

UNLIKELY = 0.01

# Large models repeat a few designs many times.
_tails = lru_cache(maxsize=4096)(predictive_tails)


def find_surprises(known: Definition, now: Definition) -> list[Surprise]:
    """Judge the tests that `now` has beyond `known`. Both must have the same mission."""
    earlier = known.designs
    found = (
        _judge(earlier[name], tests, now)
        for name, design in now.designs.items()
        if name in earlier and (tests := tests_added(earlier[name].evidence, design.evidence))
    )
    return [surprise for surprise in found if surprise]


def failures_withdrawn(before: Model, after: Model) -> dict[str, int]:
    """Return how many failures each design has lost, by retraction or by redesign."""
    was, now = (
        {
            name: it.evidence.failures
            for name, it in definition_of(model).designs.items()
            if it.evidence
        }
        for model in (before, after)
    )
    return {name: lost for name in was if (lost := was[name] - now.get(name, 0)) > 0}


def tests_added(before: Evidence | None, after: Evidence | None) -> Evidence | None:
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


def _judge(design: Design, tests: Evidence, definition: Definition) -> Surprise | None:
    posterior = design.variable.distribution
    tails = _tails(posterior, tests)
    is_worse = tails.at_least < UNLIKELY
    if not is_worse and not (tails.at_most < UNLIKELY and _is_informed(design)):
        return None
    probability = tails.at_least if is_worse else tails.at_most
    expected = expected_failures(posterior, tests)
    text = (
        f"{design.name}: {counts_in_words(tests, definition)}, where {_roughly(expected)} were "
        f"expected. The chance of so {'many' if is_worse else 'few'} was {probability:.2g}."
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


def _roughly(count: float) -> str:
    return f"{count:.2g}" if count < 10 else f"{count:,.0f}"


def _is_informed(design: Design) -> bool:
    """A vague prior expects half of all trials to fail: a first clean run is no news."""
    untested = (PassFailTests(0, 0), TimedTests(0, 0))
    return design.evidence not in untested or not isinstance(design.prior, str)
