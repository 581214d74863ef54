"""How much of a system's risk would go if a module never failed."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sparcs._arrays import Floats
from sparcs._errors import LimitError
from sparcs._model.blocks import names_in
from sparcs._model.definition import Definition
from sparcs._structure.budget import Budget
from sparcs._structure.compiler import compile_logic
from sparcs._structure.diagram.birnbaum import birnbaum, slopes_of
from sparcs._structure.diagram.evaluation import at_means
from sparcs._structure.diagram.flat import Diagram
from sparcs._structure.diagram.over_time import in_batches, rule_at_means
from sparcs._structure.logic.lowering import Lowering

# Each shield is one more variable. Where gates share much, only those near the top can have one.
_MODULES_TO_TRY, _MOST_NODES = (2000, 24), 100_000


def module_shares(definition: Definition, plain: Diagram, risk: float) -> dict[str, float]:
    """Return each share as the importance of the module's shield, as far as that costs little."""
    if not risk or len(plain.condition) > _MOST_NODES:
        return {}
    names, budget = _from_the_top(definition), Budget.from_settings()
    budget = replace(budget, nodes=min(budget.nodes, _MOST_NODES))
    for count in dict.fromkeys(min(most, len(names)) for most in _MODULES_TO_TRY if names):
        with suppress(LimitError):
            lowered = Lowering(definition, shielded_modules=set(names[:count]))
            lost = _slopes(compile_logic(lowered, (), budget))
            return {name: min(float(lost[it]) / risk, 1.0) for name, it in lowered.shields.items()}
    return {}


def _from_the_top(definition: Definition) -> list[str]:
    blocks = [phase.block for phase in definition.phases] or [definition.system]
    found: dict[str, None] = {}
    for block in blocks:
        for name in names_in(block):
            if name in definition.modules and name not in found:
                found[name] = None
                blocks.append(definition.modules[name])
    return list(found)


def _slopes(diagram: Diagram) -> Floats:
    if not diagram.is_averaged:
        return birnbaum(diagram, at_means(diagram))
    rule, total = rule_at_means(diagram), np.zeros(len(diagram.events))
    for part, chances in in_batches(diagram, rule.times):
        total += slopes_of(diagram, chances)[..., 0] @ rule.weights[part]
    return total
