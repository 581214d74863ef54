"""How fast a system's unreliability moves with each design that has test counts."""

from collections import defaultdict

from sparcs._model.distributions import Constant
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import at_means, event_chance
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.redesign import changed, redesigning, units_in


def slopes_of(diagram: Diagram) -> dict[str, float]:
    """Return dQ/dx at component means, with x a chance of failing or a rate per mission.

    It sums Birnbaum importance times the event's own slope, over one standard deviation of x.
    """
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
