"""How a mission's phases are shown."""

from collections.abc import Sequence

from sparcs._analyses.assessment.result import PhaseEstimate
from sparcs._analyses.overview.records import PhaseChance
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import level, probability, quantity


def phases_table(phases: Sequence[PhaseChance] | None) -> list[Table]:
    rows: list[list[Cell]] = [
        [
            it.name,
            Number(it.end, quantity(it.end)),
            Number(it.reliability, probability(it.reliability, it.unreliability)),
            Number(it.unreliability, probability(it.unreliability, it.reliability)),
        ]
        for it in phases or ()
    ]
    columns = ["phase", "ends at", "reliability", "unreliability"]
    if bounds := [it.bound for it in phases or () if isinstance(it, PhaseEstimate)]:
        columns[2:] = ["mean reliability", "mean unreliability"]
        columns.append(f"{level(bounds[0].confidence)} lower bound")
        for row, it in zip(rows, bounds, strict=True):
            error = (it.interval[1] - it.interval[0]) / 2
            row.append(Number(it.reliability, probability(it.reliability, it.unreliability, error)))
    return [Table("phases", "To the end of each phase", columns, rows)] if rows else []
