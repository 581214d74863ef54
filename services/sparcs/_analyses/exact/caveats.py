"""Says where a value at component means is not the system's mean reliability."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sparcs._errors import Coded
from sparcs._lifetimes.standby import STANDBY_NOTE
from sparcs._model.definition import Definition, Unit
from sparcs._model.faults import some_of
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.repairable import Repairable
from sparcs._structure.diagram.flat import Event, StandbyEvent


def caveats(definition: Definition, events: Sequence[Event]) -> Iterator[str]:
    if shared := _shared_draws(definition):
        yield Coded(
            "not_the_mean",
            f"several units share one uncertain value ({some_of(shared)}), so the value at "
            "component means is not the system's mean reliability: `sparcs run` gives the mean",
        )
    if curved := [name for name, unit in definition.units.items() if _is_curved(unit)]:
        yield Coded(
            "not_the_mean",
            f"a distribution is replaced by its mean ({some_of(curved)}), which does not give "
            "that part's mean reliability, nor the system's: `sparcs run` gives the mean",
        )
    laws = {name: design.law for name, design in definition.designs.items()}
    if counted := [
        name for name, law in laws.items() if isinstance(law, Repairable) and law.repairs
    ]:
        yield Coded(
            "not_the_mean",
            f"with repair counts, each unit is at its posterior mean ({some_of(counted)}), which "
            "says nothing of how well that is known: `sparcs run` gives the bound",
        )
    if any(isinstance(event, StandbyEvent) for event in events):
        yield STANDBY_NOTE


def credit_notes(definition: Definition) -> Iterator[str]:
    if names := [tests.name for tests in definition.tested_blocks]:
        yield Coded(
            "block_tests_credited",
            f"the clean tests of {some_of(names)} count as tests of each part in series there, "
            "and each part stands at its posterior mean",
        )


def _shared_draws(definition: Definition) -> list[str]:
    """Return the uncertain variables that more than one event depends on."""
    variables = definition.variables
    # A factor serves several events, so it counts again.
    variables += [factor for group in definition.common_causes for factor in group.factors]
    uses = Counter(each.name for each in variables if not each.is_fixed)
    return sorted(name for name, count in uses.items() if count > 1)


def _is_curved(unit: Unit) -> bool:
    is_given = unit.design.evidence is None and not unit.law.is_fixed
    return is_given and (not isinstance(unit.law, Demand) or unit.exposure > 1)
