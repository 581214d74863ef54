"""The cut and path sets of a structure whose parts have no probabilities yet."""

from dataclasses import replace

from sparcs._analyses.exact.result import MinimalSets
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.distributions import Constant, Variable
from sparcs._model.laws.demand import Demand

# With one chance for every part, the most probable sets are the smallest.
_ALIKE = Demand(Variable("alike", Constant(0.5)))


def with_equal_chances(definition: Definition) -> Definition:
    # A standby block needs its units' rates, and is one event in any case.
    spares = {name for block in definition.standbys for stage in block.stages for name in stage}
    units = {
        name: Unit(name, Design(name, _ALIKE)) if name not in spares else unit
        for name, unit in definition.units.items()
    }
    return replace(definition, units=units)


def without_chances(found: MinimalSets | None) -> MinimalSets | None:
    return found and found.model_copy(update={"probabilities": []})
