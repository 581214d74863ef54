"""Credits the passed tests of a block to the parts that it cannot work without.

A block's reliability is the product of those parts' and of a rest. So its successes are successes
of each such part too, and update their beliefs exactly. Only the rest and the failures tie parts
together.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sparcs._model import blocks
from sparcs._model.block_tests import BlockTests
from sparcs._model.blocks import Block
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.distributions import Beta, Gamma
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand


@dataclass(frozen=True, slots=True)
class Tie:
    """`units` can take credit for the block's successes. If `is_whole`, it is just their series."""

    tests: BlockTests
    units: tuple[str, ...]
    is_whole: bool

    @property
    def is_settled_by_credit(self) -> bool:
        return self.is_whole and not self.tests.failures


def ties_of(definition: Definition) -> list[Tie]:
    """Return one for each block that has trials."""
    if not definition.tested_blocks:
        return []
    grouped = {name for group in definition.common_causes for name in group.members}
    needs: dict[str, set[str]] = {
        name: {name} if name not in grouped and _takes_credit(unit) else set()
        for name, unit in definition.units.items()
    }
    for name, block in definition.modules.items():
        needs[name] = _essential(block, needs)
    ties = []
    for tests in definition.tested_blocks:
        units = _essential(tests.block, needs)
        sure = set(units)
        for name, block in definition.modules.items():
            if _surely_works(block, sure):
                sure.add(name)
        ties.append(Tie(tests, tuple(sorted(units)), _surely_works(tests.block, sure)))
    return ties


def credits_of(definition: Definition, passes: Iterable[tuple[Tie, float]]) -> dict[str, float]:
    """Return the clean trials or missions that so many passes of each block give each design."""
    credits: dict[str, float] = {}
    for tie, count in passes:
        for unit in map(definition.units.__getitem__, tie.units):
            if not unit.law.is_fixed:
                name = unit.design.name
                credits[name] = credits.get(name, 0.0) + count * unit.exposure
    return credits


def credited(design: Design, credit: float) -> Design:
    """Return the design with its belief, but not its record, after these clean tests."""
    belief = design.belief
    if isinstance(belief, Beta):
        return design.believing(Beta(belief.a, belief.b + credit))
    assert isinstance(belief, Gamma)
    return design.believing(Gamma(belief.shape, belief.rate + credit))


def with_credit(definition: Definition, passes: Iterable[tuple[Tie, float]]) -> Definition:
    every, credits = definition.designs, credits_of(definition, passes)
    designs = {name: credited(every[name], credit) for name, credit in credits.items()}
    units = {
        name: replace(unit, design=designs.get(unit.design.name, unit.design))
        for name, unit in definition.units.items()
    }
    return replace(definition, units=units)


def settled(definition: Definition) -> Definition:
    """Return the same posterior, with the clean tests of each series moved into its parts."""
    clean = [tie for tie in ties_of(definition) if tie.is_settled_by_credit]
    if not clean:
        return definition
    done = {tie.tests.name for tie in clean}
    left = tuple(tests for tests in definition.block_tests if tests.name not in done)
    passes = [(tie, tie.tests.trials) for tie in clean]
    return replace(with_credit(definition, passes), block_tests=left)


def is_conjugate(unit: Unit) -> bool:
    """Whether the unit's chance is that of a beta or gamma belief, which counts have updated."""
    law = unit.law
    if type(law) is Demand:
        return law.is_posterior and isinstance(unit.design.belief, Beta)
    return type(law) is ConstantRate and law.is_posterior and isinstance(unit.design.belief, Gamma)


def _takes_credit(unit: Unit) -> bool:
    """A fixed part takes it by ignoring it, unless it could not have passed."""
    if unit.law.is_fixed:
        return unit.law.mean_chance(unit.use).works > 0
    return is_conjugate(unit)


def _essential(block: Block, needs: Mapping[str, set[str]]) -> set[str]:
    """Return units without any one of which the block fails. Some may be missed."""

    def of_all(members: Iterable[Block]) -> set[str]:
        return set[str]().union(*(_essential(member, needs) for member in members))

    def of_enough(sets: list[set[str]], enough: int = 1) -> set[str]:
        counts = Counter(name for names in sets for name in names)
        return {name for name, count in counts.items() if len(sets) - count < enough}

    match block:
        case str():
            return needs[block]
        case blocks.Series():
            return of_all(block.members)
        case blocks.Parallel():
            return of_enough([_essential(member, needs) for member in block.members])
        case blocks.AtLeast():
            return of_enough([_essential(member, needs) for member in block.members], block.count)
        case blocks.Paths():
            return of_enough([of_all(path) for path in block.sets])
        case blocks.Cuts():
            return of_all(map(blocks.Parallel, block.sets))
    return set()


def _surely_works(block: Block, working: set[str]) -> bool:
    def count(members: Iterable[Block]) -> int:
        return sum(_surely_works(member, working) for member in members)

    match block:
        case str():
            return block in working
        case blocks.Series():
            return count(block.members) == len(block.members)
        case blocks.Parallel():
            return count(block.members) > 0
        case blocks.AtLeast():
            return count(block.members) >= block.count
        case blocks.Paths():
            return any(count(path) == len(path) for path in block.sets)
        case blocks.Cuts():
            return all(count(cut) for cut in block.sets)
    return False
