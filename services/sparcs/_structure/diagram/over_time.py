"""A diagram's chances at many instants, and the rules that average them over the mission."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from sparcs._arrays import Floats
from sparcs._model.array_ops import ArrayOps
from sparcs._model.chances import Chance
from sparcs._model.common_cause import share_of_total
from sparcs._model.definition import Unit
from sparcs._model.distributions import Variable
from sparcs._model.laws.constant_rate import ConstantRate
from sparcs._model.laws.proof_tested import LeastOf, ProofTests, as_restored
from sparcs._model.laws.protocol import Use
from sparcs._model.laws.repairable import Restored
from sparcs._model.ops import AT_MEANS, TINY, Ops, Value
from sparcs._structure.diagram.flat import FIRST_EVENT, WORKS, CommonCauseEvent, Diagram, Event
from sparcs._structure.diagram.redesign import units_in
from sparcs._structure.diagram.sweeps import fill_nodes
from sparcs._structure.diagram.time_rule import Rule, Timetable, rule_for

# The relative error of an average: of fixed values, of means over posteriors, and in one trial.
_FIXED_TOLERANCE, _MEAN_TOLERANCE, _TRIAL_TOLERANCE = 1e-9, 1e-7, 1e-5
_ROUGH_TOLERANCE = 3e-3
# A rule for draws is checked at so many points, up to this normal score in each variable.
_PILOTS, _PILOTS_FOR_MEANS, _REACH = 24, 6, 4.0
_VALUES_AT_ONCE = 2**21
_TIMES_AT_ONCE = 512

# Some draws of each variable, by name. With None, each unit is at its mean.
Draws = Mapping[str, Floats] | None


def averaged(diagram: Diagram, start: float = 0.0, end: float = 1.0) -> Chance[Floats]:
    """Return the average chances of all the diagram's values, at component means."""
    total = np.zeros((2, diagram.first_node + len(diagram.condition)))
    rule = rule_at_means(diagram, start, end)
    for part, chances in in_batches(diagram, rule.times):
        total += np.einsum("svt,t->sv", np.array(chances)[..., 0], rule.weights[part])
    return Chance(*total)


def averaged_draws(diagram: Diagram, rule: Rule, draws: Draws) -> Chance[Floats]:
    """Return the root's average chances in each of some draws."""
    total: Value = 0.0
    for part, (works, fails) in in_batches(diagram, rule.times, draws):
        total += np.einsum(
            "std,t->sd", [works[diagram.root], fails[diagram.root]], rule.weights[part]
        )
    return Chance(*total)


def average_chance(unit: Unit) -> Chance:
    """Return that of one unit alone."""
    no_nodes = np.zeros(0, np.int32)
    alone = Diagram((unit,), no_nodes, no_nodes, no_nodes, {unit.name: FIRST_EVENT}, {})
    return Chance(*(float(side[FIRST_EVENT]) for side in averaged(alone)))


def rule_at_means(diagram: Diagram, start: float = 0.0, end: float = 1.0) -> Rule:
    """Return a rule for the outputs, modules and events, each at component means."""
    return _kept_rule(_ByIdentity(diagram), start, end)


@dataclass(frozen=True, slots=True, eq=False)
class _ByIdentity:
    diagram: Diagram

    def __hash__(self) -> int:
        return id(self.diagram)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.diagram is self.diagram


# An analysis asks several times for the rule of one diagram.
@lru_cache(maxsize=4)
def _kept_rule(key: _ByIdentity, start: float, end: float) -> Rule:
    diagram, draws = key.diagram, stand_ins_for_means(key.diagram)
    rows = [*diagram.outputs.values(), *diagram.modules.values()]
    rows += [] if draws else range(FIRST_EVENT, diagram.first_node)
    timetable = timetable_of(diagram, draws)._replace(start=start, end=end)
    tolerance = _MEAN_TOLERANCE if draws else _FIXED_TOLERANCE
    return rule_for(partial(_heights, diagram, rows, draws), timetable, tolerance)


def stand_ins_for_means(diagram: Diagram) -> Draws:
    """A mean over posteriors costs far more than the pilots, and a rule for them suits it too."""
    units = (unit for event in diagram.events for unit in units_in(event))
    is_inferred = any(unit.design.evidence and unit.law.ages for unit in units)
    return pilots_of(diagram, _PILOTS_FOR_MEANS) if is_inferred else None


def rule_for_draws(diagram: Diagram, most: float = np.inf) -> Rule:
    """Return one rule for the outputs in every trial, or raise LimitError."""
    draws = pilots_of(diagram)
    heights = partial(_heights, diagram, [*diagram.outputs.values()], draws)
    in_a_trial = _ROUGH_TOLERANCE if diagram.is_rough else _TRIAL_TOLERANCE
    tolerance = in_a_trial if draws else _FIXED_TOLERANCE
    return rule_for(heights, timetable_of(diagram, draws), tolerance, most)


def _heights(diagram: Diagram, rows: list[int], draws: Draws, times: Floats) -> Floats:
    """Return both sides of these values in each draw, as (times, curves)."""
    batches = in_batches(diagram, times, draws)
    found = [np.array([side[rows] for side in chances]) for _, chances in batches]
    return np.moveaxis(np.concatenate(found, axis=2), 2, 0).reshape(len(times), -1)


def variables_in(diagram: Diagram) -> list[Variable]:
    """Return the variables that are drawn, in order of name."""
    found = {v for event in diagram.events for unit in units_in(event) for v in unit.law.variables}
    groups = (event.group for event in diagram.events if isinstance(event, CommonCauseEvent))
    found.update(factor for group in groups for factor in group.factors)
    return sorted((each for each in found if not each.is_fixed), key=lambda each: each.name)


def pilots_of(diagram: Diagram, count: int = _PILOTS) -> Draws:
    """Return points that span the variables: the middle, both far corners, and a scatter."""
    variables = variables_in(diagram)
    scores = np.random.default_rng(0).uniform(-_REACH, _REACH, (len(variables), count))
    scores[:, :3] = 0, -_REACH, _REACH
    rows = zip(variables, scores, strict=True)
    return {variable.name: variable.distribution.quantiles(row) for variable, row in rows} or None


def timetable_of(diagram: Diagram, draws: Draws) -> Timetable:
    ops, tests, pace = ArrayOps(draws or {}), set[tuple[float, float]](), 0.0
    for unit in (unit for event in diagram.events for unit in units_in(event)):
        regimes = unit.regime.regimes if isinstance(unit.regime, LeastOf) else (unit.regime,)
        schedules = (each for each in regimes if isinstance(each, ProofTests))
        tests.update((each.interval, each.first) for each in schedules if each.interval)
        if isinstance(law := unit.law, Restored):
            pace = max(pace, *(float(np.max(it)) for it in law.rates(ops) if it is not None))
    return Timetable(sorted(tests), pace)


def in_batches(
    diagram: Diagram, times: Floats, draws: Draws = None
) -> Iterator[tuple[slice, Chance[Floats]]]:
    """Yield some of the times, with all the diagram's chances as (values, times, draws)."""
    count = len(next(iter(draws.values()))) if draws else 1
    values = diagram.first_node + len(diagram.condition)
    step = min(max(_VALUES_AT_ONCE // (values * count), 1), _TIMES_AT_ONCE)
    ops = ArrayOps(draws) if draws else None
    for first in range(0, len(times), step):
        some, known = times[first : first + step, None], dict[object, Chance[Value]]()
        works, fails = np.zeros((2, values, len(some), count))
        fails[:WORKS] = works[WORKS] = 1
        for value, event in enumerate(diagram.events, FIRST_EVENT):
            (unit,) = units_in(event)
            if (key := (unit.design.name, unit.use, unit.regime)) not in known:
                known[key] = unit_chances(unit, some, ops)
            share, whole = share_of(event, ops or AT_MEANS), known[key]
            works[value], fails[value] = (
                whole.works + (1 - share) * whole.fails,
                share * whole.fails,
            )
        fill_nodes(diagram, works, fails)
        yield slice(first, first + step), Chance(works, fails)


def share_of(event: Event, ops: Ops) -> Value:
    """Return the part of its unit's failures that the event stands for."""
    if not isinstance(event, CommonCauseEvent):
        return 1.0
    low, high = (TINY, np.inf) if event.group.method == "alpha" else (0.0, 1.0)
    factors = [ops.clip(ops.value(factor), low, high) for factor in event.group.factors]
    return ops.clip(share_of_total(event.group, len(event.members), factors), 0.0, 1.0)


def unit_chances(unit: Unit, times: Floats, ops: Ops | None) -> Chance[Value]:
    """Return the chances at a column of times, in each draw of `ops` or else at the unit's mean."""
    law = unit.law
    at = partial(law.chances, ops=ops) if ops else law.mean_chance
    with np.errstate(over="ignore"):
        if not law.ages:
            return at(unit.use)
        if isinstance(law, Restored | ConstantRate):
            law, times = as_restored(law), unit.exposure * times
            if ops:
                return law.chances(Use(times), ops)  # type: ignore[arg-type]
            return Chance(*(side[:, None] for side in law.means_at(times)[:2]))
        found = [at(Use(unit.exposure * time, unit.age)) for time in times[:, 0].tolist()]
    sides = (np.array(np.broadcast_arrays(*side)) for side in zip(*found, strict=True))
    return Chance(*(side.reshape(len(times), -1) for side in sides))
