"""Bounds for the modules nearest the top, from a short run of their own."""

from dataclasses import replace

import numpy as np

from sparcs._analyses.overview.records import ModuleBound, Overview
from sparcs._errors import LimitError
from sparcs._model.definition import Definition
from sparcs._sampling import launch
from sparcs._sampling.compile.program import Output, Term, compile_program
from sparcs._sampling.lots import lots_for
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.sweeps import pruned
from sparcs._structure.logic.lowering import Lowering

DRAWS = 16_384
_MOST_MODULES = 12
# Past these, the short run would be felt beside the assessment.
_MOST_UNITS, _MOST_NODES = 2000, 20_000


def module_bounds(
    definition: Definition, diagram: Diagram, overview: Overview, confidence: float, seed: int
) -> dict[str, ModuleBound]:
    """Return nothing where the draws are joint, or are of averages: those cost too much."""
    names = [name for name in overview.modules if name != definition.system][:_MOST_MODULES]
    is_costly = diagram.joint or diagram.is_averaged or len(definition.units) > _MOST_UNITS
    if is_costly or not names or all(variable.is_fixed for variable in definition.variables):
        return {}
    if not diagram.modules.keys() >= set(names):
        budget = Budget.from_settings()
        try:
            small = replace(budget, nodes=min(budget.nodes, _MOST_NODES))
            diagram = compile_logic(Lowering(definition, {names[0]: names[0]}), names, small)
        except LimitError:
            names = [name for name in names if name in diagram.modules]
    if not names:
        return {}
    diagram = pruned(replace(diagram, outputs={name: diagram.modules[name] for name in names}))
    if len(diagram.condition) > _MOST_NODES:
        return {}
    program = compile_program(diagram, [Output([Term(name)], "unreliability") for name in names])
    rows = launch.sample(program, seed, lots_for(DRAWS))
    levels = np.quantile(rows, [0.5, confidence], axis=1).T.tolist()
    return {
        name: ModuleBound(mean=float(row.mean()), median=median, bound=bound)
        for name, row, (median, bound) in zip(names, rows, levels, strict=True)
    }
