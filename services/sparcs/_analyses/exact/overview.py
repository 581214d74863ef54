"""Draws up the overview of a system from its definition and its diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sparcs._analyses.exact.overview_record import Box, BoxKind, Contributor, EventKind, Overview
from sparcs._errors import LimitError
from sparcs._model import blocks
from sparcs._model.blocks import Block
from sparcs._model.chances import Chance, mean_chance
from sparcs._model.definition import Definition
from sparcs._structure.birnbaum import birnbaum
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram import (
    FIRST_EVENT,
    CommonCauseEvent,
    Diagram,
    Event,
    StandbyEvent,
)
from sparcs._structure.evaluation import Evaluation, at_means
from sparcs._structure.lowering import Lowering

_MOST_BOXES = 60
_MOST_MEMBERS = 16
_MOST_LEVELS = 4
_MOST_CONTRIBUTORS = 10
# What may be spent on modules that the diagram has no value for.
_MOST_EXTRA_NODES = 100_000
_MOST_UNITS_TO_RECOMPILE = 20_000

_KINDS: dict[type, BoxKind] = {
    str: "component",
    blocks.Series: "series",
    blocks.Parallel: "parallel",
    blocks.AtLeast: "at_least",
    blocks.Paths: "paths",
    blocks.Cuts: "cuts",
    blocks.Not: "not",
    blocks.Network: "network",
    blocks.Standby: "standby",
}


@dataclass(slots=True)
class _Sketch:
    name: str | None
    block: Block
    level: int
    members: list["_Sketch"] = field(default_factory=list)
    omitted: int = 0


def overview_of(
    definition: Definition, diagram: Diagram, evaluation: Evaluation | None = None
) -> Overview:
    """Return the overview at component means. The diagram may be one made for sampling."""
    evaluation = evaluation or at_means(diagram)
    sketches = _sketches(definition)
    names = [sketch.name for sketch in sketches[1:] if sketch.name is not None]
    chances = _chances(definition, diagram, evaluation, names)
    contributors, omitted = _contributors(diagram, evaluation)
    return Overview(
        system=_box(sketches[0], evaluation[diagram.root], chances),
        contributors=contributors,
        omitted_contributors=omitted,
    )


def kind_of(event: Event) -> EventKind:
    """Say what an event is. A group member's own failures count as the component's."""
    if isinstance(event, CommonCauseEvent) and len(event.members) > 1:
        return "common_cause"
    return "standby" if isinstance(event, StandbyEvent) else "component"


def _sketches(definition: Definition) -> list[_Sketch]:
    """Open blocks level by level while there is room. The first is the system."""
    found = [_sketch(definition, definition.system, 1)]
    for sketch in found:
        members = _members(sketch.block)
        shown = members[:_MOST_MEMBERS]
        if sketch.level < _MOST_LEVELS and len(found) + len(shown) <= _MOST_BOXES:
            sketch.members = [_sketch(definition, member, sketch.level + 1) for member in shown]
            found += sketch.members
        sketch.omitted = len(members) - len(sketch.members)
    return found


def _sketch(definition: Definition, block: Block, level: int) -> _Sketch:
    name = block if isinstance(block, str) else None
    while isinstance(block, str) and block in definition.modules:
        block = definition.modules[block]
    return _Sketch(name, block, level)


def _members(block: Block) -> Sequence[Block]:
    match block:
        case blocks.Paths():
            return [blocks.Series(path) for path in block.sets]
        case blocks.Cuts():
            return [blocks.Parallel(cut) for cut in block.sets]
        case blocks.Standby():
            return [blocks.Series(stage) if len(stage) > 1 else stage[0] for stage in block.stages]
        case blocks.Network():
            return list(dict.fromkeys(blocks.members_of(block)))
        case _:
            return blocks.members_of(block)


def _chances(
    definition: Definition, diagram: Diagram, evaluation: Evaluation, names: Sequence[str]
) -> dict[str, Chance]:
    chances = {name: evaluation[diagram.modules[name]] for name in names if name in diagram.modules}
    chances |= {
        name: mean_chance(definition.units[name]) for name in names if name in definition.units
    }
    missing = [name for name in names if name not in chances]
    if not missing or len(definition.units) > _MOST_UNITS_TO_RECOMPILE:
        return chances
    budget = Budget.from_settings()
    budget = replace(budget, nodes=min(budget.nodes, _MOST_EXTRA_NODES))
    try:
        extra = compile_logic(Lowering(replace(definition, system=missing[0])), missing, budget)
    except LimitError:
        return chances
    values = at_means(extra)
    return chances | {name: values[extra.modules[name]] for name in missing}


def _box(sketch: _Sketch, chance: Chance | None, chances: Mapping[str, Chance]) -> Box:
    block = sketch.block
    return Box(
        kind=_KINDS[type(block)],
        name=sketch.name,
        needed=block.count if isinstance(block, blocks.AtLeast) else None,
        switch=block.switch if isinstance(block, blocks.Standby) else None,
        members=[_box(each, chances.get(each.name or ""), chances) for each in sketch.members],
        omitted=sketch.omitted,
        reliability=chance.works if chance else None,
        unreliability=chance.fails if chance else None,
    )


def _contributors(diagram: Diagram, evaluation: Evaluation) -> tuple[list[Contributor], int]:
    """Return the largest contributors, and how many others there are."""
    risk = evaluation[diagram.root].fails
    if risk == 0:
        return [], 0
    risks = evaluation.fails[FIRST_EVENT : diagram.first_node]
    shares = np.clip(birnbaum(diagram, evaluation, refine=False) * risks / risk, 0, 1)
    count = int(np.count_nonzero(shares))
    # In single precision, equal parts tie, and so keep the order of the model.
    largest = np.argsort(-shares.astype(np.float32), kind="stable")[
        : min(count, _MOST_CONTRIBUTORS)
    ]
    contributors = [
        Contributor(
            name=diagram.events[index].name,
            kind=kind_of(diagram.events[index]),
            unreliability=float(risks[index]),
            share=float(shares[index]),
        )
        for index in largest.tolist()
    ]
    return contributors, count - len(contributors)
