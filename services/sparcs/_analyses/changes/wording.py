"""Phrases that causes and surprises share."""

from sparcs._model.definition import Definition
from sparcs._model.evidence.protocol import Evidence
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._text.words import (
    counted,
)


def counts_in_words(tests: Evidence, definition: Definition) -> str:
    """Write "3 failures in 10 trials", or in hours, or in missions."""
    if not isinstance(tests, TimedTests):
        extent = counted(tests.extent, tests.noun)
    elif definition.mission_time is not None and definition.time_unit is not None:
        extent = f"{_amount(tests.missions * definition.mission_time)} {definition.time_unit}"
    else:
        extent = f"{_amount(tests.missions)} mission{'' if tests.missions == 1 else 's'}"
    return f"{counted(tests.failures, 'failure')} in {extent}"


def odds(probability: float) -> str:
    if probability < 1e-9:
        return "under 1 in a billion"
    return f"1 in {float(f'{1 / probability:.2g}'):,.0f}"


def _amount(time: float) -> str:
    """A change of unit leaves a tail of digits that nobody measured."""
    return f"{time:,.0f}" if time >= 1e5 else f"{time:,.6g}"
