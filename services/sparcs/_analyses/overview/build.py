"""Draws up the overview of a system from its definition and its diagram."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparcs._analyses.overview.records import (
    Contributor,
    EventKind,
    ModuleChance,
    Overview,
    PhaseChance,
)
from sparcs._arrays import Floats
from sparcs._errors import LimitError
from sparcs._model.blocks import names_in
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.birnbaum import birnbaum
from sparcs._structure.diagram.evaluation import Evaluation, at_means
from sparcs._structure.diagram.flat import (
    FIRST_EVENT,
    CommonCauseEvent,
    Diagram,
    Event,
    StandbyEvent,
)
from sparcs._structure.diagram.legs import wholes
from sparcs._structure.diagram.outages import down_time_by_event
from sparcs._structure.logic.lowering import Lowering

_MOST_MODULES = 150
_MOST_CONTRIBUTORS = 10
# What may be spent on modules that the diagram has no value for.
_MOST_EXTRA_NODES = 500_000
_MOST_UNITS_TO_RECOMPILE = 20_000


def overview_of(
    definition: Definition, diagram: Diagram, evaluation: Evaluation | None = None
) -> Overview:
    """Return the overview at component means. The diagram may be one made for sampling.

    A module that would be costly to work out is left out.
    """
    evaluation = evaluation or at_means(diagram)
    *whole, last = _levels(definition)
    names = [name for level in whole for name in level]
    chances = _chances(definition, diagram, evaluation, [*names, *last])
    weakest = sorted(chances.keys() & last, key=lambda name: (-chances[name].fails, name))
    contributors, omitted = _contributors(diagram, evaluation)
    return Overview(
        modules={
            name: ModuleChance(reliability=chances[name].works, unreliability=chances[name].fails)
            for name in [*names, *weakest][:_MOST_MODULES]
            if name in chances
        },
        contributors=contributors,
        omitted_contributors=omitted,
    )


def kind_of(event: Event) -> EventKind:
    """Say what an event is. A group member's own failures count as the component's."""
    if isinstance(event, CommonCauseEvent) and len(event.members) > 1:
        return "common_cause"
    return "standby" if isinstance(event, StandbyEvent) else "component"


def title_of(event: Event) -> str:
    """A group member's share here leaves out its common causes, unlike its importance."""
    is_own = isinstance(event, CommonCauseEvent) and len(event.members) == 1
    return f"{event.name} (on its own)" if is_own else event.name


def _levels(definition: Definition) -> list[list[str]]:
    """Return named modules level by level from the top, up to the first level that is too many."""
    levels: list[list[str]] = []
    blocks, seen = [definition.system], set[str]()
    while blocks and len(seen) < _MOST_MODULES:
        mentioned = dict.fromkeys(name for block in blocks for name in names_in(block))
        levels.append(
            [name for name in mentioned if name in definition.modules and name not in seen]
        )
        seen.update(levels[-1])
        blocks = [definition.modules[name] for name in levels[-1]]
    return levels


def _chances(
    definition: Definition, diagram: Diagram, evaluation: Evaluation, names: Sequence[str]
) -> dict[str, Chance]:
    chances = {name: evaluation[diagram.modules[name]] for name in names if name in diagram.modules}
    missing = [name for name in names if name not in chances]
    if not missing or len(definition.units) > _MOST_UNITS_TO_RECOMPILE:
        return chances
    budget = Budget.from_settings()
    budget = replace(budget, nodes=min(budget.nodes, _MOST_EXTRA_NODES))
    try:
        extra = compile_logic(Lowering(definition, {missing[0]: missing[0]}), missing, budget)
    except LimitError:
        return chances
    values = at_means(extra)
    return chances | {name: values[extra.modules[name]] for name in missing}


def _contributors(diagram: Diagram, evaluation: Evaluation) -> tuple[list[Contributor], int]:
    risk = evaluation[diagram.root].fails
    if risk == 0:
        return [], 0
    risks = evaluation.fails[FIRST_EVENT : diagram.first_node]
    if diagram.phase_ends:
        chances = [evaluation[value] for value in range(FIRST_EVENT, diagram.first_node)]
        slopes = birnbaum(diagram, evaluation, refine=False).tolist()
        joined = list(wholes(diagram.events, chances, slopes))
        risks, lost = np.array([(it.chance.fails, it.reduction) for it in joined]).T
        return contributors_of([diagram.events[it.legs[0]] for it in joined], risks, lost / risk)
    if diagram.is_averaged:
        lost = down_time_by_event(diagram)
    else:
        lost = birnbaum(diagram, evaluation, refine=False) * risks
    return contributors_of(diagram.events, risks, lost / risk)


def contributors_of(
    events: Sequence[Event], risks: Floats, shares: Floats
) -> tuple[list[Contributor], int]:
    """Return the events with the largest shares, and how many others have one."""
    shares = np.clip(shares, 0, 1)
    count = int(np.count_nonzero(shares))
    # In single precision, equal parts tie, and so keep the order of the model.
    largest = np.argsort(-shares.astype(np.float32), kind="stable")[
        : min(count, _MOST_CONTRIBUTORS)
    ]
    contributors = [
        Contributor(
            name=title_of(events[index]),
            kind=kind_of(events[index]),
            unreliability=float(risks[index]),
            share=float(shares[index]),
        )
        for index in largest.tolist()
    ]
    return contributors, count - len(contributors)


def phases_of(
    definition: Definition, diagram: Diagram, evaluation: Evaluation
) -> list[PhaseChance]:
    """Return the mission's chances up to the end of each phase."""
    found = []
    for phase, (output, end) in zip(definition.phases, diagram.phase_ends, strict=True):
        works, fails = evaluation[diagram.outputs[output]]
        time = float(f"{end * (definition.mission_time or 1):.15g}")
        found.append(PhaseChance(name=phase.name, end=time, reliability=works, unreliability=fails))
    return found
