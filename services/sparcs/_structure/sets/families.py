"""All minimal cut sets, or all minimal path sets, as one zero-suppressed diagram.

Start from the state in which every event works (for cuts) or has failed (for paths). Each module
gets the family of the least sets of inputs whose change turns it over (Rauzy 1993). An input that
is itself a module stands for every set of its own family.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from sparcs._model.chances import Chance
from sparcs._structure.bdd.export import exported
from sparcs._structure.bdd.oxidd import Manager, new_manager, run_deep
from sparcs._structure.budget import Budget
from sparcs._structure.diagram.evaluation import evaluate
from sparcs._structure.diagram.flat import WORKS, Diagram
from sparcs._structure.diagram.ordered import FIRST_NODE, Ordered, from_levels
from sparcs._structure.diagram.sweeps import pruned

NO_SET = 0
EMPTY_SET = 1


@dataclass(frozen=True, slots=True)
class Family:
    """A node holds the sets of `if_fails`, and those of `if_works` with its variable added.

    `inputs[v]` is the diagram's value that variable v stands for. `parts` has the node of each
    value that is a module; the other values are events.
    """

    nodes: Ordered
    inputs: Sequence[int]
    parts: Mapping[int, int]
    root: int


def minimal_family(diagram: Diagram, *, cuts: bool, is_monotone: bool, budget: Budget) -> Family:
    """Return the minimal cut or path sets of a diagram that was not made for sampling."""
    # Other outputs, such as the ends of phases, would leave nodes that belong to no module here.
    diagram = pruned(diagram.about(next(iter(diagram.outputs))))
    start = Chance(float(cuts), float(not cuts))
    works_at_start = evaluate(diagram, [start] * len(diagram.events)).works > 0
    if works_at_start[diagram.root] != cuts:
        return Family(from_levels([], EMPTY_SET), [], {}, EMPTY_SET)
    if diagram.root <= WORKS:
        return Family(from_levels([], NO_SET), [], {}, NO_SET)
    if diagram.root < diagram.first_node:
        taken, left = np.array([[EMPTY_SET], [NO_SET]], np.int32)
        single = from_levels([(0, taken, left)], FIRST_NODE)
        return Family(single, [diagram.root], {}, FIRST_NODE)
    turning, inputs, modules = _turning(diagram, works_at_start)

    def work() -> Ordered:
        monotone = turning if is_monotone else _rebuilt(BDDManager, _hull, turning, budget)
        return _rebuilt(ZBDDManager, _minimal, monotone, budget)

    nodes = run_deep(work, len(inputs), budget)
    return Family(nodes, inputs, dict(zip(modules, nodes.roots, strict=True)), nodes.roots[-1])


def _turning(
    diagram: Diagram, works_at_start: NDArray[np.bool_]
) -> tuple[Ordered, list[int], list[int]]:
    """Restate each module so that true means "changed", for its inputs and for itself.

    Also return the value of each variable, and of each root.
    """
    first, condition = diagram.first_node, diagram.condition
    # A module's nodes are together, with its root last.
    modules = np.unique(np.append(condition[condition >= first], diagram.root))
    module_works = works_at_start[np.repeat(modules, np.diff(modules, prepend=first - 1))]
    if_works, if_fails = (
        np.where(branch <= WORKS, branch ^ module_works, branch - (first - FIRST_NODE))
        for branch in (diagram.if_works, diagram.if_fails)
    )
    is_new = np.diff(condition, prepend=-1) != 0
    turning = Ordered(
        int(is_new.sum()) - np.cumsum(is_new, dtype=np.int32),
        np.where(works_at_start[condition], if_fails, if_works),
        np.where(works_at_start[condition], if_works, if_fails),
        tuple((modules - (first - FIRST_NODE)).tolist()),
    )
    return turning, condition[is_new][::-1].tolist(), modules.tolist()


def _hull(manager: BDDManager, variable: int) -> Callable[[Any, Any], Any]:
    """Make the least monotone function that is true wherever the original is."""
    choose = manager.var(variable).ite
    return lambda changed, same: choose(changed | same, same)


def _minimal(manager: ZBDDManager, variable: int) -> Callable[[Any, Any], Any]:
    """If monotone, a minimal set that works without the variable too is minimal there as well."""
    join = manager.singleton(variable).make_node
    return lambda changed, same: join(changed - same, same)


def _rebuilt(
    kind: type[Manager],
    maker: Callable[[Manager, int], Callable[[Any, Any], Any]],
    source: Ordered,
    budget: Budget,
) -> Ordered:
    """Rebuild a diagram from the bottom up, with `maker`'s way to make a node."""
    cap = 16 * len(source)
    while True:
        cap = min(cap, budget.nodes)
        manager = new_manager(kind, int(source.variable.max(initial=0)) + 1, cap)
        built: list[Any] = [
            manager.false(),
            manager.base() if isinstance(manager, ZBDDManager) else manager.true(),
        ]
        try:
            for variable, pairs in source.branches():
                budget.check()
                make = maker(manager, variable)
                built += [make(built[changed], built[same]) for changed, same in pairs]
        except DDMemoryError:
            if cap == budget.nodes:
                raise budget.out_of_nodes() from None
            cap *= 8
        else:
            return exported(manager, [built[root] for root in source.roots])
