"""A diagram's probabilities, with both sides to full precision."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparcs._model.chances import Chance, mean_chance
from sparcs._model.common_cause import share_of_total
from sparcs._model.definition import Unit
from sparcs._model.ops import AT_MEANS
from sparcs._structure.diagram.flat import FIRST_EVENT, WORKS, CommonCauseEvent, Diagram, Event
from sparcs._structure.diagram.legs import between, ends_of
from sparcs._structure.diagram.over_time import averaged
from sparcs._structure.diagram.sweeps import fill_nodes


@dataclass(frozen=True, slots=True)
class Evaluation:
    """The chances of every value of a diagram. Index it by a value: `evaluation[diagram.root]`."""

    works: NDArray[np.float64]
    fails: NDArray[np.float64]

    def __getitem__(self, value: int) -> Chance:
        # The larger side has gathered rounding errors, which could take it past 1.
        works, fails = float(self.works[value]), float(self.fails[value])
        return Chance(1 - fails, fails) if fails <= works else Chance(works, 1 - works)


def event_chance(event: Event) -> Chance:
    """Return the event's chances at component means."""
    # A leg's mean is what makes the unit's own mean right at the end of each phase.
    if (ends := ends_of(event)) and not (isinstance(event, Unit) and event.law.is_fixed):
        return between(event_chance(ends[0]), event_chance(ends[1]), AT_MEANS)
    if isinstance(event, Unit):
        return mean_chance(event)
    if isinstance(event, CommonCauseEvent):
        factors = [factor.distribution.mean for factor in event.group.factors]
        # Alpha factors are weights, which the formula normalises.
        if event.group.method != "alpha":
            factors = [min(factor, 1.0) for factor in factors]
        share = min(share_of_total(event.group, len(event.members), factors), 1.0)
        total = mean_chance(event.unit)
        return Chance(total.works + (1 - share) * total.fails, share * total.fails)

    from sparcs._lifetimes.standby import standby_chance

    return standby_chance(event.stages, event.switch, event.needed)


def evaluate(diagram: Diagram, chances: Sequence[Chance]) -> Evaluation:
    """Return the chances of all values, given one for each of the diagram's events."""
    works, fails = np.zeros((2, diagram.first_node + len(diagram.condition)))
    fails[:WORKS] = works[WORKS] = 1
    works[FIRST_EVENT : diagram.first_node] = [chance.works for chance in chances]
    fails[FIRST_EVENT : diagram.first_node] = [chance.fails for chance in chances]
    return propagate(diagram, works, fails)


def at_means(diagram: Diagram) -> Evaluation:
    """Return the chances of all values at component means, averaged if the diagram is."""
    if diagram.is_averaged:
        return Evaluation(*averaged(diagram))
    return evaluate(diagram, [event_chance(event) for event in diagram.events])


def propagate(
    diagram: Diagram, works: NDArray[np.float64], fails: NDArray[np.float64]
) -> Evaluation:
    """Fill in the nodes of two arrays that hold the constants and the events."""
    fill_nodes(diagram, works, fails)
    return Evaluation(works, fails)
