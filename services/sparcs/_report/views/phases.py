"""How a mission's phases are shown."""

from collections.abc import Sequence

from sparcs._analyses.assessment.result import PhaseEstimate
from sparcs._analyses.overview.records import PhaseChance
from sparcs._report.estimates import cautious, on_side, width_of
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import level, quantity


def phases_table(phases: Sequence[PhaseChance] | None) -> list[Table]:
    if not phases:
        return []
    columns = ["phase", "ends at", "reliability", "unreliability"]
    if isinstance(phases[0], PhaseEstimate):
        bound = f"{level(phases[0].bound.confidence)} lower bound"
        columns[2:] = ["mean reliability", "mean unreliability", bound]
    return [Table("phases", "To the end of each phase", columns, [_row(it) for it in phases])]


def _row(phase: PhaseChance) -> list[Cell]:
    bounds = [phase.bound] if isinstance(phase, PhaseEstimate) else []
    error = sum(map(width_of, bounds))
    return [
        phase.name,
        Number(phase.end, quantity(phase.end)),
        on_side("reliability", phase.reliability, phase.unreliability, error),
        on_side("unreliability", phase.reliability, phase.unreliability, error),
        *(cautious("reliability", bound) for bound in bounds),
    ]
