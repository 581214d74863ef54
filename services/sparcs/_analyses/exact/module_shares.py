"""How much of a system's risk would go if no part of a module ever failed."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sparcs._arrays import Floats
from sparcs._model.blocks import names_in
from sparcs._model.definition import Definition
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import FIRST_EVENT, CommonCauseEvent, Diagram
from sparcs._structure.diagram.over_time import in_batches, rule_at_means
from sparcs._structure.diagram.redesign import units_in
from sparcs._structure.diagram.sweeps import fill_nodes

# Each module costs one pass over the diagram, so a large model has shares only near its top.
_MOST_MODULES, _MOST_VALUES, _VALUES_AT_ONCE = 2000, 2**25, 2**22


def module_shares(definition: Definition, diagram: Diagram) -> dict[str, float]:
    """The diagram must be shielded, as `Lowering` says. A piece of a standby block has none."""
    size = diagram.first_node + len(diagram.condition)
    instants = len(rule_at_means(diagram).times) if diagram.is_averaged else 1
    most = min(_MOST_MODULES, _MOST_VALUES // (size * instants))
    if not (names := _from_the_top(definition)[:most]):
        return {}
    perfect, is_whole = _events_in(names, definition, diagram)
    risk, left = 0.0, np.zeros(len(names))
    for works, fails, weights in _instants(diagram):
        risk += float(fails[diagram.root] @ weights)
        step = max(_VALUES_AT_ONCE // works.size, 1)
        for some in (slice(first, first + step) for first in range(0, len(names), step)):
            chosen = perfect[:, None, some]
            sides = np.empty((2, *works.shape, chosen.shape[-1]))
            sides[0, : len(perfect)] = np.where(chosen, 1.0, works[: len(perfect), :, None])
            sides[1, : len(perfect)] = np.where(chosen, 0.0, fails[: len(perfect), :, None])
            fill_nodes(diagram, *sides)
            left[some] += weights @ sides[1, diagram.root]
    # What is left of the subtraction beyond this is rounding.
    shares = np.round(1 - left / risk, 13) + 0.0 if risk else np.zeros(0)
    found = zip(names, shares.tolist(), is_whole, strict=False)
    return {name: share for name, share, has_one in found if has_one}


def _from_the_top(definition: Definition) -> list[str]:
    tops = [phase.block for phase in definition.phases] or [definition.system]
    found: dict[str, None] = {}
    for block in tops:
        for name in names_in(block):
            if name in definition.modules and name not in found:
                found[name] = None
                tops.append(definition.modules[name])
    return list(found)


def _events_in(
    names: list[str], definition: Definition, diagram: Diagram
) -> tuple[NDArray[np.bool_], list[bool]]:
    """Say which events each module holds, and whether it holds no mere piece of one."""
    # Bit n says that the nth module holds this name.
    holders = defaultdict(int, {name: 1 << n for n, name in enumerate(names)})
    for name, block in reversed(list(definition.modules.items())):
        for member in names_in(block):
            holders[member] |= holders[name]
    perfect, in_pieces = np.zeros((diagram.first_node, len(names)), np.bool_), 0
    for value, event in enumerate(diagram.events, FIRST_EVENT):
        # A common cause still strikes the members outside, so those inside work by their shields.
        if isinstance(event, CommonCauseEvent):
            continue
        whole, *others = (holders[unit.name] for unit in units_in(event))
        for other in others:
            whole, in_pieces = whole & other, in_pieces | (whole ^ other)
        bits = np.frombuffer(whole.to_bytes(len(names) // 8 + 1, "little"), np.uint8)
        perfect[value] = np.unpackbits(bits, count=len(names), bitorder="little")
    return perfect, [not in_pieces >> n & 1 for n in range(len(names))]


def _instants(diagram: Diagram) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield both sides of all the diagram's values at some instants, and the instants' weights."""
    if not diagram.is_averaged:
        found = at_means(diagram)
        yield found.works[:, None], found.fails[:, None], np.ones(1)
        return
    rule = rule_at_means(diagram)
    for part, (works, fails) in in_batches(diagram, rule.times):
        yield works[..., 0], fails[..., 0], rule.weights[part]
