"""How fast a system's unreliability moves with each design that has test counts."""

from collections import defaultdict

from sparcs._model.distributions import Constant
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.birnbaum import slopes_of as importances_at
from sparcs._structure.diagram.evaluation import at_means, event_chance
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram
from sparcs._structure.diagram.over_time import in_batches, rule_at_means
from sparcs._structure.diagram.redesign import changed, redesigning, units_in, with_designs


def slopes_of(diagram: Diagram) -> dict[str, float]:
    """Return dQ/dx at component means, with x a chance of failing or a rate per mission.

    It sums Birnbaum importance times the event's own slope, over one standard deviation of x.
    """
    if diagram.is_averaged:
        return _averaged(diagram)
    slopes: dict[str, float] = defaultdict(float)
    importances = birnbaum(diagram, at_means(diagram), refine=False).tolist()
    for importance, event in zip(importances, diagram.events, strict=True):
        for name, design in {it.design.name: it.design for it in units_in(event)}.items():
            if design.counts is not None and (sd := design.belief.sd):
                low, high = (
                    event_chance(changed(event, redesigning({name: design.believing(Constant(x))})))
                    for x in (design.belief.mean, design.belief.mean + sd)
                )
                slopes[name] += importance * (high.fails - low.fails) / sd
    return dict(slopes)


def _averaged(diagram: Diagram) -> dict[str, float]:
    designs = [unit.design for event in diagram.events for unit in units_in(event)]
    counted = {it.name: it for it in designs if it.counts is not None and it.belief.sd}
    low, high = (
        with_designs(
            diagram,
            {
                n: it.believing(Constant(it.belief.mean + z * it.belief.sd))
                for n, it in counted.items()
            },
        )
        for z in (0, 1)
    )
    rule, slopes = rule_at_means(diagram), dict.fromkeys(counted, 0.0)
    for (part, now), (_, worse) in zip(
        *(in_batches(it, rule.times) for it in (low, high)), strict=True
    ):
        rises = (worse.fails - now.fails)[FIRST_EVENT : diagram.first_node]
        by_event = (importances_at(diagram, now) * rises)[..., 0] @ rule.weights[part]
        for design, rise in zip(designs, by_event.tolist(), strict=True):
            if design.name in slopes:
                slopes[design.name] += rise / design.belief.sd
    return slopes
