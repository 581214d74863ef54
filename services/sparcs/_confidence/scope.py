"""What the confidence bound can take, and the name of all that it cannot. It loads no NumPy."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sparcs._errors import Coded, Fault, InputError, KeyPath
from sparcs._model.block_tests import BlockTests, names_under
from sparcs._model.blocks import Not, members_of, names_in, walk
from sparcs._model.definition import DEFAULT_CONFIDENCE, Definition, Unit
from sparcs._model.distributions import Constant
from sparcs._model.evidence.protocol import Counts
from sparcs._model.faults import some_of
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.laws.life import KnownShape, LifeLaw, Weibull
from sparcs._model.ops import AT_MEANS

LEAST_CONFIDENCE, MOST_CONFIDENCE = 0.5, 0.9999
_LEAST_CAMPAIGNS, _MOST_CAMPAIGNS = 2**14, 2**21
_TAIL, _TAIL_OF_MANY, _MANY_SOURCES = 600, 150, 500
_TRIALS_TO_CLIMB, _SIMULATIONS = 10**5, 12


def campaigns_for(confidence: float, sources: int) -> int:
    """Return the campaigns of one simulation: a power of two that puts hundreds in the tail."""
    tail = _TAIL if sources < _MANY_SOURCES else _TAIL_OF_MANY
    needed: int = 2 ** math.ceil(math.log2(tail / (1 - confidence)))
    return min(max(needed, _LEAST_CAMPAIGNS), _MOST_CAMPAIGNS)


def cost_in_trials(definition: Definition, confidence: float) -> int:
    """Return roughly how many trials of a run cost as much as the bound."""
    sources: list[Counts | BlockTests] = [
        *counted_designs(definition).values(),
        *definition.tested_blocks,
    ]
    if len(sources) < 2:
        return 0
    is_simulated = any(each.failures for each in sources)
    return _TRIALS_TO_CLIMB + is_simulated * _SIMULATIONS * campaigns_for(confidence, len(sources))


def counted_designs(definition: Definition) -> dict[str, Counts]:
    """Return the counts of each design that has some, by name."""
    units = definition.units.values()
    found = {unit.design.name: counted[0] for unit in units if (counted := counts_of(unit))}
    return dict(sorted(found.items()))


def counts_of(unit: Unit) -> tuple[Counts, float] | None:
    """Return the counts of the unit's design, and how many of those tests its use is worth."""
    law, counts = unit.law, unit.design.counts
    if counts is None or type(law) not in (Demand, ConstantRate, KnownShape):
        return None
    if isinstance(law, KnownShape):
        # Such a life is exponential in time ** shape, and its counts are on that clock.
        return counts, law.believing(Constant(1.0)).hazard(unit.use, AT_MEANS)
    return counts, unit.exposure


def is_module(tests: BlockTests, definition: Definition) -> bool:
    return tests.block == tests.name and tests.name in definition.modules


def refusal(
    definition: Definition, confidence: float, blocks: Sequence[BlockTests] | None = None
) -> Coded | None:
    """Say why there is no confidence bound, if so. `blocks` replaces the model's tested blocks."""
    names: dict[str, list[str]] = defaultdict(list)
    for title, name in _obstacles(definition):
        names[title].append(name)
    for tests in definition.tested_blocks if blocks is None else blocks:
        if is_module(tests, definition) and not _is_apart(tests.name, definition):
            title = "tests of a module that shares a unit or a common cause with the rest"
            names[title].append(tests.name)
    found = [f"{title} ({some_of(dict.fromkeys(each))})" for title, each in names.items()]
    if not LEAST_CONFIDENCE <= confidence <= MOST_CONFIDENCE:
        found.append(f"a confidence outside {LEAST_CONFIDENCE:.0%} to {MOST_CONFIDENCE:.2%}")
    text = f"the confidence bound cannot take {', nor '.join(found)}"
    return Coded("no_confidence_bound", text) if found else None


def require_method(definition: Definition, path: KeyPath) -> None:
    """Raise InputError if the model asks for a confidence bound that it cannot have."""
    confidence = definition.confidence or DEFAULT_CONFIDENCE
    if definition.method == "confidence" and (reason := refusal(definition, confidence)):
        cause = f"{reason}; use --method bayesian"
        raise InputError(Fault(cause, (*path, "method"), code=reason.code))


def warnings(definition: Definition) -> list[str]:
    """Name the designs of which the tests show nothing good."""
    covered = names_under([each.block for each in definition.tested_blocks], definition.modules)
    names = {
        unit.design.name: None
        for unit in definition.units.values()
        if (counted := counts_of(unit)) and unit.name not in covered
        if counted[0].extent <= (0 if unit.law.ages else counted[0].failures)
    }
    text = (
        "the confidence bound takes a part that was never tested, or never passed, as always "
        f"failing: {some_of(names)}"
    )
    return [Coded("always_failing", text)] if names else []


def _obstacles(definition: Definition) -> Iterator[tuple[str, str]]:
    if definition.measure == "availability":
        yield "a mean over the mission", "measure: availability"
    if definition.life_requirement:
        for tests in definition.tested_blocks:
            yield "tests of one mission, for a B-life at another time", tests.name
    if definition.plant:
        yield "frequencies", "initiators and sequences"
    for name in definition.tops:
        yield "several tops at once", name
    for name, block in (*definition.modules.items(), ("system", definition.system)):
        if any(isinstance(each, Not) for each in walk(block)):
            yield "a `not` block", f"in {name}"
    for unit in definition.units.values():
        if unit.design.has_own_prior:
            yield "a part's own prior", unit.design.name
        elif counts_of(unit) or _is_known(unit):
            continue
        else:
            yield _title_of(unit), unit.design.name
    for block in definition.standbys:
        for name in map(str, members_of(block)):
            if definition.units[name].design.evidence is not None:
                yield "test counts in a standby block", name
    for group in definition.common_causes:
        if not all(factor.is_fixed for factor in group.factors):
            yield "an uncertain common-cause factor", group.name
        elif len(definition.phases) > 1 and definition.units[group.members[0]].design.evidence:
            # Its chance in one phase, given that it has not struck yet, can fall as the rate rises.
            yield "a common cause of parts with counts, in a mission of phases", group.name


def _title_of(unit: Unit) -> str:
    law = unit.law
    if not isinstance(law, Demand | ConstantRate | LifeLaw):
        return law.title
    if unit.design.evidence is None:
        return "a given distribution in place of counts or a fixed value"
    if not isinstance(law, Weibull):
        return f"{law.title} that is fitted to data"
    if law.spread.is_fixed:
        return "Weibull lives with failures found at inspections"
    return "a Weibull life whose shape is fitted or uncertain"


def _is_known(unit: Unit) -> bool:
    return unit.design.evidence is None and unit.law.is_fixed and unit.law.is_monotone


def _is_apart(module: str, definition: Definition) -> bool:
    """Say whether the rest of the system meets what the module holds only through the module."""
    held = names_under([definition.modules[module]], definition.modules)
    others = [
        block for name, block in definition.modules.items() if name != module and name not in held
    ]
    outside = {name for block in (definition.system, *others) for name in names_in(block)}
    tied = (group.members for group in definition.common_causes if held.intersection(group.members))
    return outside.isdisjoint(held) and all(map(outside.isdisjoint, tied))
