"""From a model's diagrams to a layout, and from that to the sources that are left to bound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparcs._confidence.arrays import NONE, Indices, Layout, Tests
from sparcs._confidence.fits import estimate
from sparcs._confidence.scope import counted_designs, counts_of, is_module
from sparcs._model.block_tests import BlockTests, names_under
from sparcs._model.blocks import Block
from sparcs._model.common_cause import share_of_total
from sparcs._model.definition import Definition, Design, Unit
from sparcs._model.distributions import Constant, Variable
from sparcs._model.laws.demand import Demand
from sparcs._structure.compiler import compile_structure
from sparcs._structure.diagram.evaluation import event_chance
from sparcs._structure.diagram.flat import (
    FAILS,
    FIRST_EVENT,
    WORKS,
    CommonCauseEvent,
    Diagram,
    Event,
)
from sparcs._structure.diagram.redesign import units_in
from sparcs._structure.diagram.sweeps import pruned

_STAND_IN = Design("tested module", Demand(Variable("tested module", Constant(0.0))))
# The failures that clean tests cannot rule out, at 90%.
_UNSEEN = 2.3
# The terms of an event that never fails.
_IDLE = NONE, 0.0, 0.0


def lay_out(
    definition: Definition, diagram: Diagram | None, blocks: Sequence[BlockTests]
) -> Layout:
    """Join the diagrams of the tested modules and of the rest. `diagram` is the whole system's."""
    designs = {name: j for j, name in enumerate(counted_designs(definition))}
    modules = [tests.name for tests in blocks if is_module(tests, definition)]
    stages = [_stage(definition, definition.modules[name], modules) for name in modules]
    stages.append(
        pruned(diagram.about(next(iter(diagram.outputs))))
        if diagram and not modules
        else _stage(definition, definition.system, modules)
    )
    first_node = FIRST_EVENT + sum(len(stage.events) for stage in stages) + 2 * len(blocks)
    events: list[tuple[int, float, float, int]] = []
    rows: list[Indices] = []
    blend, switch, parent = (np.full(len(blocks), NONE) for _ in range(3))
    next_node, place_of = first_node, {name: b for b, name in enumerate(modules)}
    for b, stage in enumerate(stages):
        owner = b if b < len(blocks) else NONE
        nodes = np.stack([stage.condition, stage.if_works, stage.if_fails], 1)
        values = np.arange(stage.first_node + len(nodes))
        values[FIRST_EVENT : stage.first_node] += len(events)
        values[stage.first_node :] += next_node - stage.first_node
        is_used = np.bincount(np.append(nodes, stage.root), minlength=len(values)) > 0
        for value, event in enumerate(stage.events, start=FIRST_EVENT):
            if isinstance(event, Unit) and event.design is _STAND_IN:
                values[value], parent[place_of[event.name]] = blend[place_of[event.name]], owner
            terms: tuple[int, float, float] = _terms(event, designs) if is_used[value] else _IDLE
            events.append((*terms, owner))
        rows.append(values[nodes])
        root, next_node = int(values[stage.root]), next_node + len(nodes)
        if owner != NONE:
            switch[b], blend[b] = len(events), next_node
            rows.append(np.array([[FIRST_EVENT + switch[b], root, FIRST_EVENT + switch[b] + 1]]))
            events += [(*_IDLE, b), (len(designs) + b, 1.0, 1.0, b)]
            root, next_node = next_node, next_node + 1
    table = np.array(events, np.float64).reshape(-1, 4).T.copy()
    (source, owners), (exposure, share) = table[[0, 3]].astype(np.int64), table[1:3]
    owners[switch + 1] = parent
    return Layout(
        np.concatenate(rows), root, source, exposure, share, owners, blend, switch, parent
    )


def _stage(definition: Definition, block: Block, tested: Sequence[str]) -> Diagram:
    """Compile the block, with a unit in place of each tested module."""
    untested = {name: each for name, each in definition.modules.items() if name not in tested}
    held = names_under([block], untested)
    stand_ins = {name: Unit(name, _STAND_IN) for name in tested}
    part = replace(
        definition,
        system=block,
        modules={name: each for name, each in untested.items() if name in held},
        units={**definition.units, **stand_ins},
    )
    return compile_structure(part, for_sampling=True)


def _terms(event: Event, designs: dict[str, int]) -> tuple[int, float, float]:
    """Return the event's source, exposure and share."""
    unit, share = units_in(event)[0], 1.0
    if (counted := counts_of(unit)) is None:
        return NONE, 0.0, event_chance(event).fails
    if isinstance(event, CommonCauseEvent):
        factors = [factor.distribution.mean for factor in event.group.factors]
        share = min(share_of_total(event.group, len(event.members), factors), 1.0)
    return (designs[unit.design.name], counted[1], share) if counted[1] * share else _IDLE


def reduced(layout: Layout, tests: Tests) -> tuple[Layout, Tests]:
    """Keep the sources that are left to bound.

    A design that was never tested, or outside any tested block never passed, always fails. But
    a tested block that holds an untested design may become a design itself, with its own counts.
    """
    designs = len(tests.extent) - len(layout.blend)
    is_hopeless = tests.extent == 0
    layout, is_design = _on_own_tests(layout, tests) if len(layout.blend) else (layout, None)
    is_covered = np.zeros(len(is_hopeless), np.bool_)
    is_covered[layout.source[(layout.source != NONE) & (layout.owner != NONE)]] = True
    is_block = np.arange(len(is_hopeless)) >= designs
    if is_design is not None:
        is_block[designs:] &= ~is_design
    is_hopeless |= ~(tests.is_timed | is_covered | is_block) & (tests.failures >= tests.extent)
    is_kept = np.isin(np.arange(len(is_hopeless)), layout.source) & ~is_hopeless
    kept = np.concatenate([np.flatnonzero(is_kept & side) for side in (~is_block, is_block)])
    blocks = np.flatnonzero((is_kept & is_block)[designs:])
    # One place more, which NONE reads.
    sources, owners = np.full(len(is_kept) + 1, NONE), np.full(len(layout.blend) + 1, NONE)
    sources[kept], owners[blocks] = np.arange(len(kept)), np.arange(len(blocks))
    layout = layout._replace(
        source=sources[layout.source],
        owner=owners[layout.owner],
        blend=layout.blend[blocks],
        switch=layout.switch[blocks],
        parent=owners[layout.parent[blocks]],
    )
    return layout, Tests(tests.is_timed[kept], tests.extent[kept], tests.failures[kept])


def _on_own_tests(layout: Layout, tests: Tests) -> tuple[Layout, np.ndarray]:
    """Rest each block that holds an untested design on its own tests alone, and say which.

    A block is spared that if its other parts, with that design always failing, could show more
    than its own tests could. Only the sizes of the tests decide, or the choice would cost coverage.
    """
    layout = layout._replace(
        nodes=layout.nodes.copy(), source=layout.source.copy(), share=layout.share.copy()
    )
    first_node, is_design = FIRST_EVENT + len(layout.source), np.zeros(len(layout.blend), np.bool_)
    # As hazards: what clean tests of these sizes would leave open.
    unseen = _UNSEEN / np.maximum(tests.extent, 1e-100)
    clean = Tests(np.ones(len(unseen), np.bool_), np.ones(len(unseen)), unseen)
    for b, value in enumerate(layout.blend):
        is_counted = layout.source != NONE
        if not (is_counted & (layout.owner == b) & (tests.extent[layout.source] == 0)).any():
            continue
        is_under = np.arange(len(layout.blend) + 1) == b
        for inner in range(b - 1, -1, -1):
            is_under[inner] = is_under[layout.parent[inner]]
        inside, own = is_under[layout.owner], layout.switch[b] + 1
        tested = layout.source[inside & is_counted & (tests.extent[layout.source] > 0)]
        from_parts = estimate(layout, clean, np.zeros(len(unseen)))[1][1, value]
        is_shared = np.isin(tested, layout.source[~inside]).any()
        if is_shared or from_parts >= -np.expm1(-unseen[layout.source[own]]):
            is_design[b] = True
            layout.nodes[value - first_node] = FIRST_EVENT + own, WORKS, FAILS
            layout.source[inside], layout.share[inside] = NONE, 0.0
    return layout, is_design
