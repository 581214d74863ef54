"""The minimal cut or path sets of a system, for its result."""

import math
from itertools import islice

import numpy as np

from sparcs._analyses.exact.result import MinimalSets
from sparcs._structure.budget import Budget, limits_of
from sparcs._structure.diagram.evaluation import Evaluation
from sparcs._structure.diagram.flat import FIRST_EVENT, Diagram
from sparcs._structure.diagram.legs import name_with_phase
from sparcs._structure.diagram.over_time import in_batches, rule_at_means
from sparcs._structure.sets.families import minimal_family
from sparcs._structure.sets.listing import count_sets, most_probable

# Python's own JSON reader refuses an integer of 4,300 digits.
_MOST_COUNT_DIGITS = 4000
# A path set of a large system can name most of its components.
_NAMES_ALLOWED_A_SET = 200
_NAMES_ALWAYS_ALLOWED = 200_000


def minimal_sets(
    diagram: Diagram, evaluation: Evaluation, *, cuts: bool, is_monotone: bool, most: int
) -> MinimalSets:
    """Count the sets and list the `most` most probable, or raise LimitError."""
    side = evaluation.fails if cuts else evaluation.works
    chances = side[FIRST_EVENT : diagram.first_node].tolist()
    room = max(most * _NAMES_ALLOWED_A_SET, _NAMES_ALWAYS_ALLOWED)
    budget, listed, members = Budget.from_settings(), [], []
    with limits_of(f"the search for minimal {'cut' if cuts else 'path'} sets"):
        family = minimal_family(diagram, cuts=cuts, is_monotone=is_monotone, budget=budget)
        for events in islice(most_probable(family, chances), most):
            names = sorted(name_with_phase(diagram.events[event]) for event in events)
            listed.append((math.prod(sorted(chances[event] for event in events)), names))
            members.append([FIRST_EVENT + event for event in events])
            room -= len(names)
            budget.check()
            if room <= 0:
                break
    if diagram.is_averaged:
        averages = _averages(diagram, members, cuts)
        listed = [(average, names) for average, (_, names) in zip(averages, listed, strict=True)]
    listed.sort(key=lambda found: (-found[0], len(found[1]), found[1]))
    count = count_sets(family)
    return MinimalSets(
        count=count if count < 10**_MOST_COUNT_DIGITS else None,
        log10_count=math.log10(count) if count else None,
        sets=[names for _, names in listed],
        probabilities=[probability for probability, _ in listed],
    )


def _averages(diagram: Diagram, sets: list[list[int]], cuts: bool) -> list[float]:
    """Parts that are tested together are down together, so their averages cannot be multiplied."""
    rule, totals = rule_at_means(diagram), np.zeros(len(sets))
    for part, chances in in_batches(diagram, rule.times):
        side = (chances.fails if cuts else chances.works)[..., 0]
        totals += [side[values].prod(axis=0) @ rule.weights[part] for values in sets]
    return list(totals.tolist())
