"""Estimates each design's part of a move in the bound, with no further sampling."""

import math
from collections import defaultdict
from collections.abc import Mapping

from sparcs._analyses.assessment.result import Assessment
from sparcs._errors import LimitError
from sparcs._model.definition import Definition, Design
from sparcs._model.distributions import Constant
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import evaluate, event_chance
from sparcs._structure.diagram.flat import Diagram, Event
from sparcs._structure.diagram.redesign import changed, redesigning, units_in, with_designs
from sparcs._structure.logic.lowering import Lowering

# This runs in the service itself, not on a worker, so a hard structure goes without estimates.
_MOST_NODES = 300_000
_MOST_SECONDS = 5

_Weighted = list[tuple[float, Event]]


def estimated_effects(old: Definition, new: Definition, weight: float) -> dict[str, float]:
    """Return how far each design's new counts raised the lower bound, in the new structure.

    To first order, unreliability is a sum of I * q over the events, with I an event's Birnbaum
    importance, and its bound lies z standard deviations above its mean. So a design adds
    I * (change in mean of q) + `weight` * (change in its part of the variance).
    """
    designs = new.designs
    earlier = {
        name: was
        for name, was in old.designs.items()
        if name in designs and _has_other_counts(was, designs[name])
    }
    if not earlier:
        return {}
    try:
        diagram = compile_logic(Lowering(new), (), Budget(_MOST_NODES, _MOST_SECONDS))
    except LimitError:
        return {}
    events = _events_by_design(diagram, earlier)
    return {
        name: _burden(was, events[name], weight) - _burden(designs[name], events[name], weight)
        for name, was in earlier.items()
    }


def weight_of_variance(before: Assessment, after: Assessment) -> float:
    """Return z / (sd before + sd after), which turns a change in variance into one of the bound."""
    results = before, after
    margins = sum(result.bound.unreliability - result.unreliability.mean for result in results)
    sds = sum(result.reliability.sd or 0.0 for result in results)
    return margins / sds / sds if sds else 0.0


def adding_up_to(move: float, effects: Mapping[str, float]) -> dict[str, float]:
    """Multiply the effects on the move's side by one factor, and divide the others by it.

    So none changes its sign, and a trifle stays a trifle.
    """
    side = math.copysign(1, move)
    along = math.fsum(abs(it) for it in effects.values() if it * side > 0)
    against = math.fsum(abs(it) for it in effects.values() if it * side < 0)
    if not (move and along):
        return dict(effects)
    # The root of along * factor - against / factor = |move|.
    half = abs(move) / along / 2
    factor = half + math.sqrt(half * half + against / along)
    return {name: it * factor if it * side > 0 else it / factor for name, it in effects.items()}


def _has_other_counts(was: Design, now: Design) -> bool:
    is_alike = was.counts is not None and type(was.evidence) is type(now.evidence)
    return is_alike and was.evidence != now.evidence


def _events_by_design(diagram: Diagram, earlier: Mapping[str, Design]) -> dict[str, _Weighted]:
    """Pair each design's events with their importance, averaged over the old and new counts."""
    old, new = (
        birnbaum(diagram, evaluate(diagram, [event_chance(it) for it in events]), refine=False)
        for events in (with_designs(diagram, earlier).events, diagram.events)
    )
    found: dict[str, _Weighted] = defaultdict(list)
    for importance, event in zip(((old + new) / 2).tolist(), diagram.events, strict=True):
        for name in {unit.design.name for unit in units_in(event)}:
            found[name].append((importance, event))
    return found


def _burden(design: Design, events: _Weighted, weight: float) -> float:
    def risk(belief: Design) -> float:
        swap = redesigning({design.name: belief})
        return sum(slope * event_chance(changed(event, swap)).fails for slope, event in events)

    def risk_at(value: float) -> float:
        return risk(design.believing(Constant(value)))

    posterior = design.belief
    # The units of a design share one draw, so their spreads add.
    sd = risk_at(posterior.mean + posterior.sd) - risk_at(posterior.mean)
    return risk(design) + weight * sd * sd
