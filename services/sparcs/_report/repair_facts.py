"""What a report says of a model that is repaired, or that measures an availability."""

from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Definition, Unit
from sparcs._model.faults import some_of
from sparcs._model.laws.proof_tested import ProofTests
from sparcs._model.laws.repairable import Repairable
from sparcs._text.measures import MEANINGS

MEASURES = {
    "availability": "availability, averaged over the mission",
    "instant": "point availability, at the mission's end",
}


def measured_chance(definition: Definition, unit: Unit) -> Chance:
    """Return the unit's own value of the model's measure, at its mean."""
    if definition.measure != "availability":
        return mean_chance(unit)
    # This loads NumPy, which checking a model does not need.
    from sparcs._structure.diagram.over_time import average_chance

    return average_chance(unit)


def repair_assumptions(definition: Definition) -> dict[str, object]:
    """Return statements, each with whether it applies."""
    units, is_repaired = definition.units, definition.is_repaired
    never = [name for name, unit in units.items() if unit.law.ages and unit.law.is_monotone]
    laws = (design.law for design in definition.designs.values())
    staggered = [
        group.name
        for group in definition.common_causes
        if len({units[name].regime for name in group.members}) > 1
    ]
    return {
        "The structure is complete. Each part works or fails"
        f"{'' if is_repaired else ', and nothing is repaired'}.": True,
        MEANINGS.get(definition.measure, ""): definition.measure in MEANINGS,
        "Parts go on failing while the system is down.": is_repaired,
        f"These are never repaired: {some_of(never)}.": is_repaired and never,
        "A pass/fail part has the same chance at every instant.": definition.measure in MEANINGS
        and not all(unit.law.ages for unit in units.values()),
        "A common cause takes its share of a member's chance of being down at each instant, not "
        "of its failure rate.": is_repaired and definition.common_causes,
        "Among members that are tested differently, it takes that of the one least likely to be "
        f"down: {some_of(staggered)}.": staggered
        and any(isinstance(unit.regime, ProofTests) for unit in units.values()),
        "Repair counts take the prior of timed tests, with no added mission; where that prior has "
        "numbers of its own, they take Jeffreys's.": any(
            isinstance(law, Repairable) and law.repairs for law in laws
        ),
    }
