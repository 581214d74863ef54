"""The longest proof-test interval, for people."""

from sparcs._analyses.advice.result import Advice
from sparcs._report.estimates import in_time_unit
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import quantity


def interval_sentence(result: Advice) -> str:
    found, unit = result.longest_test_interval, result.assessment.time_unit
    if found is None:
        return ""
    if found.outcome == "no_test_needed":
        return "It is met even with no proof test in the mission."
    times = quantity(float(f"{found.factor or 0:.3g}"))
    if found.interval is None:
        return f"No proof-test interval was found that meets it, down to {times} times today's."
    if len(set(found.intervals.values())) > 1:
        return f"The longest proof-test intervals that meet it are {times} times today's."
    longest = in_time_unit(quantity(found.interval), unit)
    return f"The longest proof-test interval that meets it is {longest}, {times} times today's."


def interval_tables(result: Advice) -> list[Table]:
    found, unit = result.longest_test_interval, result.assessment.time_unit
    if found is None or not found.intervals:
        return []
    rows: list[list[Cell]] = [
        [name, Number(time, quantity(time, rounding="down"))]
        for name, time in found.intervals.items()
    ]
    columns = ["component", f"test interval ({unit})" if unit else "test interval"]
    note = (
        "All intervals, and the times of the first tests, are changed by one factor. The evidence "
        "is today's, and a test is taken to do no harm."
    )
    return [Table("intervals", "The longest proof-test intervals", columns, rows, note)]
