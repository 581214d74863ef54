"""Importance measures, ranked."""

import math
from collections.abc import Iterable

from sparcs._analyses.exact.result import Importance
from sparcs._analyses.overview.build import kind_of
from sparcs._model.definition import Definition
from sparcs._structure.budget import Budget, limits_of
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.importance import Influence, influences
from sparcs._structure.diagram.sweeps import pruned
from sparcs._structure.logic.lowering import Lowering


def ranked_importance(
    definition: Definition, diagram: Diagram, risk: float
) -> dict[str, Importance]:
    """Return the measures by name, in falling order of risk reduction worth."""
    budget, shields = Budget.from_settings(), {}
    if definition.common_causes:
        lowered = Lowering(definition, shielded=True)
        diagram, shields = compile_logic(lowered, (), budget), lowered.shields
    with limits_of("importance"):
        return ranked(influences(pruned(diagram), shields, budget), risk)


def ranked(found: Iterable[Influence], risk: float) -> dict[str, Importance]:
    return {
        each.event.name: Importance(
            rank=rank,
            kind=kind_of(each.event),
            unreliability=each.chance.fails,
            birnbaum=each.birnbaum,
            fussell_vesely=_share(each.reduction, risk),
            criticality=_share(each.critical, risk),
            risk_achievement_worth=_ratio(each.risk_if_failed, risk),
            risk_reduction_worth=_ratio(risk, each.risk_if_perfect),
        )
        for rank, each in enumerate(sorted(found, key=_precedence), start=1)
    }


def _precedence(influence: Influence) -> tuple[bool, float, float, float, str]:
    """Twelve digits, so that equal parts tie and go by name."""
    reduction, left, slope = (
        float(f"{value:.11e}")
        for value in (influence.reduction, influence.risk_if_perfect, influence.birnbaum)
    )
    return left > 0, -reduction, left, -slope, influence.event.name


def _ratio(above: float, below: float) -> float | None:
    return above / below + 0.0 if below and math.isfinite(above / below) else None


def _share(part: float, whole: float) -> float | None:
    """Rounding must not take a share past 1, but a spare's criticality can truly be more."""
    return _ratio(whole if whole < part < whole * (1 + 1e-9) else part, whole)
