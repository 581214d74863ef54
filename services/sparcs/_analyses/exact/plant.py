"""The exact values of a plant, and the importance and cut sets of one end state."""

import math
from collections.abc import Sequence
from typing import Any

from sparcs._analyses.exact.caveats import caveats
from sparcs._analyses.exact.ranking import ranked
from sparcs._analyses.exact.request import ExactRequest
from sparcs._analyses.exact.result import Importance, MinimalSets
from sparcs._analyses.plant.records import TopValue
from sparcs._analyses.plant.solution import Outcome, Solution, every_outcome, top_diagrams
from sparcs._errors import Coded, LimitError
from sparcs._model.definition import Definition
from sparcs._structure.budget import Budget, limits_of
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.importance import Influence, influences
from sparcs._structure.diagram.sweeps import pruned

_MEANING_OF_A_CUT = (
    "a cut set is a minimal set of failures that leads to the end state while all else works; its "
    "probability leaves out the chance that the rest does work"
)


def top_fields(definition: Definition) -> dict[str, Any]:
    chances = {name: at_means(it)[it.root] for name, it in top_diagrams(definition).items()}
    tops = [
        TopValue(name=name, reliability=it.works, unreliability=it.fails)
        for name, it in chances.items()
    ]
    return {"tops": tops} if tops else {}


def plant_fields(
    request: ExactRequest, definition: Definition, warnings: list[str]
) -> dict[str, Any]:
    """Return a result's fields for the plant: all of them, unless the model has a system."""
    plant = definition.plant
    assert plant is not None
    solution = Solution(definition, every_outcome(plant))
    warnings += [*solution.warnings(), *caveats(definition, solution.lowered.events)]
    fields: dict[str, Any] = {
        "frequency_unit": plant.unit,
        "initiators": solution.initiators,
        "sequences": [solution.sequence(each) for each in plant.sequences],
        "end_states": [solution.end_state(name) for name in plant.end_states],
    }
    if not request.is_of_plant:
        return fields
    watched = request.end_state or plant.watched
    outcome = plant.leading_to(watched)
    fields["watched"] = solution.end_state(watched)
    if request.importance:
        fields["importance"] = _importance(definition, outcome, solution.total(outcome))
    if request.cuts:
        fields["cuts"] = _cuts(definition, outcome, request.max_sets, warnings)
    if not definition.has_system:
        works, fails = solution.headline(outcome)
        fields |= {"has_system": False, "reliability": works, "unreliability": fails}
        fields |= {
            "lead_with": "unreliability",
            "overview": solution.overview(outcome),
            "modules": {},
        }
    return fields


def _importance(definition: Definition, outcome: Outcome, total: float) -> dict[str, Importance]:
    """A frequency is a weighted sum over initiators, and so is each difference in it."""
    solution = Solution(definition, [outcome], shielded=bool(definition.common_causes))
    budget, shields = Budget.from_settings(), solution.lowered.shields
    weights, groups = zip(*solution.weights(outcome), strict=True)
    with limits_of("importance"):
        each = [influences(pruned(solution.diagram_of(it)), shields, budget) for it in groups]
        return ranked([_summed(weights, parts) for parts in zip(*each, strict=True)], total)


def _summed(weights: Sequence[float], parts: Sequence[Influence]) -> Influence:
    sums = (
        math.fsum(w * getattr(part, key) for w, part in zip(weights, parts, strict=True))
        for key in ("birnbaum", "reduction", "risk_if_perfect", "risk_if_failed")
    )
    return Influence(parts[0].event, parts[0].chance, *sums)


def _cuts(
    definition: Definition, outcome: Outcome, most: int, warnings: list[str]
) -> MinimalSets | None:
    """Merge each initiator's most probable sets. A limit costs a warning, and not the values."""
    # This loads OxiDD, which a plain value may not need.
    from sparcs._analyses.exact.listing import minimal_sets

    solution, is_monotone = Solution(definition, [outcome]), not definition.has_negation
    is_monotone &= not any(r.worked for group in outcome.values() for s in group for r in s.routes)
    if not is_monotone:
        warnings.append(Coded("negation", _MEANING_OF_A_CUT))
    rows: list[tuple[float, str, list[str], float]] = []
    count = 0
    for initiator, (weight, group) in zip(outcome, solution.weights(outcome), strict=True):
        diagram, values = solution.diagram_of(group), solution.evaluation_of(group)
        try:
            found = minimal_sets(diagram, values, cuts=True, is_monotone=is_monotone, most=most)
        except LimitError as error:
            warnings.append(Coded("over_limit", str(error)))
            return None
        if found.count is None:
            warnings.append(Coded("over_limit", f"{initiator} has too many cut sets to count"))
            return None
        count += found.count
        pairs = zip(found.sets, found.probabilities, strict=True)
        rows += [(weight * chance, initiator, names, chance) for names, chance in pairs]
    rows = sorted(rows, key=lambda row: -row[0])[:most]
    return MinimalSets(
        count=count,
        log10_count=math.log10(count) if count else None,
        sets=[row[2] for row in rows],
        probabilities=[row[3] for row in rows],
        initiators=[row[1] for row in rows],
        frequencies=[row[0] for row in rows] if solution.has_frequency(outcome) else None,
    )
