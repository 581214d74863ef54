"""A model's structure under all its evidence, that of whole modules and of the system too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparcs._analyses.estimation.contradiction import contradictions
from sparcs._errors import Coded
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.distributions import Constant, Variable
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.demand import Demand
from sparcs._model.series_credit import settled
from sparcs._sampling import launch
from sparcs._sampling.compile.events import EventRecorder
from sparcs._sampling.compile.operands import Value
from sparcs._sampling.compile.program import Output
from sparcs._sampling.joint.draws import JointDraws, drawing, output_of
from sparcs._sampling.lots import LOT_TRIALS, lots_for
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import SYSTEM, CommonCauseEvent, Diagram
from sparcs._structure.diagram.redesign import with_units

_MOST_LOTS_FOR_MEANS, _VALUES_FOR_MEANS = 16, 2**23
# A number of trials that was asked for is worth this many times the usual effort.
_EFFORT_IF_ASKED = 4
_FAR_FROM_THE_MEAN = 0.25
_NOT_THE_MEAN = Coded(
    "not_the_mean",
    "tests of a whole block tie its parts together: if one branch is poor, another must be good. "
    "So values at component means are far from the posterior's; read the mean and the bounds",
)


@dataclass(frozen=True, slots=True)
class Believed:
    """A program of the `diagram` draws from the whole posterior, for `trials` trials at most.

    Read `definition` and the diagram's events only at their means. Where tests tie parts together,
    they are constants: each unit's posterior mean over one mission, estimated from draws.
    """

    definition: Definition
    diagram: Diagram
    trials: int
    warnings: Sequence[str] = ()
    # With parts that are tied together, the system's mean unreliability from the same draws.
    mean_risk: float | None = None


def compile_with_tested_blocks(definition: Definition) -> Diagram:
    """Return the system's diagram for sampling, with an output for each block that takes tests."""
    if not definition.block_tests:
        return compile_structure(definition, for_sampling=True)
    blocks = {output_of(tests.name): tests.block for tests in definition.block_tests}
    return compile_structure(definition, {SYSTEM: definition.system, **blocks}, for_sampling=True)


def believed(
    definition: Definition, diagram: Diagram, seed: int, trials: int, are_asked: bool
) -> Believed:
    """`diagram` is from `compile_with_tested_blocks`. `are_asked` is false for default trials."""
    if not definition.tested_blocks:
        return Believed(definition, diagram, trials)
    drawn, most = drawing(definition, diagram, seed, trials, _EFFORT_IF_ASKED if are_asked else 1)
    warnings, definition = contradictions(definition, diagram), settled(definition)
    if not isinstance(joint := drawn.joint, JointDraws):
        return Believed(definition, drawn, trials, warnings)
    if not joint.is_exact:
        warnings.append(_tempered(most, trials, joint.widening))
    definition, risk = _at_posterior_means(definition, joint, seed)
    drawn = _with_events_of(definition, drawn)
    if abs(at_means(drawn)[drawn.root].fails - risk) > _FAR_FROM_THE_MEAN * risk:
        warnings.append(_NOT_THE_MEAN)
    return Believed(definition, drawn, most, warnings, risk)


def _tempered(most: int, wanted: int, widening: float) -> str:
    fewer = f", and there are {most:,} of them, not {wanted:,}" if most < wanted else ""
    return Coded(
        "resampled",
        "the tests of whole modules or of the system are far from what the parts alone predict, "
        f"so the draws are resampled{fewer}. The Monte Carlo intervals allow for it: they are "
        f"{widening:g} times those of independent draws",
    )


def _at_posterior_means(
    definition: Definition, joint: JointDraws, seed: int
) -> tuple[Definition, float]:
    tied = {variable.name for variable in joint.variables}
    units = [
        unit
        for unit in definition.units.values()
        if unit.exposure and not tied.isdisjoint(each.name for each in unit.law.variables)
    ]
    alike = list({_kind(unit): unit for unit in units}.values())
    factors = [it for group in definition.common_causes for it in group.factors if it.name in tied]

    def rows(recorder: EventRecorder) -> list[Value]:
        sides = [side for unit in alike for side in recorder.chances(unit)]
        return [*sides, *map(recorder.value, factors)]

    program = joint.program([Output(side="unreliability")], rows)
    count = min(_VALUES_FOR_MEANS // (program.code.outputs * LOT_TRIALS) or 1, _MOST_LOTS_FOR_MEANS)
    lots = range(count) if joint.is_exact else lots_for(joint.most_trials)[:count]
    risk, *means = np.mean(launch.sample(program, seed, lots), axis=1).tolist()
    chances = dict(zip(map(_kind, alike), map(Chance, means[0::2], means[1::2]), strict=False))
    values = dict(zip(factors, means[2 * len(alike) :], strict=True))
    fixed = {unit.name: _fixed_at(unit, chances[_kind(unit)]) for unit in units}
    groups = [
        replace(
            group,
            factors=tuple(
                Variable(it.name, Constant(values[it])) if it in values else it
                for it in group.factors
            ),
        )
        for group in definition.common_causes
    ]
    return replace(
        definition, units={**definition.units, **fixed}, common_causes=tuple(groups)
    ), risk


def _kind(unit: Unit) -> tuple[object, ...]:
    return unit.design.name, unit.use, unit.regime


def _fixed_at(unit: Unit, chance: Chance) -> Unit:
    name = unit.design.name
    if unit.law.ages:
        rate = Variable(name, Constant(chance.hazard / unit.exposure))
        return Unit(unit.name, Design(name, ConstantRate(rate)), unit.exposure)
    return Unit(unit.name, Design(name, Demand(Variable(name, Constant(chance.fails)))))


def _with_events_of(definition: Definition, diagram: Diagram) -> Diagram:
    diagram = with_units(diagram, lambda unit: definition.units[unit.name])
    groups = {group.name: group for group in definition.common_causes}
    events = (
        replace(it, group=groups[it.group.name]) if isinstance(it, CommonCauseEvent) else it
        for it in diagram.events
    )
    return replace(diagram, events=tuple(events))
