"""Phrases that causes and surprises share."""

from sparcs._model.definition import Definition, Evidence, PassFailTests


def counts_in_words(tests: Evidence, definition: Definition) -> str:
    """Write "3 failures in 10 trials", or in hours, or in missions."""
    if isinstance(tests, PassFailTests):
        extent = counted(tests.trials, "trial")
    elif definition.mission_time is not None and definition.time_unit is not None:
        extent = f"{_amount(tests.missions * definition.mission_time)} {definition.time_unit}"
    else:
        extent = f"{_amount(tests.missions)} mission{'' if tests.missions == 1 else 's'}"
    return f"{counted(tests.failures, 'failure')} in {extent}"


def roughly(number: float) -> str:
    """Write two significant digits, or a large number whole."""
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}".replace("e-0", "e-")


def odds(probability: float) -> str:
    if probability < 1e-9:
        return "under 1 in a billion"
    return f"1 in {float(f'{1 / probability:.2g}'):,.0f}"


def counted(number: float, noun: str) -> str:
    digits = f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"
    return f"{digits} {noun}{'' if number == 1 else 's'}"


def _amount(time: float) -> str:
    """A change of unit leaves a tail of digits that nobody measured."""
    return f"{time:,.0f}" if time >= 1e5 else f"{time:,.6g}"
